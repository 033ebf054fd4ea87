"""What goes into the tracker and what comes out. ENU; angles are counter-clockwise from east."""

import cmath
import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from seafleet_core import Array, NavState
from seafleet_core.frames import quaternion_from_rpy
from usv_control.boat_model import BoatModel

_UNKNOWN_VARIANCE = 1e3  # drivers write -1 or something huge for "unknown"


@dataclass(frozen=True)
class BoatState:
    stamp: float  # s, when it was measured, on the clock of `step`
    x: float  # m
    y: float  # m
    yaw: float  # rad
    vx: float  # m/s over ground, east
    vy: float  # m/s over ground, north
    yaw_rate: float | None = None  # rad/s from a gyro; without one, the heading is differenced
    velocity_sigma: float = 0.0  # m/s, of vx and of vy, if the source reports it
    position_sigma: float = 0.0  # m, of x and of y, likewise
    depth: float = 0.0  # m
    roll_rate: float = 0.0  # rad/s; the rocking of the hull tells waves from steering
    pitch_rate: float = 0.0  # rad/s

    @classmethod
    def from_nav_state(cls, state: NavState) -> "BoatState":
        x, y, z = state.position.tolist()
        vx, vy, _ = state.rot_world_body.dot(state.velocity_body).tolist()
        roll_rate, pitch_rate, _ = state.angular_velocity.tolist()
        yaw_rate = state.rot_world_body.dot(state.angular_velocity).item(2)
        sigmas = horizontal_sigma(state.twist_covariance), horizontal_sigma(state.pose_covariance)
        depth = 0.0 - z if math.isfinite(z) else 0.0  # a boat's source may leave it out
        return cls(state.stamp, x, y, state.yaw, vx, vy, yaw_rate, *sigmas, depth, roll_rate, pitch_rate)

    def to_nav_state(self) -> NavState:
        """Level, and at its depth."""
        velocity = complex(self.vx, self.vy) * cmath.exp(-1j * self.yaw)
        return NavState(
            self.stamp,
            np.array([self.x, self.y, 0.0 - self.depth]),
            quaternion_from_rpy(0.0, 0.0, self.yaw),
            np.array([velocity.real, velocity.imag, 0.0]),
            np.array([self.roll_rate, self.pitch_rate, self.yaw_rate or 0.0]),
            pose_covariance=np.diag([self.position_sigma**2] * 2 + [0.0] * 4),
            twist_covariance=np.diag([self.velocity_sigma**2] * 2 + [0.0] * 4),
        )


def horizontal_sigma(covariance: Array) -> float:
    """Of each of the first two axes; zero if it is not known."""
    variance = 0.5 * (covariance.item(0, 0) + covariance.item(1, 1))
    return math.sqrt(variance) if 0.0 < variance < _UNKNOWN_VARIANCE else 0.0


@dataclass(frozen=True)
class Command:
    speed: float = 0.0  # m/s, ahead
    yaw_rate: float = 0.0  # rad/s
    done: bool = False  # the boat has arrived; this stays true while it holds its position
    reason: str = ""  # why it is not following normally
    depth: float | None = None  # m, if the path asks for one


class TrackerState(IntEnum):
    """See seafleet_msgs/TrackerStatus."""

    IDLE = 0
    FOLLOWING = 1
    ARRIVED = 2
    CANCELLED = 3
    STOPPED = 4
    STANDBY = 5


@dataclass(frozen=True)
class Progress:
    next_waypoint: int = 0
    fraction: float = 0.0
    distance_remaining: float = 0.0  # m
    cross_track_error: float = 0.0  # m, positive to port
    heading_error: float = 0.0  # rad


@dataclass(frozen=True)
class TrackerStatus:
    """See seafleet_msgs/TrackerStatus."""

    stamp: float
    state: TrackerState
    command: Command
    progress: Progress
    model: BoatModel
    path_id: int
    max_yaw_rate: float
    measured_yaw_rate: float
    solve_time: float
    fallback: bool
    no_progress: bool
