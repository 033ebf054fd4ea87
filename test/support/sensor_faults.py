"""A vehicle's whole stack on a short mission, while one of its sensors is wrong."""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

from shapely import LineString, distance, points

from seafleet_core import Level
from support.supervised import AUV, BOAT, Voyage, write_fleet

PATH = [[30, 20], [45, 32], [36, 44], [24, 35]]  # away from the datum, and along no axis
DEPTH, MAX_DEPTH = 4.0, 6.0  # m
CRUISE = {"velocity_controller_node": {"cruise_speed": 1.0}}
KINDS = ("stuck", "negated", "scaled", "offset", "time_shifted")
SENSORS = {BOAT: ("imu", "compass", "gnss"), AUV: ("imu", "dvl", "pressure", "compass", "gnss")}
OFFSETS = {
    "imu": [0.3, 0, 0, 0, 0, 0.05],
    "dvl": [0, 0.3, 0.1],
    "pressure": -3,
    "compass": 40,
    "gnss": [12, -9, 0],
}
_DURATION, _AFTERMATH = 90, 15  # s in all, and after navigation has given up


class Run(NamedTuple):
    stray: float  # m from the path
    deepest: float
    miss: float | None  # m from the goal, if it reported its arrival
    errors: dict[str, tuple[float, str]]  # of each name: the time and the text of its first ERROR


def fault(sensor, kind, at):
    sizes = {"scaled": 0.6, "offset": OFFSETS[sensor], "time_shifted": 5.0}
    return {"at": at, "event": kind, "sensor": sensor} | ({"value": sizes[kind]} if kind in sizes else {})


def onset(vehicle, sensor):
    """Under way and, but for an AUV's GNSS, diving."""
    return 4 if (vehicle, sensor) == (AUV, "gnss") else 16


def sail(vehicle, event):
    member = {"start": [*PATH[0], -0.15 * (vehicle == AUV), 40], "path": PATH}
    parameters = CRUISE | {"motion_control_node": {"max_depth": MAX_DEPTH}}
    with tempfile.TemporaryDirectory() as folder:
        members = {vehicle: member | ({"depth": DEPTH} if vehicle == AUV else {})}
        voyage = Voyage(write_fleet(Path(folder), members, [event], parameters=parameters))
    onboard, errors = voyage.onboard[vehicle], {}
    while (
        not onboard.done and voyage.time < errors.get("navigation", (_DURATION - _AFTERMATH,))[0] + _AFTERMATH
    ):
        voyage.sail(1.0)
        note_errors(errors, voyage, vehicle)
    track = [(tick.east, tick.north) for tick in voyage.log[vehicle]]
    return Run(
        distance(points(track), LineString(PATH)).max(),
        max(tick.depth for tick in voyage.log[vehicle]),
        math.dist(track[-1], PATH[-1]) if onboard.done else None,
        errors,
    )


def note_errors(errors, voyage, vehicle):
    for health in voyage.onboard[vehicle].health():
        if health.level is Level.ERROR:
            errors.setdefault(health.name, (voyage.time, health.message))
