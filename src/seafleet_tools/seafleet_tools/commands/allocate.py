"""`seafleet allocate`: what a vehicle's thrusters and fins can do, and how they would meet a wrench."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_core import InputError, NavState
from seafleet_core.frames import quaternion_from_rpy
from seafleet_tools.allocation_study import AllocationStudy
from seafleet_tools.output import Output, Result
from thruster_alloc import AllocationStatus, AllocatorParams, ThrustAllocator, load_description
from thruster_alloc.description import vehicle_file_text

_VEHICLE_FILES = ("vehicle.yaml", "thrusters.yaml")  # the same text; scripts may know the second name
_FASTEST = 50.0  # m/s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "--set takes the parameters of thruster_alloc_node, such as description.kind=usv."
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
    parser.add_argument("--speed", type=float, default=1.5, metavar="M/S", help="for the fins; default: 1.5")
    parser.add_argument(
        "--disable", action="append", metavar="NAME", help="a thruster or a servo; may be repeated"
    )
    parser.add_argument("--pattern", metavar="REGEX", help="the thrusters' links or joints in a description")
    parser.add_argument(
        "--package-path", action="append", metavar="DIR", help="where xacro's packages are; may be repeated"
    )


def run(args: argparse.Namespace, output: Output) -> Result:
    params = _params(args)
    if not abs(args.speed) <= _FASTEST:
        raise InputError(f"--speed must be from -{_FASTEST:g} to {_FASTEST:g} m/s")
    description = load_description(args.vehicle, params.description)
    try:
        allocator = ThrustAllocator(params, description.vehicle)
    except InputError as error:
        raise InputError(f"{args.vehicle}: {error}") from None
    asked = args.wrench or params.compensate_restoring
    status = (
        _allocate(allocator, args.wrench or [0.0] * 6, args.attitude or [0.0, 0.0], args.speed)
        if asked
        else None
    )
    study = AllocationStudy(description, allocator, status, args.speed)
    if description.converted:
        output.reserve(*_VEHICLE_FILES)
        paths = [output.write(name, vehicle_file_text(description)) for name in _VEHICLE_FILES]
        output.progress(f"Vehicle file: {paths[0]}")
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


def _allocate(
    allocator: ThrustAllocator, wrench: list[float], attitude: list[float], speed: float
) -> AllocationStatus:
    if not all(map(math.isfinite, wrench + attitude)):
        raise InputError("--wrench and --attitude must be finite numbers")
    roll, pitch = np.radians(attitude)
    at_rest = np.zeros(3)
    state = NavState(
        0.0, at_rest, quaternion_from_rpy(roll, pitch, 0.0), np.array([speed, 0.0, 0.0]), at_rest
    )
    return allocator.settled(np.array(wrench), state)
