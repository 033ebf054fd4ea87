"""The allocator's status as a seafleet_msgs/AllocationStatus, rclpy's or that of `rosbags`."""

from typing import Any

import numpy as np

from seafleet_core.actuation import AllocationStatus
from seafleet_core.messages import Message, write_header, write_vector


def write_allocation_status(message: Message, status: AllocationStatus) -> Message:
    write_header(message, status.stamp, "base_link")
    for field, wrench in ((message.achieved, status.achieved), (message.undelivered, status.undelivered)):
        write_vector(field.force, wrench[:3])
        write_vector(field.torque, wrench[3:])
    message.stop_reason = status.stop_reason
    message.controllable[:] = status.controllable
    as_sequence: Any = (
        np.array if isinstance(message.thrust, np.ndarray) else np.ndarray.tolist
    )  # rosbags, rclpy
    message.thrust = as_sequence(status.thrust)
    message.min_thrust, message.max_thrust = as_sequence(status.min_thrust), as_sequence(status.max_thrust)
    message.thrusters = list(status.thrusters)
    message.saturated, message.disabled = list(status.saturated), list(status.disabled)
    return message
