"""Where a vehicle may go: inside a boundary, and outside every keep-out area. Metres east and north."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from seafleet_core.errors import InputError
from seafleet_core.params import Params, param

Point = tuple[float, float]

_OPEN_SEA = shapely.box(-1e7, -1e7, 1e7, 1e7)
_TOLERANCE = 0.02  # m; a path may lie on the fence, also after a trip through latitude and longitude


@dataclass(frozen=True)
class WatersParams(Params):
    """`Waters` in the flat lists that ROS parameters allow."""

    boundary: tuple[float, ...] = param((), "m", "East and north of each corner in turn.", live=False)
    keep_out: tuple[float, ...] = param((), "m", "The same for all keep-out areas, in turn.", live=False)
    keep_out_corners: tuple[int, ...] = param((), "", "How many corners each has.", low=3, live=False)

    def check(self) -> None:
        if len(self.boundary) % 2 or len(self.keep_out) != 2 * sum(self.keep_out_corners):
            raise InputError("boundary and keep_out must have two values for each corner")
        self.waters()

    def waters(self) -> "Waters":
        corners = iter(zip(self.keep_out[::2], self.keep_out[1::2], strict=True))
        areas = [list(itertools.islice(corners, count)) for count in self.keep_out_corners]
        return Waters(np.reshape(self.boundary, (-1, 2)) if self.boundary else None, areas)


class Waters:
    """Without a boundary, the open sea. It is false if it restricts nothing."""

    def __init__(self, boundary: ArrayLike | None = None, keep_out: Iterable[ArrayLike] = ()) -> None:
        self.boundary = None if boundary is None else _polygon(boundary, "the fence")
        self.keep_out = [_polygon(area, f"keep-out area {i + 1}") for i, area in enumerate(keep_out)]
        outline = _OPEN_SEA if self.boundary is None else self.boundary
        self.area = outline.difference(shapely.union_all(self.keep_out)) if self.keep_out else outline
        if self.area.is_empty:
            raise InputError("the keep-out areas leave no water inside the fence")
        self._shore = self.area.boundary
        self._lenient = self.area.buffer(_TOLERANCE, join_style="mitre")
        self._narrower: dict[float, Any] = {}
        shapely.prepare([self.area, self._lenient])

    def __bool__(self) -> bool:
        return self.boundary is not None or bool(self.keep_out)

    def to_params(self) -> WatersParams:
        areas = [_corners(area) for area in self.keep_out]
        return WatersParams(
            () if self.boundary is None else tuple(itertools.chain(*_corners(self.boundary))),
            tuple(value for area in areas for corner in area for value in corner),
            tuple(map(len, areas)),
        )

    def clearance(self, point: Point) -> float:
        """The distance to the nearest edge: positive in open water, negative beyond it."""
        distance = self._shore.distance(shapely.Point(point))
        return distance if shapely.contains_xy(self.area, *point) else -distance

    def trespass(self, points: ArrayLike) -> str:
        """What a point or a line does wrong, as the end of a sentence; empty if nothing."""
        shape = _line(points)
        if self._lenient.covers(shape):
            return ""
        for index, area in enumerate(self.keep_out):
            if area.buffer(-0.5 * _TOLERANCE).intersects(shape):
                return f"enters keep-out area {index + 1}"
        return "leaves the fence"

    def check_path(self, waypoints: ArrayLike, start: Point | None = None) -> None:
        """Raises `InputError` naming the first leg that trespasses. The way from `start` counts too."""
        points = np.reshape(np.asarray(waypoints, dtype=float), (-1, 2))
        if not self or not len(points):
            return
        if self.trespass(points):
            if len(points) == 1:
                raise InputError(f"the goal at {_place(points[0])} {self.trespass(points)}")
            for leg, ends in enumerate(itertools.pairwise(points), start=1):
                if wrong := self.trespass(ends):
                    raise InputError(f"leg {leg}, from {_place(ends[0])} to {_place(ends[1])}, {wrong}")
        if start is not None and not self.trespass([start]) and (wrong := self.trespass([start, points[0]])):
            raise InputError(f"the way from {_place(start)} to the first waypoint {wrong}")

    def route(self, start: Point, goal: Point, margin: float = 0.0) -> list[Point]:
        """The shortest way that keeps `margin` from every edge, or less where the water is too narrow.

        It begins at `start`. An end that is out of bounds is left, or replaced, by the nearest water.
        Raises `InputError` if no water joins the two.
        """
        if not self:
            return [start, goal]
        for room in dict.fromkeys((margin, margin / 2, margin / 4, margin / 8, 0.0)):
            water = self._narrowed(room)
            if water.is_empty:
                continue
            entry, exit_ = _nearest(water, start), _nearest(water, goal)
            tail = [] if self.trespass([goal]) else [goal]
            if room and (self.trespass([exit_, *tail]) or self._cuts_across(start, entry)):
                continue
            if way := _shortest_way(water, entry, exit_):
                return [point for point, _ in itertools.groupby([start, *way, *tail])]
        raise InputError(f"no water joins {_place(start)} and {_place(goal)}")

    def _narrowed(self, room: float) -> Any:
        """With fewer corners too, for up to a tenth of `room`: a surveyed shore may have thousands."""
        if room not in self._narrower:
            inner = self.area.simplify(room / 10).buffer(-room, join_style="mitre", mitre_limit=2.0)
            self._narrower[room] = inner if room else self.area
        return self._narrower[room]

    def _cuts_across(self, start: Point, entry: Point) -> bool:
        return not self.trespass([start]) and bool(self.trespass([start, entry]))


def _shortest_way(water: Any, start: Point, goal: Point) -> list[Point]:
    """A* on the visibility graph, whose edges are found only for the corners that it reaches."""
    room = water.buffer(1e-6, join_style="mitre")
    shapely.prepare(room)
    nodes = np.vstack([start, goal, *_headlands(water)])
    to_goal = np.hypot(*(nodes - goal).T)
    cost, before = np.full(len(nodes), math.inf), np.zeros(len(nodes), dtype=int)
    cost[0], unvisited = 0.0, np.ones(len(nodes), dtype=bool)
    while np.isfinite(cost[unvisited]).any():
        here = int(np.argmin(np.where(unvisited, cost + to_goal, math.inf)))
        if here == 1:
            way = [1]
            while way[-1]:
                way.append(before[way[-1]])
            return [(float(nodes[i, 0]), float(nodes[i, 1])) for i in reversed(way)]
        unvisited[here] = False
        through = cost[here] + np.hypot(*(nodes - nodes[here]).T)
        nearer = np.flatnonzero(unvisited & (through < cost))
        if len(nearer):
            legs = shapely.linestrings(np.stack(np.broadcast_arrays(nodes[here], nodes[nearer]), axis=1))
            seen = nearer[shapely.covers(room, legs) | (through[nearer] == cost[here])]
            cost[seen], before[seen] = through[seen], here
    return []


def _headlands(water: Any) -> Iterator[Any]:
    """The corners that point into the water, ring by ring. A shortest way bends at no others."""
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(water))):
        corners = shapely.get_coordinates(ring)[:-1]
        before, after = corners - np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0) - corners
        yield corners[before[:, 0] * after[:, 1] < before[:, 1] * after[:, 0]]


def _polygon(corners: ArrayLike, what: str) -> Any:
    points = np.asarray(corners, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 3 or not np.isfinite(points).all():
        raise InputError(f"{what} needs three or more corners, each a finite east and north")
    polygon = shapely.Polygon(points)
    if not polygon.is_valid:
        raise InputError(f"{what} is not a simple polygon: {shapely.is_valid_reason(polygon)}")
    return polygon


def _corners(polygon: Any) -> list[Point]:
    return list(polygon.exterior.coords)[:-1]


def _line(points: ArrayLike) -> Any:
    points = np.asarray(points, dtype=float)
    return shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])


def _nearest(water: Any, point: Point) -> Point:
    east, north = shapely.shortest_line(water, shapely.Point(point)).coords[0]
    return east, north


def _place(point: Any) -> str:
    return f"({point[0]:.1f}, {point[1]:.1f})"
