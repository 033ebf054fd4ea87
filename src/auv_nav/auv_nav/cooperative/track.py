"""The range-free filter as the cooperative methods see it: a pose now and then, and its recent track."""

import bisect
import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from auv_nav.acoustic.codec import RELAY_AGE
from seafleet_core import Array

MEMORY = RELAY_AGE.highest + 10.0  # s; no range is relayed later than this


@dataclass(frozen=True)
class ErrorModel:
    """The error state e = true − nominal, whose first 15 are position, velocity, attitude and IMU biases."""

    nominal: Array  # position, velocity, quaternion, accelerometer bias, gyro bias
    covariance: Array
    transition: Array  # e = transition @ (e at the previous pose) + w
    noise: Array  # the covariance of w


@dataclass(frozen=True)
class Pose:
    stamp: float
    position: Array  # m, ENU, of the transducer
    velocity: Array  # m/s, ENU
    covariance: Array  # m², of the position
    heading_sigma: float  # rad, of the direction in which the position advances
    resets: int = 0  # counts the filter's restarts
    aided: bool = False  # by GNSS
    coasting: bool = False  # on the IMU alone
    errors: ErrorModel | None = None  # for the methods that ask for it

    def position_at(self, stamp: float) -> Array:
        return self.position + self.velocity * (stamp - self.stamp)


class Place(NamedTuple):
    """Where a vehicle's range-free filter put it at one time."""

    stamp: float
    position: Array
    odometer: float = 0.0  # m of track, from any start


class Track:
    """The poses since the filter's last restart, as far back as `MEMORY`."""

    def __init__(self, first: Pose) -> None:
        self._poses = deque([first])
        self._places = deque([Place(first.stamp, first.position)])
        self._last_aided = first.stamp if first.aided else -math.inf

    @property
    def pose(self) -> Pose:
        return self._poses[-1]

    @property
    def place(self) -> Place:
        return self._places[-1]

    def append(self, pose: Pose) -> None:
        step = math.dist(pose.position[:2], self.place.position[:2])
        self._places.append(Place(pose.stamp, pose.position, self.place.odometer + step))
        self._poses.append(pose)
        if pose.aided:
            self._last_aided = pose.stamp
        while self._poses[1].stamp < pose.stamp - MEMORY:
            self._poses.popleft()
            self._places.popleft()

    def was_aided_since(self, stamp: float) -> bool:
        return self._last_aided > stamp

    def at(self, stamp: float) -> tuple[Place, Pose] | None:
        """The place at a time, and the pose that follows it; None outside the track or across a jump."""
        index = bisect.bisect_left(self._places, stamp, key=lambda place: place.stamp)
        if not 0 < index < len(self._places):
            return None
        before, after, pose = self._places[index - 1], self._places[index], self._poses[index]
        if pose.aided and not self._poses[index - 1].aided:
            return None
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        position = before.position + share * (after.position - before.position)
        return Place(stamp, position, before.odometer + share * (after.odometer - before.odometer)), pose
