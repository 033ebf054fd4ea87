"""Readings that have passed screening: finite, on the IMU's clock, in SI units and base_link's axes."""

import math
from dataclasses import dataclass
from typing import ClassVar

from seafleet_core import Array


@dataclass(frozen=True)
class Measurement:
    UNUSED: ClassVar[float] = math.inf  # an axis with this variance or more says next to nothing

    stamp: float
    name: str  # of the sensor
    values: Array
    noise: Array  # covariance of `values`

    def size_of(self, residual: Array) -> float:
        """Its length, without the axes that the driver marks as unused."""
        return math.hypot(*residual[self.noise.diagonal() < self.UNUSED].tolist())


@dataclass(frozen=True)
class Velocity(Measurement):
    """values = directions · v, with v the velocity over ground of the point `lever_arm`.

    A full solution has the sensor's three axes as its directions; otherwise each row is one beam.
    """

    UNUSED = 0.25

    directions: Array
    lever_arm: Array
    solution: Array | None = None  # v, if all three axes were measured


@dataclass(frozen=True)
class Position(Measurement):
    """Some of the map coordinates of the point `lever_arm`."""

    axes: slice
    lever_arm: Array


@dataclass(frozen=True)
class Attitude(Measurement):
    """Yaw; or roll, pitch and yaw."""


HORIZONTAL, VERTICAL = slice(0, 2), slice(2, 3)
