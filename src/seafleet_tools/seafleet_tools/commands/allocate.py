"""`seafleet allocate`: what a vehicle's thrusters can do, and how they would meet a wrench."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_core import InputError, NavState, Vehicle
from seafleet_core.frames import quaternion_from_rpy
from seafleet_core.vehicle import VEHICLE_FORMAT
from seafleet_core.yaml_files import dump_yaml
from seafleet_tools.allocation_study import AllocationStudy
from seafleet_tools.output import Output, Result
from thruster_alloc import AllocationStatus, AllocatorParams, ThrustAllocator, load_description


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "--set takes the parameters of thruster_alloc_node, such as saturation=keep_direction."
    parser.add_argument("vehicle", type=Path, help="a vehicle file, URDF, xacro or SDF")
    parser.add_argument(
        "--wrench", type=float, nargs=6, metavar=tuple("XYZKMN"), help="to allocate; N and N·m in base_link"
    )
    parser.add_argument(
        "--attitude",
        type=float,
        nargs=2,
        metavar=("ROLL", "PITCH"),
        help="also cancel weight and buoyancy at this attitude, in degrees",
    )
    parser.add_argument("--disable", action="append", metavar="NAME", help="a thruster; may be repeated")
    parser.add_argument("--pattern", metavar="REGEX", help="the thrusters' links or joints in a description")
    parser.add_argument(
        "--package-path", action="append", metavar="DIR", help="where xacro's packages are; may be repeated"
    )


def run(args: argparse.Namespace, output: Output) -> Result:
    params = _params(args)
    description = load_description(args.vehicle, params.description)
    try:
        allocator = ThrustAllocator(params, description.vehicle)
    except InputError as error:
        raise InputError(f"{args.vehicle}: {error}") from None
    asked = args.wrench or params.compensate_restoring
    status = _allocate(allocator, args.wrench or [0.0] * 6, args.attitude or [0.0, 0.0]) if asked else None
    study = AllocationStudy(description, allocator, status)
    if description.converted:
        output.progress(f"Thrusters: {output.write('thrusters.yaml', _vehicle_file(description.vehicle))}")
    return Result(study.data(), study.text(), study.report())


def _params(args: argparse.Namespace) -> AllocatorParams:
    options: dict[str, Any] = {
        "disabled": args.disable,
        "compensate_restoring": bool(args.attitude),
        "description.thruster_pattern": args.pattern,
        "description.package_paths": args.package_path,
    }
    given = {key: value for key, value in options.items() if value}
    return AllocatorParams.from_mapping(args.settings, "--set").updated(given)


def _allocate(allocator: ThrustAllocator, wrench: list[float], attitude: list[float]) -> AllocationStatus:
    if not all(map(math.isfinite, wrench + attitude)):
        raise InputError("--wrench and --attitude must be finite numbers")
    roll, pitch = np.radians(attitude)
    at_rest = np.zeros(3)
    state = NavState(0.0, at_rest, quaternion_from_rpy(roll, pitch, 0.0), at_rest, at_rest)
    return allocator.settled(np.array(wrench), state)


def _vehicle_file(vehicle: Vehicle) -> str:
    thrusters = [
        {key: value for key, value in thruster.to_mapping().items() if value is not None}
        for thruster in vehicle.thrusters
    ]
    for thruster in thrusters:
        for key in ("position", "direction"):
            thruster[key] = (np.round(thruster[key], 12) + 0.0).tolist()
    content = {"format_version": VEHICLE_FORMAT, "name": vehicle.name, "thrusters": thrusters}
    return "# Add kind, model and body to make this a whole vehicle file.\n" + dump_yaml(content)
