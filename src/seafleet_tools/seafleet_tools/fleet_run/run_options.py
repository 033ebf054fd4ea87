"""What `sim` and `up` share: their arguments and their start."""

import argparse
import math
from collections.abc import Iterable
from pathlib import Path

from seafleet_bringup import Fleet, NodeDescription, bundled_fleet, load_fleet
from seafleet_core import InputError
from seafleet_tools.fleet_run.progress import Progress
from seafleet_tools.output import Output

BAG = "bag"


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "fleet", nargs="?", type=Path, metavar="FLEET", help="default: the bundled fleet.yaml"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="default: the fleet file's")
    parser.add_argument(
        "--duration", type=float, metavar="S", help="stop after S simulated seconds at the latest"
    )


def fleet_of(args: argparse.Namespace) -> Fleet:
    given = {"simulation.seed": args.seed, "simulation.time_limit": args.duration}
    if args.duration is not None and not 0.1 <= args.duration < math.inf:
        raise InputError(f"--duration must be at least 0.1 s, not {args.duration:g}")
    settings = args.settings | {key: value for key, value in given.items() if value is not None}
    return load_fleet(args.fleet or bundled_fleet(), settings)


def say_warnings(nodes: Iterable[NodeDescription], output: Output) -> None:
    for warning in sorted({node.warning for node in nodes} - {""}):
        output.progress(f"Warning: {warning}")


def progress_of(fleet: Fleet, output: Output) -> Progress:
    with_paths = [name for name, member in fleet.file.vehicles.items() if member.path]
    return Progress(with_paths, fleet.file.simulation.time_limit, output)
