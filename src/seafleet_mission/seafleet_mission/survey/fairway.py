"""The water in which routes are planned: the fleet's waters, less a margin along every edge."""

import functools
from typing import Any

import numpy as np
import shapely

from seafleet_core import Array, InputError
from seafleet_core.waters import Point, Waters

_SLACK = 1e-3  # m, so that a point on the edge counts as inside


class Fairway:
    def __init__(self, waters: Waters, margin: float, around: Any) -> None:
        """Open water is cut off well beyond the geometry that it is `around`."""
        self.margin, self._waters = margin, waters
        west, south, east, north = around.bounds
        reach = 1000.0 + 10.0 * margin + max(east - west, north - south)
        near = waters.area.intersection(shapely.box(west - reach, south - reach, east + reach, north + reach))
        self.area = near.buffer(-margin, join_style="mitre", mitre_limit=2.0)
        if self.area.is_empty:
            raise InputError(
                f"no water is {margin:.3g} m clear of the fence, as a vehicle needs for its turns"
            )
        self._lenient = self.area.buffer(_SLACK, join_style="mitre")
        shapely.prepare(self._lenient)
        self.route = functools.cache(self._route)

    def covers(self, geometry: Any) -> Any:
        """Also for an array of geometries."""
        return shapely.covers(self._lenient, geometry)

    def nearest(self, point: Point) -> Point:
        east, north = shapely.shortest_line(self.area, shapely.Point(point)).coords[0]
        return east, north

    def run_on(self, end: Array, direction: Array, length: float) -> Array:
        """The point `length` beyond a lane's end, or as far as there is room."""
        reaches = end + np.outer(np.linspace(length, 0.0, 5), direction)
        clear = self.covers(shapely.linestrings([[end, reach] for reach in reaches[:-1]]))
        return reaches[int(np.argmax(np.append(clear, True)))]

    def _route(self, start: Point, goal: Point) -> list[Point]:
        """The corners between the two."""
        if not self._waters or self.covers(shapely.LineString([start, goal])):
            return []
        # A little less than the margin, so that the ends of lanes lie inside it.
        return self._waters.route(start, goal, self.margin - 10.0 * _SLACK)[1:-1]
