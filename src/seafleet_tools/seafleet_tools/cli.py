"""The `seafleet` command: the options, output and errors that all its commands share."""

import argparse
import importlib
import io
import json
import math
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from seafleet_core import InputError
from seafleet_core.yaml_files import parse_yaml
from seafleet_tools.output import Output

VERSION = "0.2.0"
COMMANDS = {
    "up": "sail a fleet as ROS 2 processes on the built-in simulator",
    "sim": "sail a fleet in one process, faster than real time, without ROS",
    "console": "watch and command a running fleet in a browser",
    "stop": "stop a running vehicle, or all, until they are released",
    "order": "tell running vehicles to hold, resume, return or surface, or release them",
    "plan": "cover an area with lanes, and share them among a fleet",
    "replay": "rerun navigation on a log",
    "analyze": "judge a boat's tracking from its logs",
    "tune": "find better parameters from a log",
    "identify": "fit a vehicle's model to logs",
    "allocate": "show what a vehicle's thrusters can do",
    "gazebo": "export a fleet to Gazebo",
    "init": "write an editable copy of the bundled configuration",
}
BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Older versions of argparse take -1e-3 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # its encoding may have no σ or °
    argv = sys.argv[1:] if argv is None else argv
    args = _parser(argv[0] if argv else "").parse_args(argv)
    try:
        args.settings = dict(_setting(text, args.parse_value) for text in args.set)
        output = Output(args.out, args.command, args.force)
        try:
            result = args.run(args, output)
        finally:
            output.end_progress()
        report = output.write("report.html", result.report.html()) if result.report else None
    except InputError as error:
        return _refuse(args.command, str(error))
    except OSError as error:
        return _refuse(args.command, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return INTERRUPTED
    _print(json.dumps(_jsonable(result.data), indent=2) if args.json else result.text)
    if report:
        output.progress(f"Report: {report}")
    return result.status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = _Parser(prog="seafleet", description="Simulate, replay, analyse and tune marine vehicles.")
    parser.add_argument("--version", action="version", version=f"seafleet {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if name != chosen:
            continue  # importing every command would take seconds
        module = importlib.import_module(f"seafleet_tools.commands.{name}")
        command.set_defaults(parse_value=parse_yaml)  # of --set; a command may have its own
        module.add_arguments(command)
        command.set_defaults(run=module.run)
        command.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
        command.add_argument("--force", action="store_true", help="replace files that DIR already has")
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a setting; may be repeated",
        )
        command.add_argument("--json", action="store_true", help="print only JSON on standard output")
    return parser


def _setting(text: str, parse_value: Callable[[str, str], Any]) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals):
        raise InputError(f"--set {text}: expected KEY=VALUE")
    return key.strip(), parse_value(value, f"--set {key}")


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough; Python must not try again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(command: str, cause: str) -> int:
    print(f"seafleet {command}: {' '.join(cause.splitlines())}", file=sys.stderr)
    return BAD_INPUT


def _jsonable(value: Any) -> Any:
    """JSON has no arrays of numpy's, no paths and no NaN, which becomes null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
