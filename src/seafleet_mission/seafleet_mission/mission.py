"""A mission: waypoints in the fleet's map, each with the leg that leads to it."""

import itertools
import json
import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property

from seafleet_core import InputError, Params, param
from seafleet_core.params import REQUIRED
from seafleet_core.waters import Point, Waters

MAX_WAYPOINTS = 20_000  # with every repeat written out
MAX_SPEED = 10.0  # m/s
ROUTE_MARGIN = 5.0  # m that a way of our own choosing keeps from the fence

_SAME_PLACE = 0.05  # m


@dataclass(frozen=True)
class Waypoint(Params):
    """A place, how to sail the leg that leads to it, and what to do there."""

    east: float = param(REQUIRED, "m", "From the datum.")
    north: float = param(REQUIRED, "m", "From the datum.")
    speed: float | None = param(None, "m/s", "Unset: cruise_speed.", low=0.05, high=MAX_SPEED)
    depth: float | None = param(None, "m", "Below the surface.", low=0.0, high=11_000.0)
    altitude: float | None = param(None, "m", "Over the bed. With a depth, the shallower wins.", low=0.1)
    wait: float = param(0.0, "s", "Time to stay there.", low=0.0)
    fix: bool = param(False, "", "Surface there for a GNSS fix.")

    @property
    def point(self) -> Point:
        return self.east, self.north

    @property
    def vertical(self) -> tuple[float | None, float | None]:
        return self.depth, self.altitude


@dataclass(frozen=True)
class Mission:
    """A leg with neither a depth nor an altitude keeps those of the leg before it."""

    waypoints: tuple[Waypoint, ...] = ()
    name: str = ""

    def __post_init__(self) -> None:
        _check_size(len(self.waypoints))
        waypoints = list(self.waypoints)
        for index in range(1, len(waypoints)):
            before, here = waypoints[index - 1], waypoints[index]
            if here.vertical == (None, None) != before.vertical:
                waypoints[index] = replace(here, depth=before.depth, altitude=before.altitude)
        object.__setattr__(self, "waypoints", tuple(waypoints))

    def __len__(self) -> int:
        return len(self.waypoints)

    @cached_property
    def points(self) -> list[Point]:
        return [waypoint.point for waypoint in self.waypoints]

    @cached_property
    def distances(self) -> list[float]:
        """From the first waypoint to each, along the legs."""
        legs = (math.dist(*leg) for leg in itertools.pairwise(self.points))
        return list(itertools.accumulate(legs, initial=0.0))

    @property
    def length(self) -> float:
        return self.distances[-1]

    @property
    def dives(self) -> bool:
        return any(waypoint.depth or waypoint.altitude for waypoint in self.waypoints)

    @cached_property
    def checksum(self) -> int:
        """Zero only for an empty mission."""
        rows = [[*each.point, each.speed, *each.vertical, each.wait, each.fix] for each in self.waypoints]
        return (zlib.crc32(json.dumps(rows).encode()) or 1) if rows else 0

    def next_stop(self, index: int) -> int:
        """The first waypoint from `index` on at which the vehicle stays: to wait, or to change its depth."""
        for stop in range(index, len(self) - 1):
            here, before = self.waypoints[stop], self.waypoints[max(stop - 1, 0)]
            on_the_spot = (
                here.vertical != before.vertical and math.dist(here.point, before.point) < _SAME_PLACE
            )
            if here.wait or here.fix or on_the_spot:
                return stop
        return len(self) - 1

    def repeated(self, times: int) -> "Mission":
        """Sailed `times` more. Each lap begins with the leg from the last waypoint to the first."""
        _check_size(len(self) * (times + 1))
        return replace(self, waypoints=self.waypoints * (times + 1))

    def returning(self, home: Point, waters: Waters, margin: float = ROUTE_MARGIN) -> "Mission":
        """With a way home added, at the surface and round the keep-out areas."""
        if wrong := waters.trespass([home]):
            raise InputError(f"the return to ({home[0]:.1f}, {home[1]:.1f}) {wrong}")
        depth = 0.0 if self.dives else None
        way = waters.route(self.points[-1], home, margin)[1:] or [home]
        return replace(self, waypoints=(*self.waypoints, *(Waypoint(*point, depth=depth) for point in way)))


def _check_size(count: int) -> None:
    if count > MAX_WAYPOINTS:
        raise InputError(f"{count:,} waypoints, counting repeats, are over the limit of {MAX_WAYPOINTS:,}")
