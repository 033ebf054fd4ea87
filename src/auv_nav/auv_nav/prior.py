"""What is known of the vehicle before its sensors speak: a given pose, a checkpoint, or nothing."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from auv_nav.params import NavParams
from seafleet_core import Array, NavState

_DRIFT_SPEED = 0.3  # m/s, and
_DRIFT_RATE = math.radians(3.0)  # rad/s: σ of how a vehicle left to itself may move
_CLOCK_SLACK = 1.0  # s, by which a checkpoint may seem to be from the future


@dataclass(frozen=True)
class Checkpoint:
    estimate: NavState
    odometry: NavState
    air_pressure: float | None = None  # Pa, if it was measured afloat


@dataclass(frozen=True)
class Prior:
    """base_link at the first IMU sample."""

    position: Array | None = None  # x and y
    position_covariance: Array = field(default_factory=lambda: np.zeros((2, 2)))
    height: float | None = None
    yaw: float | None = None
    yaw_sigma: float = 0.0
    odometry: NavState | None = None  # where `odom` carries on from
    lost: str = ""  # why nothing but a fix will do for a position
    air_pressure: float | None = None
    given_up: str = ""  # why there must be no start at all, and
    suspects: tuple[str, ...] = ()  # the sensors that may be to blame

    @classmethod
    def from_params(cls, params: NavParams) -> "Prior":
        given, yaw = params.initial_position, params.initial_yaw_deg
        return cls(
            None if given is None else np.array(given[:2]),
            params.initial_position_sigma**2 * np.eye(2),
            None if given is None else given[2],
            None if yaw is None else math.radians(yaw),
            math.radians(params.initial_yaw_sigma_deg),
        )

    @classmethod
    def from_pose(cls, pose: NavState, params: NavParams) -> "Prior":
        """The pose's covariance holds where it has one. Its depth is left to the pressure sensor."""
        position, _, yaw = given_sigmas(pose, params)
        return cls(pose.position[:2], np.diag(position[:2] ** 2), None, pose.yaw, yaw)

    @classmethod
    def from_checkpoint(cls, checkpoint: Checkpoint, stamp: float, max_age: float) -> "Prior":
        """Since the checkpoint the vehicle may have held its speed, or stopped: take the middle."""
        state = checkpoint.estimate
        age, kept = (
            stamp - state.stamp,
            cls(odometry=checkpoint.odometry, air_pressure=checkpoint.air_pressure),
        )
        if not -_CLOCK_SLACK <= age <= max_age:
            when = f"{age:.0f} s old" if age > 0.0 else f"{-age:.0f} s in the future"
            return replace(kept, lost=f"the last known position is {when}")
        age = max(age, 0.0)
        run, turn = 0.5 * age * state.velocity_world[:2], 0.5 * age * state.angular_velocity[2]
        # Doubled, as the errors that caused it will go on, and the new filter takes them for new ones.
        covariance = 2.0 * state.pose_covariance[:2, :2] + (run @ run + (_DRIFT_SPEED * age) ** 2) * np.eye(2)
        yaw_sigma = math.sqrt(2.0 * state.pose_covariance[5, 5] + turn**2 + (_DRIFT_RATE * age) ** 2)
        position, yaw = state.position[:2] + run, state.yaw + turn
        return replace(kept, position=position, position_covariance=covariance, yaw=yaw, yaw_sigma=yaw_sigma)


def given_sigmas(pose: NavState, params: NavParams) -> tuple[Array, float, float]:
    """σ of position (3), tilt and yaw: the pose's own if they are believable, else the parameters'."""
    angles = np.radians([params.initial_tilt_sigma_deg] * 2 + [params.initial_yaw_sigma_deg])
    variances = pose.pose_covariance.diagonal()
    stated = (variances > 0.0) & (variances < np.repeat([1e10, 1.0], 3))
    sigmas = np.concatenate([[params.initial_position_sigma] * 3, angles])
    sigmas[stated] = np.sqrt(variances[stated])
    return sigmas[:3], float(sigmas[3:5].max()), float(sigmas[5])
