"""The forces within a steered thruster's reach, as convex pieces that a QP can take.

A force is (along, across): its parts along the thruster's `direction` and at 90° of steering.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seafleet_core import Array, Thruster

_FACET = math.radians(4.0)  # of the polygon round the thrust limit, which it passes by 0.06% at most


@dataclass(frozen=True)
class Sector:
    """Thrust in one `sense` (1 ahead, −1 astern), at angles from `first` to `last`."""

    sense: float
    first: float
    last: float

    @cached_property
    def edges(self) -> Array:
        """Rows a with a · force ≤ 0. A full circle has none."""
        if self.last - self.first > math.pi:
            return np.zeros((0, 2))
        middle = 0.5 * (self.first + self.last)
        return self.sense * _unit_vectors(
            [self.first - math.pi / 2, self.last + math.pi / 2, middle + math.pi]
        )

    @cached_property
    def rim(self) -> Array:
        """Rows a with a · force ≤ the thrust limit."""
        count = 1 + math.ceil((self.last - self.first) / _FACET)
        return self.sense * _unit_vectors(np.linspace(self.first, self.last, count).tolist())

    def angle(self, along: float, across: float) -> float:
        angle = math.atan2(self.sense * across, self.sense * along)
        if self.last - self.first <= math.pi:  # rounding must not send an angle at 180° to the other end
            middle = 0.5 * (self.first + self.last)
            angle = middle + math.remainder(angle - middle, math.tau)
        return min(max(angle, self.first), self.last)


def sectors(thruster: Thruster, max_angle: float) -> list[Sector]:
    convex = max_angle <= math.pi / 2 or max_angle >= math.pi
    ranges = [(-max_angle, max_angle)] if convex else [(-max_angle, 0.0), (0.0, max_angle)]
    senses = [sense for sense, limit in ((1.0, thruster.max_thrust), (-1.0, thruster.min_thrust)) if limit]
    return [Sector(sense, first, last) for sense in senses for first, last in ranges]


def _unit_vectors(angles: list[float]) -> Array:
    return np.column_stack([np.cos(angles), np.sin(angles)])
