"""The ways in which a boat may leave its path for a while."""

import cmath
import itertools
import math
from typing import Any, NamedTuple

import numpy as np


class Manoeuvre(NamedTuple):
    """Until `until`, sail beside the path or to a point; then follow the path. Fields may be arrays."""

    until: Any = -math.inf  # s
    speed_share: Any = 1.0
    lane: Any = 0.0  # m to the left of the path
    goes_to_point: Any = 0.0  # 1 or 0; the boat waits there if it is early
    point: Any = 0j

    def pick(self, index: int) -> "Manoeuvre":
        return Manoeuvre(*(field[index].item() for field in self))


FOLLOW_PATH = Manoeuvre()


def _menu() -> Manoeuvre:
    """Times are in horizons, lengths in safe distances, and points relative to the boat's course."""
    sides = [side * lane for lane in (0.2, 0.45, 0.8, 1.2, 1.7, 2.5) for side in (-1, 1)]
    rows = [Manoeuvre(time, 1.0, lane) for time in (0.12, 0.25, 0.45, 0.7, 1.2) for lane in sides]
    rows += itertools.starmap(Manoeuvre, itertools.product((0.3, 0.7), (0.55, 1.2), sides[2:]))
    rows += itertools.starmap(
        Manoeuvre, itertools.product((0.15, 0.3, 0.5, 0.8, 1.2), (1.2, 0.8, 0.55, 0.3, 0.0))
    )
    rows += [Manoeuvre(time, 1.0, 0.0, 1.0, 0.3) for time in (0.12, 0.2, 0.3, 0.45, 0.7, 1.2)]
    for bearing in np.exp(1j * np.radians(np.arange(0, 360, 30))):
        trips = (0.4, 0.4), (0.4, 1.2), (0.9, 0.4), (0.9, 1.2), (1.7, 0.6), (1.7, 1.2), (4.0, 0.2), (4.0, 0.5)
        rows += [Manoeuvre(time, 1.0, 0.0, 1.0, length * bearing) for length, time in trips]
    for angle, time in itertools.product((-45, -20, -10, 10, 20, 45), (0.3, 0.55, 0.8)):
        rows.append(Manoeuvre(time, 1.0, 0.0, 1.0, cmath.rect(10.0, math.radians(angle))))
    return Manoeuvre(*map(np.array, zip(*rows, strict=True)))


_MENU = _menu()


def choices(
    present: Manoeuvre, now: float, position: complex, course: complex, horizon: float, size: float
) -> Manoeuvre:
    """The present manoeuvre first, then the path, small changes of the first, and the whole menu.

    `course` is a unit vector, and `size` the distance to keep from others.
    """
    rows = [present, FOLLOW_PATH]
    if present.until > now:
        rows += [
            present._replace(until=present.until + change * horizon)
            for change in (-0.2, -0.08, 0.08, 0.2, 0.5)
        ]
        rows += [present._replace(speed_share=share) for share in (0.4, 0.7, 0.85, 1.0, 1.2)]
        for change, longer in itertools.product((-0.15 * size, 0.15 * size), (0.0, 0.15 * horizon)):
            moved = present._replace(until=present.until + longer, lane=present.lane + change)
            rows += [moved._replace(point=present.point + change * way) for way in (1, 1j)]
    menu = _MENU._replace(
        until=now + horizon * _MENU.until,
        lane=size * _MENU.lane,
        point=position + size * course * _MENU.point,
    )
    return Manoeuvre(*(np.concatenate(pair) for pair in zip(zip(*rows, strict=True), menu, strict=True)))
