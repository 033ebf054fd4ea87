"""What `sim` and `up` share: their arguments and their start."""

import argparse
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from seafleet_bringup import Fleet, NodeDescription, bundled_fleet, load_fleet
from seafleet_core import InputError
from seafleet_tools.fleet_run.fitness import check_fleet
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


def fleet_of(args: argparse.Namespace, settings: Mapping[str, Any]) -> Fleet:
    given = {"simulation.seed": args.seed, "simulation.time_limit": args.duration}
    if args.duration is not None and not 0.1 <= args.duration < math.inf:
        raise InputError(f"--duration must be at least 0.1 s, not {args.duration:g}")
    given = {key: value for key, value in given.items() if value is not None}
    fleet = load_fleet(args.fleet or bundled_fleet(), {**settings, **given})
    check_fleet(fleet)
    return fleet


def say_warnings(fleet: Fleet, nodes: Iterable[NodeDescription], output: Output) -> None:
    warnings, simulation = {node.warning for node in nodes} - {""}, fleet.file.simulation
    if late := sum(event.at >= simulation.time_limit for event in simulation.script):
        warnings.add(f"{late} of simulation.events come after the time limit of {simulation.time_limit:g} s")
    for note in fleet.notes:
        output.progress(f"Note: {note}")
    for warning in sorted(warnings):
        output.progress(f"Warning: {warning}")
