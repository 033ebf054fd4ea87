"""A vehicle as the planner sees it, and the time that it takes over a route."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array
from seafleet_core.waters import Point

_PIVOT_TIME = 0.5  # s that a vehicle which can turn on the spot loses for each radian


@dataclass(frozen=True)
class Craft:
    name: str
    speed: float  # m/s
    start: Point | None = None  # None: the planner chooses
    turning_radius: float = 0.0  # m, of the turns that it will sail; zero if it can turn on the spot
    least_speed: float = 0.1  # m/s
    depth: float | None = None  # m that an AUV would like; None for a boat
    altitude: float | None = None  # m, in place of that depth
    max_depth: float = math.inf  # m
    escorts: bool = False  # a boat that gives the AUVs ranges, and sails no lanes
    has_modem: bool = False
    returns: bool = False  # it ends at its start
    extra_margin: float = 0.0  # m

    @property
    def room(self) -> float:
        """What it keeps from the fence beyond the plan's margin."""
        return self.turning_radius + self.extra_margin

    @property
    def dives(self) -> bool:
        return self.depth is not None or self.altitude is not None

    def turn_time(self, spacing: float) -> float:
        """Seconds lost for each radian of the turns between lanes.

        Lanes d < 2 r apart take a keyhole turn of length r (π + 4 acos((2 r + d) / 4 r)) in place of d.
        """
        radius = self.turning_radius
        if not radius:
            return _PIVOT_TIME
        if spacing >= 2.0 * radius:
            return radius * (1.0 - 4.0 / math.pi) / self.speed  # its corners are cut
        keyhole = radius * (math.pi + 4.0 * math.acos((2.0 * radius + spacing) / (4.0 * radius)))
        return (keyhole - spacing) / math.pi / self.speed

    def times(self, points: ArrayLike, spacing: float) -> Array:
        """When it passes each point."""
        along, turned = measure(points)
        return along / self.speed + turned * self.turn_time(spacing)


def measure(points: ArrayLike) -> tuple[Array, Array]:
    """The distance sailed and the angle turned on reaching each point."""
    legs = np.diff(np.asarray(points, dtype=float) @ [1.0, 1.0j])
    moving = np.flatnonzero(np.abs(legs) > 1e-9)
    turns = np.zeros(len(legs))
    turns[moving[1:]] = np.abs(np.angle(legs[moving[1:]] / legs[moving[:-1]]))
    return np.append(0.0, np.cumsum(np.abs(legs))), np.append(0.0, np.cumsum(turns))
