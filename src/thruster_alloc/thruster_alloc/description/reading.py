"""From a mechanism to a `Vehicle`, and an account of what was taken."""

import itertools
import math
import re
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, InputError, Thruster, Vehicle
from seafleet_core.frames import rot_from_rpy
from thruster_alloc.description.hydrodynamics import read_derivatives
from thruster_alloc.description.mechanism import Mechanism, transform
from thruster_alloc.description.rigid_body import read_rigid_body
from thruster_alloc.description.servos import Fins, read_fins, with_steering
from thruster_alloc.description.thrusters import (
    LIMITS,
    Found,
    base_link,
    find_thrusters,
    make_thruster,
    thruster_names,
)
from thruster_alloc.params import DescriptionParams

_BOAT_PLUGIN = re.compile(r"vrx::Surface|libSurface|usv_gazebo")
_VERTICAL = 0.5  # of a force; a boat's shaft or rudder may be inclined by less
_STACKED = 0.05  # m


@dataclass(frozen=True)
class Description:
    vehicle: Vehicle
    base_link: str
    sources: tuple[str, ...]  # for each thruster, where it was found
    notes: tuple[str, ...] = ()  # what was assumed or left out
    converted: bool = True  # from URDF, xacro or SDF
    fin_sources: tuple[str, ...] = ()


def describe(mechanism: Mechanism, params: DescriptionParams) -> Description:
    found, base = find_thrusters(mechanism, params), base_link(mechanism, params)
    to_bow = transform(rot_from_rpy(0.0, 0.0, -math.radians(params.bow_deg)), np.zeros(3))
    to_base = to_bow @ np.linalg.inv(mechanism.pose(base))
    thrusters = _thrusters(mechanism, found, base, to_base, params)
    vehicle, fins = Vehicle(name=mechanism.name, thrusters=thrusters), Fins()
    try:
        if params.fins:
            found_fins = read_fins(mechanism, to_base, params)
            vehicle, fins = vehicle.updated({"fins": found_fins.moving}), found_fins
    except InputError as error:  # the thrusters can be used without them
        mechanism.notes.append(f"The fins are left out: {error}.")
    vehicle = vehicle.updated(
        {"kind": _guessed_kind(mechanism, vehicle) if params.kind == "auto" else params.kind}
    )
    try:
        vehicle = _with_dynamics(mechanism, to_base, vehicle, fins)
    except InputError as error:  # allocation does not need them
        mechanism.notes.append(f"Mass and hydrodynamics are left out: {error}.")
    sources = tuple(f"link {each.link}, by {each.how}" for each in found)
    return Description(vehicle, base, sources, tuple(mechanism.notes), fin_sources=tuple(fins.sources))


def _thrusters(
    mechanism: Mechanism, found: list[Found], base: str, to_base: Array, params: DescriptionParams
) -> tuple[Thruster, ...]:
    shared = {joint.name for joint in mechanism.chain(base)}
    thrusters, locked, still = [], [], []
    for each, name in zip(found, thruster_names(found), strict=True):
        thruster, chain = (
            make_thruster(mechanism, each, name, to_base, params),
            list(mechanism.chain(each.link)),
        )
        moving = [joint for joint in chain[1:] if joint.kind != "fixed" and joint.name not in shared]
        steered = with_steering(mechanism, to_base, thruster, moving, params.steering)
        thrusters.append(steered or thruster)
        locked += [] if steered else [joint.name for joint in moving]
        still += [] if chain and chain[0].spins else [each.link]
    if locked:
        advice = (
            "Only one joint can steer, about an axis that crosses the line of thrust at right angles."
            if params.steering
            else "To steer with them, set description.steering=true."
        )
        mechanism.notes.append(
            f"Steering joints are taken at zero: {', '.join(dict.fromkeys(locked))}. {advice}"
        )
    if still:
        mechanism.notes.append(f"Without a spinning joint, these push along their own x: {', '.join(still)}.")
    mechanism.notes += _assumed_limits(found, thrusters, params)
    return tuple(thrusters)


def _assumed_limits(found: list[Found], thrusters: list[Thruster], params: DescriptionParams) -> list[str]:
    notes = []
    for limit in LIMITS:
        lacking = [
            thruster for thruster, each in zip(thrusters, found, strict=True) if limit not in each.settings
        ]
        if lacking and getattr(params, limit) is None:
            assumed = " or ".join(sorted({f"{getattr(thruster, limit):g}" for thruster in lacking}))
            notes.append(
                f"The description has no {limit} for {len(lacking)} of {len(found)} thrusters: "
                f"{assumed} N is assumed. Set description.{limit}."
            )
    return notes


def kind_by_layout(vehicle: Vehicle) -> tuple[str, str]:
    """The kind that its actuators suggest, and why."""
    directions = [each.direction for each in vehicle.thrusters] + [each.direction for each in vehicle.fins]
    directions += [
        tuple(np.cross(each.steering.axis, each.direction)) for each in vehicle.thrusters if each.steering
    ]
    gaps = [np.subtract(a.position, b.position) for a, b in itertools.combinations(vehicle.thrusters, 2)]
    if any(abs(direction[2]) > _VERTICAL for direction in directions):
        return "auv", "a thruster or a fin pushes up or down"
    if any(math.hypot(gap[0], gap[1]) < _STACKED < abs(gap[2]) for gap in gaps):
        return "auv", "one thruster is above another"
    return "usv", "nothing pushes it up or down"


def _guessed_kind(mechanism: Mechanism, vehicle: Vehicle) -> str:
    if any(_BOAT_PLUGIN.search(" ".join(plugin.attrib.values())) for _, plugin in mechanism.plugins):
        return "usv"
    kind, why = kind_by_layout(vehicle)
    other = "usv" if kind == "auv" else "auv"
    mechanism.notes.append(f"Its kind is taken as {kind}, since {why}. If not, set description.kind={other}.")
    return kind


def _with_dynamics(mechanism: Mechanism, to_base: Array, vehicle: Vehicle, fins: Fins) -> Vehicle:
    submerged = vehicle.kind == "auv"
    rigid = read_rigid_body(mechanism, to_base, submerged)
    if rigid is None:
        return vehicle
    derivatives = read_derivatives(mechanism, to_base)
    derivatives.lift += fins.lift
    if not (rigid.moments + derivatives.added[3:]).all():
        return vehicle.updated({"body": rigid.body})
    if not derivatives.added.any():
        mechanism.notes.append("The description has no added mass, so the model's inertias are those in air.")
    return vehicle.updated({"body": rigid.body, **derivatives.sections(rigid, submerged)})
