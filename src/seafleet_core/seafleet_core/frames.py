"""Angles and rotations.

The world is ENU and the body FLU (REP 103). `rot_a_b` takes a vector from frame b to frame a.
Quaternions are Hamilton's, ordered w, x, y, z; only `messages` knows ROS's order.
"""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from transforms3d import euler, quaternions

from seafleet_core.arrays import Array

Angle = TypeVar("Angle", float, Array)
Vector = Sequence[float] | Array

_FLOAT = np.dtype(float)


def floats(vector: Vector) -> list[float]:
    """Python's own floats, on which arithmetic is several times faster than on numpy's."""
    if isinstance(vector, np.ndarray) and vector.dtype is _FLOAT:
        return vector.tolist()
    return [float(value) for value in vector]


def wrap_angle(angle: Angle) -> Angle:
    """The same angle in [-π, π)."""
    return (angle + math.pi) % (2.0 * math.pi) - math.pi


def skew(vector: Vector) -> Array:
    """S(a), for which S(a) b = a × b."""
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def cross(a: Vector, b: Vector) -> Array:
    """a × b; for one pair, many times faster than `numpy.cross`."""
    (ax, ay, az), (bx, by, bz) = floats(a), floats(b)
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def rot_from_rpy(roll: float, pitch: float, yaw: float) -> Array:
    """Rz(yaw) Ry(pitch) Rx(roll), as in URDF. In FLU, positive pitch is nose down."""
    return euler.euler2mat(roll, pitch, yaw)


def rpy_from_rot(rot: Array) -> tuple[float, float, float]:
    return euler.mat2euler(rot)


def rot_from_quaternion(quaternion: Vector) -> Array:
    return quaternions.quat2mat(floats(quaternion))


def quaternion_from_rot(rot: Array) -> Array:
    return quaternions.mat2quat(rot)


def quaternion_from_rpy(roll: float, pitch: float, yaw: float) -> Array:
    return euler.euler2quat(roll, pitch, yaw)


def yaw_from_quaternion(quaternion: Vector) -> float:
    """Counter-clockwise from east."""
    w, x, y, z = floats(quaternion)
    return math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)
