"""Vendors' DVL messages, and poses. As in `seafleet_core.messages`, only fields are touched."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from seafleet_core import Array, NavState, topics
from seafleet_core.messages import read_dvl, read_quaternion, read_stamp, read_vector
from seafleet_core.samples import DvlBeam, DvlSample

_WATER_TRACK = 2  # Dvl.DVL_MODE_WATER
_NO_VELOCITY = np.full(3, math.nan)

# Transducers 0 to 3 of the A50 and A125, in forward-right-down axes.
_WATERLINKED_TILT = math.radians(22.5)
_WATERLINKED_BEAMS = [
    math.sin(_WATERLINKED_TILT)
    * np.array([math.cos(azimuth), math.sin(azimuth), 1.0 / math.tan(_WATERLINKED_TILT)])
    for azimuth in np.radians([135.0, 225.0, 315.0, 45.0])
]


def read_marine_acoustic_dvl(message: Any) -> DvlSample:
    """From a marine_acoustic_msgs/Dvl, which has no flag for a valid velocity or beam.

    A solution takes three good beams, but some drivers leave that count at zero: then the values decide.
    A beam is good if it has a range, where ranges are given. Water track is no speed over ground.
    """
    stamp = read_stamp(message)
    if message.velocity_mode == _WATER_TRACK:
        return DvlSample(stamp, _NO_VELOCITY)
    count = message.num_good_beams
    lost = count in (1, 2) or (
        count == 0 and not 0.0 < message.altitude < math.inf and _reports_beams(message)
    )
    beams = tuple(
        DvlBeam(read_vector(direction), float(velocity))
        for direction, velocity, distance in zip(
            message.beam_unit_vec, message.beam_velocity, message.range, strict=True
        )
        if count and (0.0 < distance < math.inf or not message.beam_ranges_valid)
    )
    velocity = _NO_VELOCITY if lost else read_vector(message.velocity)
    return DvlSample(
        stamp, velocity, _covariance(message.velocity_covar), beams if message.beam_velocities_valid else ()
    )


def _reports_beams(message: Any) -> bool:
    return message.altitude != 0.0 or any(read_vector(direction).any() for direction in message.beam_unit_vec)


def read_waterlinked_dvl(message: Any) -> DvlSample:
    """From a dvl_msgs/DVL. Early versions have a figure of merit, a σ, and no covariance."""
    covariance = _covariance(getattr(message, "covariance", ()))
    if covariance is None:
        covariance = np.diag([message.fom * message.fom] * 3)
    beams = tuple(
        DvlBeam(_WATERLINKED_BEAMS[beam.id], beam.velocity)
        for beam in message.beams
        if beam.valid and 0 <= beam.id < 4
    )
    velocity = read_vector(message.velocity) if message.velocity_valid else _NO_VELOCITY
    return DvlSample(read_stamp(message), velocity, covariance, beams)


def _covariance(values: Any) -> Array | None:
    return np.array(values, dtype=float).reshape(3, 3) if len(values) == 9 else None


def read_pose(message: Any) -> NavState:
    """From a PoseStamped or a PoseWithCovarianceStamped; the velocities are zero."""
    pose, covariance = message.pose, np.zeros((6, 6))
    if hasattr(pose, "covariance"):
        pose, covariance = pose.pose, np.array(pose.covariance, dtype=float).reshape(6, 6)
    position, orientation = read_vector(pose.position), read_quaternion(pose.orientation)
    return NavState(read_stamp(message), position, orientation, np.zeros(3), np.zeros(3), covariance)


class DvlFormat(NamedTuple):
    type: str
    topic: str
    read: Callable[[Any], DvlSample]


DVL_FORMATS = {
    "twist": DvlFormat("geometry_msgs/msg/TwistWithCovarianceStamped", topics.DVL, read_dvl),
    "marine_acoustic": DvlFormat("marine_acoustic_msgs/msg/Dvl", "dvl/data", read_marine_acoustic_dvl),
    "waterlinked": DvlFormat("dvl_msgs/msg/DVL", "dvl/data", read_waterlinked_dvl),
}
