"""A `Navigator` whose estimate is corrected by ranges to its peers. Its odometry is left as it is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from auv_nav.acoustic.broadcasts import Broadcast
from auv_nav.cooperative.estimator import Correction
from auv_nav.cooperative.methods import make_estimator
from auv_nav.cooperative.track import ErrorModel, Pose
from auv_nav.kalman import Belief
from auv_nav.navigator import Navigator, Sample
from auv_nav.output_schedule import OutputSchedule
from auv_nav.params import NavParams
from seafleet_core import Array, Health, NavState, Vehicle
from seafleet_core.frames import cross
from seafleet_core.samples import ImuSample
from seafleet_core.sensors import Mounting

POSE_RATE = 2.0  # Hz
_MAX_EXTRAPOLATION = 6.0  # s, from the newest estimate to a launch


@dataclass
class _Mark:
    """An `Aid` that takes the filter's transition matrix and starts a new one. A rewind takes it again."""

    stamp: float
    name: str = "~mark"  # sorts after every sensor of the same stamp
    belief: Belief | None = None

    def apply(self, eskf: Any, belief: Belief) -> Belief:
        self.belief = belief
        return belief._replace(transition=np.eye(len(belief.covariance)))


class PoseSource:
    """Reads a navigator's range-free estimate as the poses that the cooperative methods follow."""

    def __init__(self, navigator: Navigator, vehicle: Vehicle, with_errors: bool) -> None:
        self._navigator, self._with_errors = navigator, with_errors
        self._lever_arm = (vehicle.sensors.modem or Mounting()).lever_arm
        self._marked: _Mark | None = None

    def transducer(self, state: NavState) -> tuple[Array, Array]:
        """Its position and velocity in the map."""
        rot, swing = state.rot_world_body, cross(state.angular_velocity, self._lever_arm)
        return state.position + rot @ self._lever_arm, rot @ (state.velocity_body + swing)

    def pose(self, state: NavState) -> Pose | None:
        """`state` is the navigator's newest."""
        navigator = self._navigator
        errors = self._errors() if self._with_errors else None
        if self._with_errors and errors is None:
            return None
        lost = state.stamp - navigator.params.cooperation.aiding_timeout
        aided = navigator.last_fix > lost
        misalignment = math.radians(navigator.filter.suite.dvl.misalignment_deg)
        return Pose(
            state.stamp,
            *self.transducer(state),
            covariance=state.pose_covariance[:3, :3],
            heading_sigma=math.sqrt(state.pose_covariance[5, 5] + misalignment**2),
            resets=navigator.epoch,
            aided=aided,
            coasting=not aided and navigator.last_dvl <= lost,
            errors=errors,
        )

    def _errors(self) -> ErrorModel | None:
        navigator = self._navigator
        mark = _Mark(navigator.stamp - navigator.params.settle_time)
        navigator.add(mark)
        before = self._marked.belief if self._marked else None
        self._marked = mark
        if (belief := mark.belief) is None:
            return None
        if before is None or belief.transition is None:
            return ErrorModel(belief.nominal, belief.covariance, 0.0 * belief.covariance, belief.covariance)
        noise = belief.covariance - belief.transition @ before.covariance @ belief.transition.T
        return ErrorModel(belief.nominal, belief.covariance, belief.transition, noise)


class CooperativeNavigator(Navigator):
    def __init__(self, params: NavParams, vehicle: Vehicle) -> None:
        super().__init__(params, vehicle)
        self.estimator = None if params.cooperation.method == "none" else make_estimator(params.cooperation)
        self._poses = PoseSource(self, vehicle, self.estimator is not None and self.estimator.needs_errors)
        self._pose_schedule = OutputSchedule(POSE_RATE)
        self._pose: Pose | None = None

    def add(self, sample: Sample, now: float | None = None) -> None:
        super().add(sample, now)
        if self.estimator and isinstance(sample, ImuSample) and self._pose_schedule.is_due(self.stamp):
            state = super().estimate()
            self._pose = self._poses.pose(state) if state else None
            if self._pose:
                self.estimator.follow(self._pose)

    def receive(self, broadcast: Broadcast) -> None:
        if self.estimator:
            self.estimator.receive(broadcast)

    def broadcast(self, launch: float) -> Broadcast | None:
        """What to send at `launch`, which is a moment ahead. None while we have no position to tell."""
        state = super().estimate()
        if (
            not (self.estimator and state and self._is_current())
            or abs(launch - state.stamp) > _MAX_EXTRAPOLATION
        ):
            return None
        position, velocity = self._poses.transducer(state)
        return self.estimator.broadcast(launch, position + velocity * (launch - state.stamp))

    def estimate(self, at: float | None = None) -> NavState | None:
        state = super().estimate(at)
        if state and self.estimator and self._is_current():
            correction = self.estimator.correction(state.position)
            return self._corrected(state, correction) if correction else state
        return state

    def health(self, now: float | None = None) -> Iterator[Health]:
        yield from super().health(now)
        if self.estimator:
            yield from self.estimator.health()

    def _is_current(self) -> bool:
        """False from a jump of the filter, by a restart or a first fix, until the estimator has seen it."""
        pose = self._pose
        if pose is None or pose.resets != self.epoch:
            return False
        return pose.aided or self.last_fix <= pose.stamp - self.params.cooperation.aiding_timeout

    def _corrected(self, state: NavState, correction: Correction) -> NavState:
        if len(correction.error) > 2 and (belief := self.belief(state.stamp)):
            nominal = self.filter.add_error(belief.nominal, correction.error)
            return self.filter.nav_state(Belief(state.stamp, nominal, correction.covariance))
        position, covariance = state.position.copy(), state.pose_covariance.copy()
        position[:2] += correction.error
        covariance[:2] = covariance[:, :2] = 0.0
        covariance[:2, :2] = correction.covariance
        return replace(state, position=position, pose_covariance=covariance)
