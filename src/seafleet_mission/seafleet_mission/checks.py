"""What is checked before a vehicle moves, at the desk and aboard alike."""

import math

from seafleet_core import InputError, Vehicle
from seafleet_core.waters import Point, Waters
from seafleet_mission.mission import Mission

MAX_START_DISTANCE = 2000.0  # m


def check_mission(
    mission: Mission, waters: Waters, vehicle: Vehicle | None = None, max_depth: float | None = None
) -> None:
    """Raises `InputError` for the first waypoint or leg that must not be sailed. Both count from 1."""
    for number, waypoint in enumerate(mission.waypoints, start=1):
        problem = ""
        if max_depth is not None and (waypoint.depth or 0.0) > max_depth:
            problem = f"its depth of {waypoint.depth:g} m is beyond max_depth, {max_depth:g} m"
        elif vehicle is None:
            continue
        elif vehicle.kind == "usv" and (waypoint.depth or waypoint.altitude):
            problem = "a usv has no depth or altitude"
        elif waypoint.altitude and not vehicle.sensors.dvl:
            problem = "an altitude needs a DVL, and the vehicle file has none"
        elif waypoint.fix and not vehicle.sensors.gnss:
            problem = "a fix needs a GNSS receiver, and the vehicle file has none"
        if problem:
            raise InputError(f"waypoint {number}: {problem}")
    waters.check_path(mission.points)


def check_start(mission: Mission, start: Point, limit: float) -> None:
    """A vehicle this far from its mission has been given the wrong one, or the wrong datum."""
    if mission and (distance := math.dist(start, mission.points[0])) > limit:
        raise InputError(
            f"the first waypoint is {distance / 1e3:.3g} km from the vehicle; check the datum and the order "
            f"of latitude and longitude, or raise max_start_distance from {limit:g} m"
        )
