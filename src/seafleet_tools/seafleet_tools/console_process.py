"""The console beside a run of `seafleet up`."""

import contextlib
import json
import select
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seafleet_bringup import Fleet
from seafleet_bringup.supervisor import start_child, stop_children

_PATIENCE = 90.0  # s for it to start


def start_console(
    stack: contextlib.ExitStack,
    fleet: Fleet,
    settings: Mapping[str, Any],
    environment: Mapping[str, str],
    directory: Path,
    port: int | None = None,
) -> str:
    """A line to print: its address, or why there is none. A fleet sails without it."""
    command = [sys.executable, "-m", "seafleet_tools", "console", str(fleet.path.absolute())]
    command += [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    command += [] if port is None else [f"--port={port}"]
    log = directory / "console.log"
    child = stack.enter_context(start_child(command, environment, log, stdout=subprocess.PIPE))
    stack.callback(stop_children, [child])
    assert child.stdout is not None
    if select.select([child.stdout], [], [], _PATIENCE)[0] and (line := child.stdout.readline()):
        return line.decode(errors="replace").strip()
    reason = ["it did not start in time", *log.read_text(errors="replace").splitlines()][-1]
    return f"No console: {reason.removeprefix('seafleet console: ')}"
