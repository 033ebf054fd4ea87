"""What passes between cores, free of ROS. Stamps are seconds; sensor values are in the sensor's frame."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seafleet_core.arrays import Array
from seafleet_core.frames import rot_from_quaternion, yaw_from_quaternion


@dataclass(frozen=True)
class ImuSample:
    stamp: float
    accel: Array  # m/s², specific force: +g upwards at rest (REP 145)
    gyro: Array  # rad/s


@dataclass(frozen=True)
class DvlBeam:
    direction: Array  # unit vector, from the sensor to the bottom
    velocity: float  # m/s, of the sensor along `direction`


@dataclass(frozen=True)
class DvlSample:
    stamp: float
    velocity: Array  # m/s, of the sensor over the bottom; NaN if the driver says that it has none
    covariance: Array | None = None  # 3 × 3, as the driver gave it
    beams: tuple[DvlBeam, ...] = ()  # those that found the bottom


@dataclass(frozen=True)
class PressureSample:
    stamp: float
    pressure: float  # Pa, absolute
    variance: float = 0.0  # Pa²; zero is unknown


@dataclass(frozen=True)
class CompassSample:
    stamp: float
    orientation: Array  # quaternion of the sensor in ENU
    covariance: Array | None = None  # 3 × 3, about x, y and z


@dataclass(frozen=True)
class GnssSample:
    stamp: float
    latitude: float  # deg
    longitude: float  # deg
    altitude: float  # m above the ellipsoid
    covariance: Array | None = None  # 3 × 3, ENU
    has_fix: bool = True


@dataclass(frozen=True)
class AltitudeSample:
    stamp: float
    altitude: float  # m, from the DVL to the bed; NaN if it has lost the bed


@dataclass(frozen=True)
class BatterySample:
    stamp: float
    charge: float  # 0 to 1; NaN if unknown
    voltage: float = float("nan")  # V


@dataclass(frozen=True)
class LeakSample:
    stamp: float
    leaking: bool


@dataclass(frozen=True)
class AcousticPacket:
    """See seafleet_msgs/AcousticPacket."""

    stamp: float
    payload: bytes
    travel_time: float | None = None
    round_trip: bool = False


@dataclass(frozen=True)
class NavState:
    """base_link in the world, as nav_msgs/Odometry has it."""

    stamp: float
    position: Array  # m, ENU
    orientation: Array  # quaternion
    velocity_body: Array  # m/s, over ground
    angular_velocity: Array  # rad/s, body frame
    pose_covariance: Array = field(default_factory=lambda: np.zeros((6, 6)))  # about world axes
    twist_covariance: Array = field(default_factory=lambda: np.zeros((6, 6)))

    @cached_property
    def rot_world_body(self) -> Array:
        return rot_from_quaternion(self.orientation)

    @property
    def velocity_world(self) -> Array:
        return self.rot_world_body @ self.velocity_body

    @property
    def yaw(self) -> float:
        return yaw_from_quaternion(self.orientation)
