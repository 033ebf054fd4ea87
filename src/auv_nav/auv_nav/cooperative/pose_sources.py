"""A navigator's range-free estimate, read as the poses that the cooperative methods follow."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from auv_nav.cooperative.track import ErrorModel, Pose
from auv_nav.kalman import Belief
from auv_nav.navigator import Navigator
from seafleet_core import Array, NavState, Vehicle
from seafleet_core.frames import cross
from seafleet_core.sensors import Mounting

_MUCH_BETTER = 1.5  # a heading whose σ has fallen by this factor is taken up


class PoseSource:
    def __init__(self, navigator: Navigator, vehicle: Vehicle) -> None:
        self._navigator = navigator
        self._lever_arm = (vehicle.sensors.modem or Mounting()).lever_arm

    def transducer(self, state: NavState) -> tuple[Array, Array]:
        """Its position and velocity in the map."""
        rot, swing = state.rot_world_body, cross(state.angular_velocity, self._lever_arm)
        return state.position + rot @ self._lever_arm, rot @ (state.velocity_body + swing)

    def shift(self, state: NavState) -> Array:
        """From the navigator's position to the one that the poses give."""
        return np.zeros(3)

    def pose(self, state: NavState) -> Pose | None:
        """`state` is the navigator's newest."""
        navigator = self._navigator
        lost = state.stamp - navigator.params.cooperation.aiding_timeout
        aided = navigator.last_fix > lost
        misalignment = math.radians(navigator.filter.suite.dvl.misalignment_deg)
        pose = Pose(
            state.stamp,
            *self.transducer(state),
            covariance=state.pose_covariance[:3, :3],
            heading_sigma=math.sqrt(state.pose_covariance[5, 5] + misalignment**2),
            resets=navigator.epoch,
            aided=aided,
            coasting=not aided and navigator.last_dvl <= lost,
        )
        return self._complete(pose, state)

    def _complete(self, pose: Pose, state: NavState) -> Pose | None:
        return pose


class SteadyOdometry(PoseSource):
    """For drift, which needs odometry whose errors of scale and heading are constant.

    The ESKF's own position is not that. Even without GNSS each turn tells it a little about the compass
    and the DVL, and it then revises its whole track by a metre or so. So this adds up the steps of
    `odom`, which holds no corrections, with the compass bias held at what it was at the start. The
    poses' `heading_sigma` stays as it is too, and falls only when a much better heading is taken up.
    Horizontal vectors here are east + i north.
    """

    def __init__(self, navigator: Navigator, vehicle: Vehicle) -> None:
        super().__init__(navigator, vehicle)
        self._start: Pose | None = None
        self._start_bias = 0.0
        self._follows_filter = False
        self._position = self._odom = self._shift = 0j  # at the last pose
        self._turn = 1 + 0j  # from a step of odom to one of ours

    def shift(self, state: NavState) -> Array:
        shift = self._shift
        if not self._follows_filter and (odometry := self._navigator.odometry(state.stamp)):
            shift = self._position + self._turn * (_horizontal(odometry) - self._odom) - _horizontal(state)
        return np.array([shift.real, shift.imag, 0.0])

    def _complete(self, pose: Pose, state: NavState) -> Pose:
        start, bias, shift = self._start, self._compass_bias(), np.zeros(3)
        if start is None or pose.aided or pose.resets != start.resets:
            start, self._start_bias = pose, bias
        else:
            shift = self.shift(state)
            if start.heading_sigma > _MUCH_BETTER * pose.heading_sigma:
                start, self._start_bias = pose, bias
        odometry = self._navigator.odometry()
        assert odometry
        # The ESKF's corrections are wanted under GNSS, and when the DVL returns after an outage.
        self._start, self._follows_filter, self._shift = (
            start,
            pose.aided or pose.coasting,
            complex(*shift[:2]),
        )
        self._position, self._odom = _horizontal(state) + self._shift, _horizontal(odometry)
        self._turn = cmath.rect(1.0, state.yaw - odometry.yaw + bias - self._start_bias)
        covariance = pose.covariance + shift[:, None] * shift
        return replace(
            pose, position=pose.position + shift, covariance=covariance, heading_sigma=start.heading_sigma
        )

    def _compass_bias(self) -> float:
        belief = self._navigator.belief()
        calibration = self._navigator.filter.calibration(belief) if belief else {}
        return math.radians(calibration.get("compass_bias_deg", (0.0, 0.0))[0])


def _horizontal(state: NavState) -> complex:
    return complex(state.position[0], state.position[1])


@dataclass
class _Mark:
    """An `Aid` that takes the filter's transition matrix and starts a new one. A rewind takes it again."""

    stamp: float
    name: str = "~mark"  # sorts after every sensor of the same stamp
    belief: Belief | None = None

    def apply(self, eskf: Any, belief: Belief) -> Belief:
        self.belief = belief
        return belief._replace(transition=np.eye(len(belief.covariance)))


class PosesWithErrors(PoseSource):
    """For the methods that correct the ESKF's whole error state."""

    def __init__(self, navigator: Navigator, vehicle: Vehicle) -> None:
        super().__init__(navigator, vehicle)
        self._last = _Mark(-math.inf)

    def _complete(self, pose: Pose, state: NavState) -> Pose | None:
        mark = _Mark(pose.stamp - self._navigator.params.settle_time)
        self._navigator.add(mark)
        before, belief, self._last = self._last.belief, mark.belief, mark
        if belief is None:
            return None
        transition, noise = np.zeros_like(belief.covariance), belief.covariance
        if before and belief.transition is not None:
            transition = belief.transition
            noise = belief.covariance - transition @ before.covariance @ transition.T
        return replace(pose, errors=ErrorModel(belief.nominal, belief.covariance, transition, noise))
