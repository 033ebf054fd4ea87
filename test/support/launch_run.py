"""A launch file of this checkout, under the real `ros2 launch`."""

import contextlib
import importlib.util
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

LAUNCH = Path(__file__).parents[2] / "launch"
_PATIENCE = 120.0  # s; reached only when a test fails
_ROS2 = "import sys, ros2cli.cli; sys.exit(ros2cli.cli.main())"  # in this Python, unlike /usr/bin's

needs_launch = pytest.mark.skipif(
    not all(map(importlib.util.find_spec, ("launch_ros", "ros2launch"))),
    reason="needs launch_ros and ros2launch, which have no wheels: source a ROS 2 installation",
)


class LaunchRun(contextlib.AbstractContextManager):
    """It has a process group of its own, as in a terminal. Give it the environment of a `RosGraph`."""

    def __init__(self, file, *arguments, folder, environment):
        self._log = folder / "launch_output.txt"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _ROS2, "launch", str(LAUNCH / file), *map(str, arguments)],
                cwd=folder,
                env={**environment, "PYTHONUNBUFFERED": "1"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A shell's background job inherits an ignored SIGINT.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def __exit__(self, *_):
        try:
            if self.process.poll() is None:
                self.press_ctrl_c()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            print(self.output)

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def pids(self, name):
        """Of each life of the process with that name."""
        started = rf"\[{re.escape(name)}-\d+\]: process started with pid \[(\d+)\]"
        return [int(pid) for pid in re.findall(started, self.output)]

    def wait(self):
        """The exit status."""
        return self.process.wait(_PATIENCE)

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)
        return self.wait()
