"""The fleet file's `separation` and `formations`, and the tracker's parameters that follow from them."""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seafleet_bringup.node_types import TRACKER, node_params
from seafleet_core import InputError, Params, param
from seafleet_core.errors import suggest
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_core.params import REQUIRED, flatten
from usv_control import BoatModel, TrackerParams
from usv_control.traffic.handling import Handling
from usv_control.traffic.obstacle import WAKE_CLEARANCE
from usv_control.traffic.params import FormationParams, SeparationParams
from usv_control.traffic.timetable import Timetable

if TYPE_CHECKING:
    from seafleet_bringup.fleet import Fleet

_SPEED_SHARE = 0.8  # of the slowest member's cruising speed; the rest is for the turns and for catching up
_TURN_RATE_SHARE = 0.5  # of the yaw rate
_SPARE_CLEARANCE = 1.5  # clearances between stations; at one, the least error would start a manoeuvre


@dataclass(frozen=True)
class Separation(Params):
    clearance: float = param(
        SeparationParams.clearance, "m", "Least gap from hull to hull.", low=0.05, high=100.0
    )


@dataclass(frozen=True)
class Formation(Params):
    members: tuple[str, ...] = param(REQUIRED, "", "Boats without a path of their own.")
    path: tuple[tuple[float, float], ...] = param(REQUIRED, "m", "Waypoints, east and north.")
    shape: str = param("line", "", "Unless there are offsets.", choices=("line", "column", "wedge"))
    spacing: float | None = param(None, "m", "Of the shape, from one boat's centre to the next.", low=0.01)
    offsets: tuple[tuple[float, float], ...] = param((), "m", "Ahead and to the left, for each member.")
    speed: float | None = param(None, "m/s", "Unset: 80% of the least cruising speed.", low=0.01)

    def check(self) -> None:
        if len(self.members) < 2 or len(set(self.members)) < len(self.members):
            raise InputError("members must name two or more vehicles, each once")
        if len(set(self.path)) < 2:
            raise InputError("path must have two or more different waypoints")
        if (self.spacing is None) == (not self.offsets):
            raise InputError("give either spacing or offsets")
        if self.offsets and len(self.offsets) != len(self.members):
            raise InputError(f"there are {len(self.members)} members, but {len(self.offsets)} offsets")

    def stations(self) -> list[complex]:
        """Ahead + i to the left. A line is listed from left to right; a wedge has left and right in turn."""
        if self.spacing is None:
            return [complex(*offset) for offset in self.offsets]
        places = np.arange(len(self.members))
        shapes = {
            "line": 1j * (places.mean() - places),
            "column": -places + 0j,
            "wedge": (places + 1) // 2 * (-1.0 - 1j * (-1.0) ** places) / math.sqrt(2.0),
        }
        return list((self.spacing * shapes[self.shape]).tolist())


def hull_radius(fleet: "Fleet", name: str) -> float:
    """Of a circle that covers the hull: the fleet file's, or half the diagonal of the vehicle's body."""
    body = fleet.vehicles[name].body
    return fleet.member(name).radius or (
        0.5 * math.hypot(*body.size[:2]) if body else SeparationParams.radius
    )


def separation_parameters(fleet: "Fleet", name: str) -> dict[str, Any]:
    """The tracker's dotted parameters; none if the file has no `separation`."""
    if fleet.file.separation is None:
        return {}
    values: dict[str, Any] = {
        "enabled": True,
        "name": name,
        "radius": hull_radius(fleet, name),
        "clearance": fleet.file.separation.clearance,
        "dives": fleet.vehicles[name].kind == "auv",
    }
    for formation in (fleet.file.formations or {}).values():
        if name in formation.members:
            values["formation"] = _formation_params(fleet, formation).to_mapping()
    return flatten({"separation": values})


