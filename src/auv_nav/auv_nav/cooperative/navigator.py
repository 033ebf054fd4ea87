"""A `Navigator` whose estimate is corrected by ranges to its peers. Its odometry is left as it is."""

from collections.abc import Iterator
from dataclasses import replace

from auv_nav.acoustic.broadcasts import Broadcast
from auv_nav.cooperative.methods import make_estimator
from auv_nav.cooperative.pose_sources import PosesWithErrors, SteadyOdometry
from auv_nav.cooperative.track import Pose
from auv_nav.kalman import Belief
from auv_nav.navigator import Navigator, Sample
from auv_nav.output_schedule import OutputSchedule
from auv_nav.params import NavParams
from auv_nav.step import Step
from seafleet_core import Array, Health, NavState, Vehicle
from seafleet_core.samples import ImuSample

POSE_RATE = 2.0  # Hz
_MAX_EXTRAPOLATION = 6.0  # s, from the newest estimate to a launch


class CooperativeNavigator(Navigator):
    def __init__(self, params: NavParams, vehicle: Vehicle) -> None:
        super().__init__(params, vehicle)
        self.estimator = None if params.cooperation.method == "none" else make_estimator(params.cooperation)
        self._whole_state = self.estimator is not None and self.estimator.needs_errors
        self._poses = (PosesWithErrors if self._whole_state else SteadyOdometry)(self, vehicle)
        self._pose_schedule = OutputSchedule(POSE_RATE)
        self._pose: Pose | None = None
        self._pose_epoch = 0
        self._last_checked: Step | None = None

    def add(self, sample: Sample, now: float | None = None) -> None:
        super().add(sample, now)
        if self.estimator and isinstance(sample, ImuSample) and self._is_pose_due():
            state = super().estimate()
            self._pose, self._pose_epoch = self._poses.pose(state) if state else None, self.epoch
            if self._pose:
                self.estimator.follow(self._pose)

    def receive(self, broadcast: Broadcast) -> None:
        if self.estimator:
            self.estimator.receive(broadcast)

    def broadcast(self, launch: float) -> Broadcast | None:
        """What to send at `launch`, which is a moment ahead. None while we have no position to tell."""
        state = super().estimate()
        if not (state and self.estimator and self._is_current()):
            return None
        if not abs(ahead := launch - state.stamp) <= _MAX_EXTRAPOLATION:
            return None
        position, velocity = self._poses.transducer(state)
        return self.estimator.broadcast(launch, position + velocity * ahead + self._poses.shift(state))

    def estimate(self, at: float | None = None) -> NavState | None:
        state = super().estimate(at)
        if not (state and self.estimator and self.estimator.has_correction and self._is_current()):
            return state
        position = state.position + self._poses.shift(state)
        error, covariance = self.estimator.correction(position)
        if self._whole_state and (belief := self.belief(state.stamp)):
            nominal = self.filter.add_error(belief.nominal, error)
            return self.filter.nav_state(Belief(state.stamp, nominal, covariance))
        return _moved(state, position[:2] + error, covariance)

    def health(self, now: float | None = None) -> Iterator[Health]:
        yield from super().health(now)
        if self.estimator:
            yield from self.estimator.health()

    def _is_pose_due(self) -> bool:
        """On schedule, and as soon as the filter has taken a step that the correction must allow for."""
        stamp, settled = self.stamp, self._settled
        if self._pose_schedule.is_due(stamp):
            return True
        if settled is self._last_checked or (pose := self._pose) is None or stamp <= pose.stamp:
            return False
        self._last_checked = settled
        dvl_is_back = pose.coasting and self.last_dvl > pose.stamp - self.params.cooperation.aiding_timeout
        return dvl_is_back or not self._is_current()

    def _is_current(self) -> bool:
        """False from a jump of the filter, by a restart or a first fix, until the estimator has seen it."""
        pose = self._pose
        if pose is None or self._pose_epoch != self.epoch:
            return False
        return pose.aided or self.last_fix <= pose.stamp - self.params.cooperation.aiding_timeout


def _moved(state: NavState, horizontal: Array, covariance: Array) -> NavState:
    position, pose_covariance = state.position.copy(), state.pose_covariance.copy()
    pose_covariance[:2] = pose_covariance[:, :2] = 0.0
    position[:2], pose_covariance[:2, :2] = horizontal, covariance
    return replace(state, position=position, pose_covariance=pose_covariance)
