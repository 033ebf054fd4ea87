"""The tracker's messages. These functions touch only fields, so they serve rclpy and `rosbags` alike."""

import cmath
import dataclasses
import math
from typing import Any

from seafleet_core.frames import yaw_from_quaternion
from seafleet_core.messages import Message, read_odometry, read_quaternion, read_stamp, write_header
from usv_control.state import BoatState, TrackerStatus

_FRAME_BODY_NED = 8
_SPEED_AND_YAW_RATE = 1479  # ignore position (7), acceleration (448) and yaw (1024)


def read_path(message: Any) -> list[tuple[float, float]]:
    """From a nav_msgs/Path."""
    return [(pose.pose.position.x, pose.pose.position.y) for pose in message.poses]


def read_waypoints(message: Any) -> list[tuple[float, float, float]]:
    """The same with z."""
    return [(pose.pose.position.x, pose.pose.position.y, pose.pose.position.z) for pose in message.poses]


def read_boat_state(message: Any) -> BoatState:
    """From a nav_msgs/Odometry, whose twist is in the body frame."""
    state = BoatState.from_nav_state(read_odometry(message))
    return state if _is_rotation(message.pose.pose.orientation) else dataclasses.replace(state, yaw=math.nan)


def write_tracker_status(message: Message, status: TrackerStatus, frame: str = "map") -> Message:
    command, progress, model = status.command, status.progress, status.model
    write_header(message, status.stamp, frame)
    message.state, message.reason, message.path_id = int(status.state), command.reason, status.path_id
    message.fallback, message.no_progress = status.fallback, status.no_progress
    message.next_waypoint, message.progress = progress.next_waypoint, progress.fraction
    message.distance_remaining = progress.distance_remaining
    message.cross_track_error, message.heading_error = progress.cross_track_error, progress.heading_error
    message.commanded_speed, message.commanded_yaw_rate = command.speed, command.yaw_rate
    message.max_yaw_rate, message.measured_yaw_rate = status.max_yaw_rate, float(status.measured_yaw_rate)
    message.solve_time = status.solve_time
    message.yaw_gain, message.yaw_lag, message.dead_time = model.yaw_gain, model.yaw_lag, model.dead_time
    message.sideslip_lag, message.compass_bias = model.sideslip_lag, model.compass_bias
    message.current_east, message.current_north = model.current_east, model.current_north
    return message


def read_mavros_state(pose: Any, velocity: Any) -> BoatState:
    """From MAVROS's PoseStamped and its TwistStamped in ENU. It is as old as the older of them."""
    position, orientation, linear = pose.pose.position, pose.pose.orientation, velocity.twist.linear
    yaw = yaw_from_quaternion(read_quaternion(orientation)) if _is_rotation(orientation) else math.nan
    stamp = min(read_stamp(pose), read_stamp(velocity))
    spin = velocity.twist.angular
    rocking = complex(spin.x, spin.y) * cmath.exp(-1j * yaw) if math.isfinite(yaw) else 0j
    motion = position.x, position.y, yaw, linear.x, linear.y, spin.z
    return BoatState(stamp, *motion, roll_rate=rocking.real, pitch_rate=rocking.imag)


def write_position_target(message: Message, stamp: float, speed: float, yaw_rate: float) -> Message:
    """A mavros_msgs/PositionTarget. Despite the frame's name the values are FLU: MAVROS converts them."""
    write_header(message, stamp, "base_link")
    message.coordinate_frame, message.type_mask = _FRAME_BODY_NED, _SPEED_AND_YAW_RATE
    message.velocity.x, message.yaw_rate = speed, yaw_rate
    return message


def _is_rotation(quaternion: Any) -> bool:
    """A blank quaternion must not pass for heading east."""
    return abs(math.hypot(quaternion.w, quaternion.x, quaternion.y, quaternion.z) - 1.0) < 0.05
