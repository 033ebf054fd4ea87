"""A seafleet_msgs/AllocationStatus, rclpy's or that of `rosbags`, as the controller takes it."""

from typing import Any

import numpy as np

from seafleet_core import Array
from seafleet_core.actuation import AllocationStatus
from seafleet_core.messages import read_stamp, read_vector


def read_allocation_status(message: Any) -> AllocationStatus:
    return AllocationStatus(
        stamp=read_stamp(message),
        stop_reason=message.stop_reason,
        achieved=_wrench(message.achieved),
        undelivered=_wrench(message.undelivered),
        controllable=tuple(map(bool, message.controllable)),
        thrusters=tuple(message.thrusters),
        thrust=np.array(message.thrust),
        min_thrust=np.array(message.min_thrust),
        max_thrust=np.array(message.max_thrust),
        saturated=tuple(message.saturated),
        disabled=tuple(message.disabled),
    )


def _wrench(wrench: Any) -> Array:
    return np.concatenate([read_vector(wrench.force), read_vector(wrench.torque)])