def following_warning(fleet: "Fleet", name: str, tracker: TrackerParams) -> str:
    """Empty unless the boat's station is too close behind another to stop if that motor fails."""
    formation, clearance = tracker.separation.formation, tracker.separation.clearance
    if name not in formation.members:
        return ""
    stations = dict(zip(formation.members, np.array(formation.offsets).view(complex), strict=True))
    station, radius = stations.pop(name), tracker.separation.radius
    stopping = formation.speed * Handling.of(BoatModel.of(tracker), tracker, radius).headway
    for other in sorted(stations.keys() & fleet.vehicles.keys()):
        offset = stations[other] - station
        width = radius + hull_radius(fleet, other) + WAKE_CLEARANCE * clearance
        if offset.real > 0.0 and abs(offset.imag) < width:
            needed = stopping + math.sqrt(width**2 - offset.imag**2)
            if offset.real < needed:
                return (
                    f"{name} is {offset.real:.1f} m behind {other} in its formation, "
                    f"and needs {needed:.1f} m to stop clear if that boat's motor fails."
                )
    return ""


def with_formations(fleet: "Fleet") -> "Fleet":
    """Checks the formations, and gives each of their members its own lane for a path."""
    members = dict(fleet.file.vehicles)
    for key, formation in (fleet.file.formations or {}).items():
        try:
            _check_members(fleet, formation, {name for name, member in members.items() if member.path})
            timetable = Timetable(_formation_params(fleet, formation))
            _check_spacing(fleet, formation)
        except InputError as error:
            raise InputError(f"{fleet.path}: formations.{key}: {error}") from None
        for name in formation.members:
            members[name] = dataclasses.replace(members[name], path=timetable.waypoints(name))
    return dataclasses.replace(fleet, file=dataclasses.replace(fleet.file, vehicles=members))


def _check_members(fleet: "Fleet", formation: Formation, busy: set[str]) -> None:
    if fleet.file.separation is None:
        raise InputError("a formation needs the key `separation`, since its boats must hear each other")
    for name in formation.members:
        if name not in fleet.vehicles:
            raise InputError(f"no vehicle is named '{name}'; {suggest(name, fleet.vehicles)}")
        if name in busy:
            raise InputError(f"{name} has a path of its own, or is in another formation")
        if fleet.member(name).depth:
            raise InputError(f"{name} has a depth, but plans travel by radio, so members stay at the surface")


def _check_spacing(fleet: "Fleet", formation: Formation) -> None:
    assert fleet.file.separation is not None
    gap = _SPARE_CLEARANCE * fleet.file.separation.clearance
    stations = zip(formation.members, formation.stations(), strict=True)
    for (one, here), (other, there) in itertools.combinations(stations, 2):
        needed = hull_radius(fleet, one) + hull_radius(fleet, other) + gap
        if abs(here - there) < needed - 1e-9:
            raise InputError(
                f"{one} and {other} are {abs(here - there):.2f} m apart, and need {needed:.2f} m: "
                f"their two radii and {_SPARE_CLEARANCE:g} times the clearance"
            )


def _formation_params(fleet: "Fleet", formation: Formation) -> FormationParams:
    trackers: dict[str, TrackerParams] = {
        name: node_params(TRACKER, fleet.parameters(name, TRACKER, {}), name)[0] for name in formation.members
    }
    slowest = min(trackers, key=lambda name: trackers[name].cruise_speed)
    top_speed = trackers[slowest].cruise_speed
    speed = formation.speed or _SPEED_SHARE * top_speed
    if speed > top_speed:
        raise InputError(f"speed is {speed:g} m/s, but {slowest} cruises at {top_speed:g} m/s")
    radii = [speed / (_TURN_RATE_SHARE * tracker.max_angular_velocity) for tracker in trackers.values()]
    radii += [1.5 * Manoeuvring.of(fleet.vehicles[name]).turning_radius(speed) for name in trackers]
    return FormationParams(
        members=formation.members,
        offsets=tuple(value for station in formation.stations() for value in (station.real, station.imag)),
        path=tuple(itertools.chain(*formation.path)),
        speed=speed,
        top_speed=top_speed,
        turn_radius=max(radii),
    )
