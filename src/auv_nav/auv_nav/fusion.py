"""One step of navigation, as a pure function: a `Step` and what happened next give the next `Step`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from auv_nav.aiding import Aiding
from auv_nav.alignment import Alignment, NotYet
from auv_nav.eskf import Eskf
from auv_nav.gate import Gate
from auv_nav.inertial_filter import InertialFilter, Reading, Start
from auv_nav.ins_dvl import InsDvlFilter
from auv_nav.integrity.evidence import Recorder
from auv_nav.integrity.referee import Referee
from auv_nav.integrity.sensor_faults import GiveUp
from auv_nav.kalman import Aid
from auv_nav.measurements import Measurement
from auv_nav.odom_frame import OdomFrame, planar_pose
from auv_nav.params import NavParams
from auv_nav.prior import Checkpoint, Prior, given_sigmas
from auv_nav.step import Step
from auv_nav.suite import AIDING, SensorSuite
from seafleet_core import NavState

__all__ = ["Event", "Fusion", "KnownState", "Step"]

_SHORTEST_GAP = 0.25  # s; over a shorter one the next IMU sample is held
_JERK, _ANGULAR_ACCEL = 1.0, 0.3  # m/s³ and rad/s², σ of what holding a sample misses
_HOPELESS_SPEED = 10.0  # m/s, σ at which errors are too large to be linearised
_GIVEN_SPEED, _UNKNOWN_SPEED = 0.05, 2.0  # m/s, σ
_REALIGNED = math.radians(20.0)  # σ of a heading that the fixes have corrected


@dataclass(frozen=True)
class KnownState:
    """A whole state from elsewhere, from which the filter starts afresh."""

    stamp: float
    state: NavState
    name: str = "state"


Event = Measurement | KnownState | Aid


class Fusion:
    def __init__(self, params: NavParams, suite: SensorSuite) -> None:
        self._params, self._suite = params, suite
        self.filter: InertialFilter = (Eskf if params.filter == "eskf" else InsDvlFilter)(params, suite)
        self._recorder = Recorder(self.filter.model, suite)
        self._aiding = Aiding(params, suite, self.filter, self._recorder)
        self._referee = Referee(params, suite, self.filter, self._recorder)
        self._imu_period = 1.0 / suite.imu.rate
        self.gap = max(_SHORTEST_GAP, 3.0 * self._imu_period)

    def first(self, stamp: float, prior: Prior, epoch: int) -> Step:
        alignment = Alignment(self._suite, self._params.pressure, prior, stamp, stamp)
        gates = dict.fromkeys(AIDING, Gate())
        return Step(
            stamp, "", alignment, None, gates, OdomFrame(), epoch=epoch, air_pressure=prior.air_pressure
        )

    def advance(
        self,
        step: Step,
        stamp: float,
        readings: Sequence[tuple[Reading, float]],
        interval: float,
        for_output: bool = False,
    ) -> Step:
        """Time passes. `interval` is the longest that any of the readings' samples has to stand for."""
        if interval > self.gap:
            readings = readings[:-1]
        if step.alignment:
            return self._aligned(step, step.alignment.advanced(stamp, readings))
        before = step.belief
        assert before
        if not self.filter.velocity_variance(before) < _HOPELESS_SPEED**2:
            return self._again(step, stamp, Prior(lost="there was no DVL or GNSS for too long"))
        if interval > self.gap:
            belief, first = self.filter.predict(before, step.stamp + sum(dt for _, dt in readings), readings)
            belief, second = self.filter.coast(belief, stamp)
            return step.then(belief, transition=second @ first).forgetting()
        belief, transition = self.filter.predict(before, stamp, readings)
        if interval > 2.5 * self._imu_period:
            missed = 0.5 * (interval - self._imu_period) ** 2
            angle = _ANGULAR_ACCEL * missed
            belief = self.filter.doubt(belief, velocity=_JERK * missed, tilt=angle, yaw=angle)
        if for_output:
            return step.then(belief)
        sums = self._recorder.integrated(step.sums, before.nominal, belief.nominal, stamp - step.stamp)
        return step.then(belief, "", transition, sums)

    def apply(self, step: Step, event: Event) -> Step:
        """Something is learnt, at the step's own time."""
        if isinstance(event, KnownState):
            return self._given(step, event)
        if step.alignment:
            if isinstance(event, Measurement) and not step.gates[event.name].bars(event):
                return step._replace(event=event.name, alignment=step.alignment.measured(event))
            return step._replace(event=event.name)
        assert step.belief
        if isinstance(event, Measurement):
            try:
                after = self._referee.reviewed(self._aiding.fuse(step, step.belief, event))
            except GiveUp as why:
                return self._given_up(step, why)._replace(event=event.name)
            except (np.linalg.LinAlgError, ZeroDivisionError):
                return self._again(step, step.stamp, Prior(lost="the filter diverged"))._replace(
                    event=event.name
                )
        else:
            after = step.then(event.apply(self.filter, step.belief), event.name)
        assert after.belief
        if after.belief is step.belief or (
            after.belief.nominal is step.belief.nominal and event.name not in AIDING
        ):
            return after._replace(corrections=())
        pose = self.filter.planar_pose
        return after._replace(odom=step.odom.absorbing(pose(step.belief), pose(after.belief)))

    def checkpoint(self, step: Step) -> Checkpoint:
        assert step.belief
        state = self.filter.nav_state(step.belief)
        return Checkpoint(state, step.odom.state(state), step.air_pressure)

    def _given_up(self, step: Step, why: GiveUp) -> Step:
        last = self.checkpoint(step)
        prior = Prior(odometry=last.odometry, lost="navigation had given up")
        if why.heading_error is not None:
            prior = replace(prior, yaw=last.estimate.yaw + why.heading_error, yaw_sigma=_REALIGNED)
        return self._again(step, step.stamp, replace(prior, given_up=str(why), suspects=why.suspects))

    def _again(self, step: Step, stamp: float, prior: Prior) -> Step:
        """Aligns afresh, with what is known of the sensors."""
        first = self.first(stamp, replace(prior, air_pressure=step.air_pressure), step.epoch)
        return first._replace(gates=step.gates)

    def _aligned(self, step: Step, alignment: Alignment) -> Step:
        try:
            start = alignment.start()
        except NotYet:
            return step._replace(stamp=alignment.stamp, event="", alignment=alignment)
        odom, last = OdomFrame(), alignment.prior.odometry
        if last:
            odom = OdomFrame.between(planar_pose(last), planar_pose(start.state))
        return step.then(self.filter.start(start))._replace(
            odom=odom,
            epoch=step.epoch + 1,
            anchored=alignment.is_anchored,
            started=alignment.stamp,
            air_pressure=alignment.air_pressure,
        )

    def _given(self, step: Step, event: KnownState) -> Step:
        """The gyro gives the angular velocity. A velocity of exactly zero is taken as unknown."""
        odom = step.odom
        if step.alignment:
            rate = step.alignment.rate
        else:
            assert step.belief
            before = self.filter.nav_state(step.belief)
            rate, odom = (
                before.angular_velocity,
                odom.absorbing(planar_pose(before), planar_pose(event.state)),
            )
        state = replace(event.state, stamp=step.stamp, angular_velocity=rate)
        position, tilt, yaw = given_sigmas(state, self._params)
        speed = _GIVEN_SPEED if state.velocity_body.any() else _UNKNOWN_SPEED
        belief = self.filter.start(Start(state, np.diag(position**2), speed, tilt, yaw))
        started = step.then(belief, event.name).forgetting()
        return started._replace(odom=odom, epoch=step.epoch + 1, anchored=True, started=step.stamp)
