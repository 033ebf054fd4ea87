"""`seafleet identify`: a vehicle's horizontal model from its logs."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

from seafleet_tools.identification.config import load_config
from seafleet_tools.identification.known_vehicle import known_vehicle
from seafleet_tools.identification.reading import read_runs
from seafleet_tools.identification.results import Outcome
from seafleet_tools.output import Output, Result
from sysid import METHODS, Run, check_run, identify, validate

MODEL_FILE, VEHICLE_FILE = "model.yaml", "vehicle.yaml"
_SINGLE_LOGS = (".bag", ".csv", ".xlsx", ".bin", ".tlog", ".ulg")
_ROSBAG2_PARTS = ("metadata.yaml", "*.mcap", "*.db3", "*.zstd")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="+", type=Path, metavar="LOG", help="bags, autopilots' logs, tables, or folders of them"
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="not needed for Seafleet's own bags")
    parser.add_argument(
        "--validate", nargs="+", action="extend", type=Path, default=[], metavar="LOG", help="not fitted"
    )
    parser.add_argument("--method", choices=METHODS, help=f"default: {METHODS[0]}")


def run(args: argparse.Namespace, output: Output) -> Result:
    output.reserve(MODEL_FILE)
    config = load_config(args.config, args.settings)
    params = config.fit.updated({"method": args.method} if args.method else {})
    warnings: list[str] = []
    vehicle = known_vehicle(args.logs[0], config)
    if vehicle and vehicle.fins:
        output.reserve(VEHICLE_FILE)

    def read(paths: Sequence[Path]) -> Iterator[Run]:
        for path in dict.fromkeys(log for given in paths for log in _logs_in(given)):
            output.progress(f"Reading {path}", transient=True)
            yield from read_runs(path, config, warnings.append, vehicle)

    fitted, held_out = list(read(args.logs)), list(read(args.validate))
    output.progress(f"Fitting {sum(each.duration for each in fitted):.0f} s of log", transient=True)
    found = identify(fitted, params, vehicle.model if vehicle else None)
    warnings += [*found.warnings, *(finding for each in held_out for finding in check_run(each))]
    validation = validate(found, held_out, params) if held_out else None
    as_written = validate(found.with_priors, held_out, params) if held_out and found.with_priors else None
    outcome = Outcome(params.method, found, validation, list(dict.fromkeys(warnings)), as_written, vehicle)
    model = output.write(MODEL_FILE, outcome.model_file())
    files, text = {"model_file": model}, f"{outcome.text()}\n\nModel: {model}"
    if description := outcome.vehicle_file():
        files["vehicle_file"] = output.write(VEHICLE_FILE, description)
        text += f"\nVehicle: {files['vehicle_file']}"
    return Result(outcome.data() | files, text, outcome.report())


def _logs_in(path: Path) -> list[Path]:
    """A folder that is not itself a rosbag2 stands for the logs in it."""
    if not path.is_dir() or _is_rosbag2(path):
        return [path]
    visible = (each for each in sorted(path.iterdir()) if not each.name.startswith((".", "~$")))
    return [each for each in visible if each.suffix.lower() in _SINGLE_LOGS or _is_rosbag2(each)] or [path]


def _is_rosbag2(path: Path) -> bool:
    return any(any(path.glob(pattern)) for pattern in _ROSBAG2_PARTS)
