"""Samples to and from ROS messages.

These functions touch only fields, so they serve rclpy's messages and those of `rosbags` alike.
`write_*` fills a blank message and returns it.
"""

import array
import math
from typing import Any, TypeVar

import numpy as np

from seafleet_core.arrays import Array
from seafleet_core.frames import Vector, floats
from seafleet_core.samples import (
    AcousticPacket,
    AltitudeSample,
    BatterySample,
    CompassSample,
    DvlSample,
    GnssSample,
    ImuSample,
    LeakSample,
    NavState,
    PressureSample,
)

Message = TypeVar("Message", bound=Any)

_NO_FIX, _FIX = -1, 0  # NavSatStatus
_COVARIANCE_UNKNOWN, _COVARIANCE_KNOWN = 0, 3  # NavSatFix
_LONGEST_ECHO = 1000.0  # m


def read_time(time: Any) -> float:
    return time.sec + 1e-9 * time.nanosec


def read_stamp(message: Any) -> float:
    return read_time(message.header.stamp)


def write_time(time: Message, seconds: float) -> Message:
    time.sec, time.nanosec = divmod(round(seconds * 1e9), 1_000_000_000)
    return time


def write_header(message: Any, stamp: float, frame: str) -> None:
    write_time(message.header.stamp, stamp)
    message.header.frame_id = frame


def read_vector(vector: Any) -> Array:
    return np.array([vector.x, vector.y, vector.z])


def write_vector(vector: Any, values: Vector) -> None:
    vector.x, vector.y, vector.z = floats(values)


def read_quaternion(quaternion: Any) -> Array:
    return np.array([quaternion.w, quaternion.x, quaternion.y, quaternion.z])


def write_quaternion(quaternion: Any, values: Vector) -> None:
    quaternion.w, quaternion.x, quaternion.y, quaternion.z = floats(values)


def sequence_like(field: Any, values: Any) -> Any:
    """Numbers in the type of a blank message's sequence: numpy's for `rosbags`, array's for rclpy."""
    if isinstance(field, np.ndarray):
        return np.array(values, dtype=field.dtype)
    return array.array(field.typecode, values)


def _square(values: Any, size: int) -> Array:
    return np.array(values, dtype=float).reshape(size, size)


def read_imu(message: Any) -> ImuSample:
    accel, gyro = read_vector(message.linear_acceleration), read_vector(message.angular_velocity)
    return ImuSample(read_stamp(message), accel, gyro)


def write_imu(message: Message, sample: ImuSample, frame: str = "imu_link") -> Message:
    write_header(message, sample.stamp, frame)
    write_vector(message.linear_acceleration, sample.accel)
    write_vector(message.angular_velocity, sample.gyro)
    message.orientation_covariance[0] = -1.0  # REP 145: no orientation
    return message


def read_compass(message: Any) -> CompassSample:
    """From a sensor_msgs/Imu with an orientation."""
    covariance = _square(message.orientation_covariance, 3)
    return CompassSample(read_stamp(message), read_quaternion(message.orientation), covariance)


def write_compass(message: Message, sample: CompassSample, frame: str = "compass_link") -> Message:
    write_header(message, sample.stamp, frame)
    write_quaternion(message.orientation, sample.orientation)
    if sample.covariance is not None:
        message.orientation_covariance[:] = sample.covariance.ravel()
    message.angular_velocity_covariance[0] = message.linear_acceleration_covariance[0] = -1.0
    return message


def read_dvl(message: Any) -> DvlSample:
    """From a geometry_msgs/TwistWithCovarianceStamped."""
    covariance = _square(message.twist.covariance, 6)[:3, :3]
    return DvlSample(read_stamp(message), read_vector(message.twist.twist.linear), covariance)


def write_dvl(message: Message, sample: DvlSample, frame: str = "dvl_link") -> Message:
    write_header(message, sample.stamp, frame)
    write_vector(message.twist.twist.linear, sample.velocity)
    if sample.covariance is not None:
        message.twist.covariance.reshape(6, 6)[:3, :3] = sample.covariance
    return message


def read_pressure(message: Any) -> PressureSample:
    return PressureSample(read_stamp(message), message.fluid_pressure, message.variance)


def write_pressure(message: Message, sample: PressureSample, frame: str = "pressure_link") -> Message:
    write_header(message, sample.stamp, frame)
    message.fluid_pressure, message.variance = float(sample.pressure), float(sample.variance)
    return message


def read_gnss(message: Any) -> GnssSample:
    known = message.position_covariance_type != _COVARIANCE_UNKNOWN
    return GnssSample(
        read_stamp(message),
        message.latitude,
        message.longitude,
        message.altitude,
        _square(message.position_covariance, 3) if known else None,
        has_fix=message.status.status >= _FIX,
    )


