"""Work for tests of the pool, in a module that workers can import."""

import os
import signal

from seafleet_core import InputError


def work(job, progress, common):
    progress(0.5)
    kind, value = job
    if kind == "refuse":
        raise InputError("refused")
    if kind == "die" or (kind == "die once" and not value.exists()):
        if value:
            value.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return common["numerator"] / value if kind == "divide" else kind
