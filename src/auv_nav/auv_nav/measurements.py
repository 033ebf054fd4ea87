"""Readings that have passed screening: finite, on the IMU's clock, in SI units and base_link's axes."""

from dataclasses import dataclass

from seafleet_core import Array


@dataclass(frozen=True)
class Measurement:
    stamp: float
    name: str  # of the sensor
    values: Array
    noise: Array  # covariance of `values`


@dataclass(frozen=True)
class Velocity(Measurement):
    """values = directions · v, with v the velocity over ground of the point `lever_arm`.

    A full solution has the sensor's three axes as its directions; otherwise each row is one beam.
    """

    directions: Array
    lever_arm: Array


@dataclass(frozen=True)
class Position(Measurement):
    """Some of the map coordinates of the point `lever_arm`."""

    axes: slice
    lever_arm: Array


@dataclass(frozen=True)
class Attitude(Measurement):
    """Yaw; or roll, pitch and yaw."""


HORIZONTAL, VERTICAL = slice(0, 2), slice(2, 3)
