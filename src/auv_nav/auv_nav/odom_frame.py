"""The `odom` frame of REP 105, which takes up the filter's corrections so that the pose in it never jumps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seafleet_core import NavState, wrap_angle
from seafleet_core.frames import rot_from_rpy

# Lesser corrections of the heading are passed on, so that odom's axes stay east and north.
_HEADING_JUMP = math.radians(3.0)


class OdomFrame(NamedTuple):
    """p_odom = Rz(yaw) p_map + (x, y, 0). Depth is measured, not reckoned, and the same in both."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @classmethod
    def between(cls, in_odom: Sequence[float], in_map: Sequence[float]) -> "OdomFrame":
        """From one pose (x, y, yaw), as each frame has it."""
        yaw = wrap_angle(in_odom[2] - in_map[2])
        x, y, _ = cls(0.0, 0.0, yaw).pose(in_map)
        return cls(in_odom[0] - x, in_odom[1] - y, yaw)

    def pose(self, in_map: Sequence[float]) -> tuple[float, float, float]:
        x, y, yaw = in_map
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.x + cos * x - sin * y, self.y + sin * x + cos * y, yaw + self.yaw

    def absorbing(self, before: Sequence[float], after: Sequence[float]) -> "OdomFrame":
        """The frame after a correction has moved the pose in the map."""
        x, y, yaw = self.pose(before)
        if abs(wrap_angle(after[2] - before[2])) > _HEADING_JUMP:
            return self.between((x, y, yaw), after)
        moved_x, moved_y, _ = self.pose(after)
        return OdomFrame(self.x + x - moved_x, self.y + y - moved_y, self.yaw)

    def state(self, in_map: NavState) -> NavState:
        position, orientation, covariance = in_map.position, in_map.orientation, in_map.pose_covariance
        if self.yaw:
            rot = rot_from_rpy(0.0, 0.0, self.yaw)
            w, x, y, z = orientation
            orientation = math.cos(self.yaw / 2) * orientation + math.sin(self.yaw / 2) * np.array(
                [-z, -y, x, w]
            )
            both = np.kron(np.eye(2), rot)
            position, covariance = rot @ position, both @ covariance @ both.T
        return NavState(
            in_map.stamp,
            position + np.array([self.x, self.y, 0.0]),
            orientation,
            in_map.velocity_body,
            in_map.angular_velocity,
            covariance,
            in_map.twist_covariance,
        )


def planar_pose(state: NavState) -> tuple[float, float, float]:
    """x, y and the twist about the vertical, which unlike yaw is sound with the nose straight down."""
    w, _, _, z = state.orientation
    return float(state.position[0]), float(state.position[1]), 2.0 * math.atan2(z, w)
