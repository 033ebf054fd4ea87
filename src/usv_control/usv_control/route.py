"""A planned path, and a place on it. Points are complex numbers: east + i north, in metres."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seafleet_core import Array

Points = NDArray[np.complex128]

ARC_STEP = 0.1  # rad between the points of an arc

_RUN_OFF = 1e4  # m of straight line beyond the end, so that the preview never runs out
_WRAP_MARGIN = 0.3  # rad beyond a half turn, before the other way round counts as shorter


def pairs(points: ArrayLike) -> Array:
    """Rows of (east, north)."""
    return np.ascontiguousarray(points, dtype=complex)[..., None].view(float)


def chord(heading: Array | float, turned: Array, radius: Array | float) -> Points:
    """Of an arc that starts on `heading`."""
    return 2.0 * radius * np.sin(0.5 * np.abs(turned)) * np.exp(1j * (heading + 0.5 * turned))


class Route:
    """A polyline through (x, y, λ · heading), measured by its arc length `along`.

    λ is `turn_length`, the distance that one radian of turning is worth. So a turn on the spot has a
    length, and the two legs of a hairpin, or of a crossing, lie far apart. Headings are not wrapped.
    """

    def __init__(self, points: Points, headings: Array, turn_length: float) -> None:
        self.turn_length = turn_length
        self.goal = complex(points[-1])
        self.points = np.append(points, points[-1] + _RUN_OFF * np.exp(1j * headings[-1]))
        self.headings = np.append(headings, headings[-1])
        legs = np.diff([self.points.real, self.points.imag, turn_length * self.headings]).T
        lengths = np.maximum(np.linalg.norm(legs, axis=1), 1e-9)
        self.along = np.append(0.0, np.cumsum(lengths))
        self._distance = np.append(0.0, np.cumsum(np.abs(np.diff(self.points))))
        self.end, self.length = float(self.along[-2]), float(self._distance[-2])
        starts = np.column_stack([self.points.real, self.points.imag, turn_length * self.headings])[:-1]
        self._pieces = np.column_stack([self.along[:-1], lengths, starts, legs / lengths[:, None]])

    def place(self, along: float) -> tuple[complex, float, float]:
        """The point, the heading, and the metres that remain, which are negative beyond the end."""
        index = max(int(self.along.searchsorted(along, "right")) - 1, 0)
        index = min(index, len(self._pieces) - 1)
        start, length, x, y, z, dx, dy, dz = self._pieces[index].tolist()
        ahead = min(max(along - start, 0.0), length)
        remaining = self.length - self._distance.item(index) - ahead * math.hypot(dx, dy)
        return complex(x + ahead * dx, y + ahead * dy), (z + ahead * dz) / self.turn_length, remaining

    def point(self, along: float) -> complex:
        return self.place(along)[0]

    def heading(self, along: float) -> float:
        return self.place(along)[1]

    def distance_remaining(self, along: float) -> float:
        return self.place(along)[2]

    def nearest(self, position: complex, heading: float, near: float) -> float:
        """The place nearest a pose, on the pieces around `near`. The cost is that of those pieces only."""
        reach = 2.0 * self.turn_length
        first, last = self.along.searchsorted((near - reach, near + reach)).tolist()
        pieces = self._pieces[min(max(first - 1, 0), len(self._pieces) - 1) : max(last, 1)]
        east, north, turned = position.real, position.imag, self.turn_length * heading
        least, best = math.inf, near
        for along, length, x, y, z, dx, dy, dz in pieces.tolist():
            x, y, z = east - x, north - y, turned - z
            ahead = x * dx + y * dy + z * dz
            ahead = 0.0 if ahead < 0.0 else length if ahead > length else ahead  # quicker than min and max
            if (distance := math.hypot(x - ahead * dx, y - ahead * dy, z - ahead * dz)) < least:
                least, best = distance, along + ahead
        return best


class Cursor:
    """The boat's place on a route. It moves only by small steps, so it cannot skip a loop."""

    def __init__(self, route: Route, along: float = 0.0) -> None:
        self.route = route
        self.winding = 0.0  # whole turns, in rad, by which the boat's heading is ahead of the route's
        self.go_to(along)

    @property
    def to_go(self) -> float:
        return self.route.end - self.along

    def follow(self, position: complex, course: float) -> None:
        error = course - self.winding - self.heading
        if abs(error) > math.pi + _WRAP_MARGIN:
            self.winding += math.tau * round(error / math.tau)
        self.go_to(self.route.nearest(position, course - self.winding, self.along))

    def offset(self, position: complex) -> complex:
        """Ahead + i to port of this place."""
        return (position - self.point) * complex(math.cos(self.heading), -math.sin(self.heading))

    def go_to(self, along: float) -> None:
        self.along, (self.point, self.heading, self.remaining) = along, self.route.place(along)
