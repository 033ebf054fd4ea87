"""Starts, restarts and stops a fleet's processes where `ros2 launch` is not at hand."""

import contextlib
import ctypes
import importlib.util
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from seafleet_bringup.node_types import RECORDER
from seafleet_bringup.processes import BAD_INPUT, RESTART_DELAY, ProcessDescription
from seafleet_core import InputError

MAX_RESTARTS = 5  # of one process
_GRACE = 20.0  # s between asking a process to stop and killing it
_PR_SET_PDEATHSIG = 1


def ros_environment() -> dict[str, str]:
    """The environment in which nodes run: the one that `make setup` prepared, else the present one."""
    script, source = Path(sys.prefix, "ros_env.sh"), Path(sys.prefix, "ros_source")
    if script.exists() and source.read_text().strip() != "none":
        listing = subprocess.check_output(["bash", "-c", '. "$0" >&2 && env -0', script])
        return dict(os.fsdecode(entry).split("=", 1) for entry in listing.split(b"\0") if entry)
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("seafleet_msgs")):
        raise InputError("this needs ROS 2 and the built workspace: run `make setup`, or use `seafleet sim`")
    return dict(os.environ)


def start_child(
    command: list[str], environment: Mapping[str, str], log: Path, stdout: int | None = None
) -> "subprocess.Popen[bytes]":
    """A process that Ctrl-C does not reach, and that is told to stop even if this one is killed."""
    prctl = ctypes.CDLL(None).prctl
    with log.open("ab") as file:
        return subprocess.Popen(
            command,
            bufsize=0,
            env={**environment, "ROS_LOG_DIR": str(log.parent.absolute() / "ros")},
            stdin=subprocess.DEVNULL,
            stdout=file if stdout is None else stdout,
            stderr=file,
            start_new_session=True,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )


def stop_children(children: Iterable["subprocess.Popen[bytes]"]) -> None:
    children = list(children)
    for child in children:
        child.terminate()
    deadline = time.monotonic() + _GRACE
    for child in children:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(max(0.0, deadline - time.monotonic()))
        child.kill()
        child.wait()


@dataclass
class _Child:
    description: ProcessDescription
    command: list[str]
    log: Path
    process: "subprocess.Popen[bytes]"
    restarts: int = 0
    restart_at: float | None = None


class Supervisor:
    """Each process has its parameter file and its log in `directory`."""

    def __init__(self, environment: Mapping[str, str], directory: Path) -> None:
        self._environment, self._directory = environment, directory
        self._children: dict[str, _Child] = {}

    def __enter__(self) -> "Supervisor":
        return self

    def __exit__(self, *_: object) -> None:
        """Vehicles stop first and recorders last, so that the bag has the last commands."""
        for stage in range(3):
            stop_children(child.process for child in self._children.values() if _stage(child) == stage)

    def start(self, description: ProcessDescription, prefix: Sequence[str] = ()) -> None:
        """`prefix` is a command that execs the rest of its line, such as `nice`."""
        arguments = description.host_arguments(self._directory)
        command = [*prefix, sys.executable, "-m", "seafleet_bringup.node_host", *arguments]
        log = self._directory / f"{description.name}.log"
        process = start_child(command, self._environment, log)
        self._children[description.name] = _Child(description, command, log, process)

    def pid(self, name: str) -> int:
        return self._children[name].process.pid

    def watch(self) -> Iterator[str]:
        """Restarts what has died, and says so. Raises `InputError` for what a restart cannot cure."""
        for name, child in self._children.items():
            if (status := child.process.poll()) is None:
                continue
            if child.restart_at is None:
                if status == BAD_INPUT or child.restarts >= MAX_RESTARTS or not child.description.restartable:
                    last_line = ["no output", *child.log.read_text(errors="replace").splitlines()][-1]
                    raise InputError(f"{name} ended with status {status}: {last_line} (see {child.log})")
                child.restart_at = time.monotonic() + RESTART_DELAY
                yield f"{name} ended with status {status}; restarting it"
            elif time.monotonic() >= child.restart_at:
                child.process = start_child(child.command, self._environment, child.log)
                child.restarts, child.restart_at = child.restarts + 1, None


def _stage(child: _Child) -> int:
    """0 for a vehicle's nodes, 1 for the simulator, 2 for a recorder."""
    node = child.description.nodes[0]
    return 2 if node.name == RECORDER else 0 if node.namespace else 1