def write_gnss(message: Message, sample: GnssSample, frame: str = "gnss_link") -> Message:
    write_header(message, sample.stamp, frame)
    message.status.status = _FIX if sample.has_fix else _NO_FIX
    message.latitude, message.longitude = float(sample.latitude), float(sample.longitude)
    message.altitude = float(sample.altitude)
    if sample.covariance is not None:
        message.position_covariance[:] = sample.covariance.ravel()
        message.position_covariance_type = _COVARIANCE_KNOWN
    return message


def read_acoustic(message: Any) -> AcousticPacket:
    travel_time = message.travel_time if message.travel_time >= 0.0 else None
    return AcousticPacket(read_stamp(message), bytes(message.payload), travel_time, message.round_trip)


def write_acoustic(message: Message, packet: AcousticPacket, frame: str = "modem_link") -> Message:
    write_header(message, packet.stamp, frame)
    if isinstance(message.payload, np.ndarray):  # rosbags
        message.payload = np.frombuffer(packet.payload, dtype=np.uint8)
    else:
        message.payload = array.array("B", packet.payload)
    message.travel_time = -1.0 if packet.travel_time is None else float(packet.travel_time)
    message.round_trip = packet.round_trip
    return message


def read_odometry(message: Any) -> NavState:
    pose, twist = message.pose, message.twist
    return NavState(
        read_stamp(message),
        read_vector(pose.pose.position),
        read_quaternion(pose.pose.orientation),
        read_vector(twist.twist.linear),
        read_vector(twist.twist.angular),
        _square(pose.covariance, 6),
        _square(twist.covariance, 6),
    )


def write_odometry(
    message: Message, state: NavState, frame: str = "map", child: str = "base_link"
) -> Message:
    write_header(message, state.stamp, frame)
    message.child_frame_id = child
    pose, twist = message.pose, message.twist
    write_vector(pose.pose.position, state.position)
    write_quaternion(pose.pose.orientation, state.orientation)
    write_vector(twist.twist.linear, state.velocity_body)
    write_vector(twist.twist.angular, state.angular_velocity)
    pose.covariance[:] = state.pose_covariance.ravel()
    twist.covariance[:] = state.twist_covariance.ravel()
    return message


def read_twist(message: Any) -> Array:
    """(u, v, w, p, q, r) of a TwistStamped."""
    return np.concatenate([read_vector(message.twist.linear), read_vector(message.twist.angular)])


def write_twist(message: Message, stamp: float, twist: Vector) -> Message:
    write_header(message, stamp, "base_link")
    write_vector(message.twist.linear, twist[:3])
    write_vector(message.twist.angular, twist[3:])
    return message


def read_wrench(message: Any) -> Array:
    """(X, Y, Z, K, M, N) of a WrenchStamped."""
    return np.concatenate([read_vector(message.wrench.force), read_vector(message.wrench.torque)])


def write_wrench(message: Message, stamp: float, wrench: Vector) -> Message:
    write_header(message, stamp, "base_link")
    write_vector(message.wrench.force, wrench[:3])
    write_vector(message.wrench.torque, wrench[3:])
    return message


def read_altitude(message: Any) -> AltitudeSample:
    """From a sensor_msgs/Range, which marks "no echo" with a range outside its limits (REP 117)."""
    limit = message.max_range or math.inf
    valid = (
        math.isfinite(message.range) and message.range > 0.0 and message.min_range <= message.range <= limit
    )
    return AltitudeSample(read_stamp(message), float(message.range) if valid else math.nan)


def write_altitude(message: Message, sample: AltitudeSample, frame: str = "dvl_link") -> Message:
    write_header(message, sample.stamp, frame)
    message.max_range = _LONGEST_ECHO
    message.range = float(sample.altitude) if math.isfinite(sample.altitude) else math.inf
    return message


def read_battery(message: Any) -> BatterySample:
    """A negative percentage is MAVROS's "unknown"; one over 1 is from a driver that counts to 100."""
    share = float(message.percentage)
    charge = math.nan if not 0.0 <= share <= 100.0 else min(share, 1.0) if share < 1.5 else share / 100.0
    return BatterySample(read_stamp(message), charge, float(message.voltage))


def write_battery(message: Message, sample: BatterySample) -> Message:
    write_header(message, sample.stamp, "")
    message.percentage, message.voltage, message.present = float(sample.charge), float(sample.voltage), True
    return message


def write_leak(message: Message, sample: LeakSample) -> Message:
    """As a std_msgs/Bool."""
    message.data = bool(sample.leaking)
    return message
