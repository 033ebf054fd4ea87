"""The true state, from Gazebo's poses alone.

The twist in Gazebo's odometry is a mean of the last ten steps, and its first values take the start
pose for a leap from the origin.
"""

import math
from collections import deque

import numpy as np

from seafleet_core import NavState


class TruthFromPoses:
    """Central differences: each pose completes the state of the one before it."""

    def __init__(self) -> None:
        self._poses: deque[NavState] = deque(maxlen=3)

    @property
    def stamp(self) -> float:
        """Of the newest pose."""
        return self._poses[-1].stamp if self._poses else -math.inf

    def add(self, pose: NavState) -> NavState | None:
        """Stamps must rise."""
        self._poses.append(pose)
        if len(self._poses) < 3:
            return None
        before, middle, after = self._poses
        span = after.stamp - before.stamp
        velocity = (after.position - before.position) @ middle.rot_world_body / span
        turn = before.rot_world_body.T @ after.rot_world_body
        sine_axis = 0.5 * np.array(
            [turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]]
        )
        sine = math.hypot(*sine_axis)
        angle = math.atan2(sine, 0.5 * (turn.trace() - 1.0))
        spin = sine_axis * (angle / sine if sine else 1.0) / span
        return NavState(middle.stamp, middle.position, middle.orientation, velocity, spin)
