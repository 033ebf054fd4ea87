"""The shortest curves between two poses that nowhere bend tighter than a radius (Dubins, 1957)."""

import cmath
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from seafleet_core import Array
from seafleet_core.waters import Waters
from usv_control.route import ARC_STEP, Points, chord, pairs

_FENCE_ROOM = 0.15  # of the radius, left for tracking errors


class Pose(NamedTuple):
    point: complex
    heading: float  # rad

    def ahead(self, distance: float) -> "Pose":
        return Pose(self.point + cmath.rect(distance, self.heading), self.heading)

    def centre(self, side: int, radius: float) -> complex:
        """Of the turn to port (1) or to starboard (-1)."""
        return self.point + side * 1j * cmath.rect(radius, self.heading)


class Curve(NamedTuple):
    points: Points
    headings: Array  # rad, to within whole turns

    @classmethod
    def through(cls, *parts: "Curve | Pose") -> "Curve":
        return cls(np.hstack([part[0] for part in parts]), np.unwrap(np.hstack([part[1] for part in parts])))


class Dubins(NamedTuple):
    """A turn, a straight line or a contrary turn, and another turn. Turns are in radians to port."""

    start: Pose
    radius: float
    turns: tuple[float, float, float]
    straight: float  # m

    @property
    def length(self) -> float:
        return self.radius * sum(map(abs, self.turns)) + self.straight

    def curve(self) -> Curve:
        pose, parts = self.start, []
        for turn, straight in zip(self.turns, (self.straight, 0.0, 0.0), strict=True):
            parts.append(arc(pose, turn, self.radius))
            pose = Pose(complex(parts[-1].points[-1]), pose.heading + turn).ahead(straight)
        return Curve.through(*parts)


def arc(start: Pose, turn: float, radius: float) -> Curve:
    turned = np.linspace(0.0, turn, 1 + math.ceil(abs(turn) / ARC_STEP))
    return Curve(start.point + chord(start.heading, turned, radius), start.heading + turned)


def dubins_paths(start: Pose, end: Pose, radius: float) -> Iterator[Dubins]:
    """Every candidate; the shortest of them is the shortest way."""
    for first, last in itertools.product((1, -1), repeat=2):
        between = end.centre(last, radius) - start.centre(first, radius)
        distance, bearing = abs(between), cmath.phase(between) if abs(between) > 1e-9 else start.heading
        offset = (first - last) * radius
        if distance >= abs(offset) - 1e-9:
            straight = math.sqrt(max(distance**2 - offset**2, 0.0))
            heading = bearing + math.atan2(offset, straight)
            turns = _turn(first, start.heading, heading), 0.0, _turn(last, heading, end.heading)
            yield Dubins(start, radius, turns, straight)
        if first == last and distance < 4.0 * radius:
            swing = first * (math.acos(distance / (4.0 * radius)) + 0.5 * math.pi)
            out, back = bearing + swing, bearing - swing
            ends = _turn(first, start.heading, out), _turn(last, back, end.heading)
            yield Dubins(start, radius, (ends[0], _turn(-first, out, back), ends[1]), 0.0)


def shortest_curve(start: Pose, ends: Iterable[Pose], radius: float, waters: Waters) -> Curve | None:
    """To any of `ends`, within `waters`."""
    paths = [path for end in ends for path in dubins_paths(start, end, radius)]
    curves = (path.curve() for path in sorted(paths, key=lambda path: path.length))
    return next((curve for curve in curves if is_clear(curve.points, radius, waters)), None)


def is_clear(points: Points, radius: float, waters: Waters) -> bool:
    """In the water, and no nearer its edge than tracking errors allow, or than its own ends are."""
    if not waters:
        return True
    if waters.trespass(pairs(points)):
        return False
    edge = waters.area.boundary
    room = min(_FENCE_ROOM * radius, 0.5 * edge.distance(shapely.multipoints(pairs(points[[0, -1]]))))
    return bool(edge.distance(shapely.linestrings(pairs(points))) >= room)


def _turn(side: int, start: float, end: float) -> float:
    return side * ((side * (end - start) + 1e-6) % math.tau - 1e-6)
