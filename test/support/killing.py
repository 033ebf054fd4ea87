"""SIGKILL for a ROS process whose peers must live on."""

import os
import signal
import time
from pathlib import Path

_PATIENCE = 60.0  # s; reached only when a test fails


def kill(pid):
    """For a process on shared memory, as a simulation's are: it waits until all its threads are blocked.

    Killed in the middle of a send, it would leave a lock held in Fast DDS's shared memory, and the
    receiver, which may be pytest itself, can then crash inside Fast DDS. See docs/safety.md.
    """
    deadline = time.monotonic() + _PATIENCE
    while _can_inspect(pid):
        assert time.monotonic() < deadline, f"process {pid} never came to rest"
        blocked_in = _system_calls(pid)
        if "running" not in blocked_in:
            os.kill(pid, signal.SIGSTOP)
            while not all(state in "TZ" for state in _states(pid)):
                time.sleep(0.001)
            if _system_calls(pid) == blocked_in:
                break
            os.kill(pid, signal.SIGCONT)
        time.sleep(0.005)
    os.kill(pid, signal.SIGKILL)


def _can_inspect(pid):
    try:
        return bool(Path(f"/proc/{pid}/syscall").read_text())
    except OSError:  # some sandboxes hide it
        return False


def _system_calls(pid):
    return _of_threads(pid, "syscall")


def _states(pid):
    return [stat.rpartition(") ")[2][0] for stat in _of_threads(pid, "stat")]


def _of_threads(pid, name):
    while True:
        try:
            return [(task / name).read_text().strip() for task in sorted(Path(f"/proc/{pid}/task").iterdir())]
        except (FileNotFoundError, ProcessLookupError):
            os.kill(pid, 0)  # a thread has ended; this raises if the process has
