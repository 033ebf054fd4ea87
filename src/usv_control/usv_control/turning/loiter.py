"""Holding a point by circling it."""

import cmath
import math

import numpy as np
import shapely

from seafleet_core import InputError
from seafleet_core.waters import Waters
from usv_control.route import Cursor, Route
from usv_control.turning.dubins import Curve, Pose, arc, shortest_curve
from usv_control.turning.wide_turns import TIGHTEST

_ENTRIES = np.linspace(0.0, math.tau, 16, endpoint=False)
_FENCE_ROOM = 1.2  # radii from the centre to the fence
_INSETS = np.arange(1.0, 3.1, 0.5)  # radii before the goal at which a bend towards it may begin
_LAPS = 3  # in the route; the cursor stays on the second


class Loiter(Cursor):
    """The way onto a circle about `goal`, and round it for ever. A fence moves the circle, or shrinks it."""

    def __init__(self, start: Pose, goal: complex, radius: float, turn_length: float, waters: Waters) -> None:
        for size in (radius, TIGHTEST * radius):
            if (curve := _circling(start, goal, size, TIGHTEST * radius, waters)) is not None:
                break
        else:
            raise InputError(f"a circle of {size:.1f} m radius does not fit inside the fence")
        super().__init__(Route(*curve, turn_length))
        self._laps = 0
        first = len(curve.points) - len(arc(start, _LAPS * math.tau, size).points)
        self._lap = (self.route.end - float(self.route.along[first])) / _LAPS

    @property
    def to_go(self) -> float:
        return super().to_go - self._laps * self._lap

    def follow(self, position: complex, course: float) -> None:
        if self.route.end - self.along < self._lap:
            self._laps += 1
            self.go_to(self.along - self._lap)
        super().follow(position, course)


def can_turn_away(pose: Pose, radius: float, waters: Waters) -> bool:
    """Whether a whole circle from this pose fits, to either side."""
    if not waters:
        return True
    points = pose.point, pose.centre(1, radius), pose.centre(-1, radius)
    here, *centres = (waters.clearance((point.real, point.imag)) for point in points)
    return max(centres) >= radius + min((_FENCE_ROOM - 1.0) * radius, 0.6 * here)


def arrivals(goal: complex, radius: float, waters: Waters) -> list[Pose]:
    """Poses at `goal` from which the vehicle can turn away; if there are none, any."""
    poses = [Pose(goal, heading) for heading in _ENTRIES]
    return [pose for pose in poses if can_turn_away(pose, radius, waters)] or poses


def with_room_to_turn_away(route: Route, radius: float, waters: Waters) -> Route:
    """A route that ends heading into the fence is bent, so that it crosses its goal along the fence."""
    end = Pose(route.goal, float(route.headings[-1]))
    if route.length == 0.0 or can_turn_away(end, radius, waters):
        return route
    ends = [pose for pose in arrivals(end.point, radius, waters) if can_turn_away(pose, radius, waters)]
    for inset in radius * _INSETS[radius * _INSETS <= abs(end.point - route.points[-3])][::-1]:
        if bend := shortest_curve(end.ahead(-inset), ends, radius, waters):
            return Route(
                *Curve.through(Curve(route.points[:-2], route.headings[:-2]), bend), route.turn_length
            )
    return route


def _circling(start: Pose, goal: complex, radius: float, least: float, waters: Waters) -> Curve | None:
    centre = goal
    if waters:
        centres = waters.area.buffer(-_FENCE_ROOM * radius)
        if centres.is_empty:
            return None
        centre = complex(*shapely.shortest_line(centres, shapely.Point(goal.real, goal.imag)).coords[0])
    entries = [
        Pose(centre + cmath.rect(radius, angle), angle + side * 0.5 * math.pi)
        for angle in _ENTRIES
        for side in (1, -1)
    ]
    # From the centre, the way onto the circle swings out by twice the radius that it is turned at.
    if (way := shortest_curve(start, entries, least, waters)) is None:
        return None
    entry = Pose(complex(way.points[-1]), float(way.headings[-1]))
    side = 1 if abs(entry.centre(1, radius) - centre) < radius else -1
    return Curve.through(way, arc(entry, side * _LAPS * math.tau, radius))
