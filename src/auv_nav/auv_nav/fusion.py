"""One step of navigation, as a pure function: a `Step` and what happened next give the next `Step`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from auv_nav.alignment import Alignment, NotYet
from auv_nav.eskf import Eskf
from auv_nav.gate import Dissent, Gate, has_lasted
from auv_nav.inertial_filter import Correction, InertialFilter, Reading, Start
from auv_nav.ins_dvl import InsDvlFilter
from auv_nav.kalman import Aid, Belief, Innovation, Observation, innovate
from auv_nav.measurements import VERTICAL, Measurement, Position, Velocity
from auv_nav.odom_frame import OdomFrame, planar_pose
from auv_nav.params import NavParams
from auv_nav.prior import Prior, given_sigmas
from auv_nav.suite import AIDING, COMPASS, DVL, GNSS, PRESSURE, SensorSuite
from seafleet_core import Array, NavState, earth

_SHORTEST_GAP = 0.25  # s; over a shorter one the next IMU sample is held
_JERK, _ANGULAR_ACCEL = 1.0, 0.3  # m/s³ and rad/s², σ of what holding a sample misses
_HEAVE = 0.3  # m, σ of a floating vehicle's height
_SIDESLIP = math.radians(10.0)  # σ of heading less course
_SIDESLIP_TIME = 10.0  # s
_HOPELESS_SPEED = 10.0  # m/s, σ at which errors are too large to be linearised
_UNDER_WAY = 0.3  # m/s
_GIVEN_SPEED, _LOST_SPEED, _UNKNOWN_SPEED = 0.05, 0.7, 2.0  # m/s, σ


@dataclass(frozen=True)
class KnownState:
    """A whole state from elsewhere, from which the filter starts afresh."""

    stamp: float
    state: NavState
    name: str = "state"


Event = Measurement | KnownState | Aid


class Step(NamedTuple):
    """All that navigation knows at one point of its history. There is an `alignment` or a `belief`."""

    stamp: float
    event: str  # the name of what was applied; empty if only time passed
    alignment: Alignment | None
    belief: Belief | None
    gates: Mapping[str, Gate]
    odom: OdomFrame
    epoch: int  # goes up when the estimate starts or jumps
    anchored: bool  # whether the position is one in the map
    # How it came from the step before, for smoothing and tuning. A jump has neither of the first two.
    transition: Array | None = None
    corrections: tuple[Correction, ...] | None = None
    innovation: Innovation | None = None

    def then(
        self,
        belief: Belief,
        event: str = "",
        transition: Array | None = None,
        corrections: tuple[Correction, ...] | None = None,
    ) -> "Step":
        kept = self.gates, self.odom, self.epoch, self.anchored
        return Step(belief.stamp, event, None, belief, *kept, transition, corrections)


class Fusion:
    def __init__(self, params: NavParams, suite: SensorSuite) -> None:
        self._params, self._suite = params, suite
        self.filter: InertialFilter = (Eskf if params.filter == "eskf" else InsDvlFilter)(params, suite)
        self._steers_by_course = COMPASS not in suite.fitted and DVL not in suite.fitted
        self._imu_period = 1.0 / suite.imu.rate
        self.gap = max(_SHORTEST_GAP, 3.0 * self._imu_period)

    def first(self, stamp: float, prior: Prior, epoch: int) -> Step:
        alignment = Alignment(self._suite, prior, stamp, stamp)
        return Step(stamp, "", alignment, None, dict.fromkeys(AIDING, Gate()), OdomFrame(), epoch, False)

    def advance(
        self, step: Step, stamp: float, readings: Sequence[tuple[Reading, float]], interval: float
    ) -> Step:
        """Time passes. `interval` is the longest that any of the readings' samples has to stand for."""
        if interval > self.gap:
            readings = readings[:-1]
        if step.alignment:
            return self._aligned(step, step.alignment.advanced(stamp, readings))
        belief = step.belief
        assert belief
        if not self.filter.velocity_variance(belief) < _HOPELESS_SPEED**2:
            return self._lost(step, stamp, "there was no DVL or GNSS for too long")
        if interval > self.gap:
            belief, first = self.filter.predict(belief, step.stamp + sum(dt for _, dt in readings), readings)
            belief, second = self.filter.coast(belief, stamp)
            return step.then(belief, transition=second @ first)
        belief, transition = self.filter.predict(belief, stamp, readings)
        if interval > 2.5 * self._imu_period:
            missed = 0.5 * (interval - self._imu_period) ** 2
            angle = _ANGULAR_ACCEL * missed
            belief = self.filter.doubt(belief, velocity=_JERK * missed, tilt=angle, yaw=angle)
        return step.then(belief, transition=transition)

    def apply(self, step: Step, event: Event) -> Step:
        """Something is learnt, at the step's own time."""
        if isinstance(event, KnownState):
            return self._given(step, event)
        if step.alignment:
            alignment = step.alignment.measured(event) if isinstance(event, Measurement) else step.alignment
            return step._replace(event=event.name, alignment=alignment)
        assert step.belief
        if isinstance(event, Measurement):
            try:
                after = self._fuse(step, step.belief, event)
            except (np.linalg.LinAlgError, ZeroDivisionError):
                return self._lost(step, step.stamp, "the filter diverged")._replace(event=event.name)
        else:
            after = step.then(event.apply(self.filter, step.belief), event.name)
        assert after.belief
        if after.belief.nominal is step.belief.nominal:
            return after._replace(corrections=())
        pose = self.filter.planar_pose
        return after._replace(odom=step.odom.absorbing(pose(step.belief), pose(after.belief)))

    def _lost(self, step: Step, stamp: float, reason: str) -> Step:
        return self.first(stamp, Prior(lost=reason), step.epoch)._replace(gates=step.gates)

    def _aligned(self, step: Step, alignment: Alignment) -> Step:
        try:
            start = alignment.start()
        except NotYet:
            return step._replace(stamp=alignment.stamp, event="", alignment=alignment)
        odom, last = OdomFrame(), alignment.prior.odometry
        if last:
            odom = OdomFrame.between(planar_pose(last), planar_pose(start.state))
        started = step.then(self.filter.start(start))
        return started._replace(odom=odom, epoch=step.epoch + 1, anchored=alignment.is_anchored)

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
        return step.then(belief, event.name)._replace(odom=odom, epoch=step.epoch + 1, anchored=True)

    def _fuse(self, step: Step, belief: Belief, measurement: Measurement) -> Step:
        name, stamp = measurement.name, measurement.stamp
        gate, params = step.gates[name], getattr(self._params, name)
        observation = self.filter.observe(belief, measurement)
        if observation is None:
            gates = {**step.gates, name: gate._replace(rejected=gate.rejected + 1)}
            return step.then(belief, name, corrections=())._replace(gates=gates)
        tested = innovation = innovate(belief.covariance, observation)
        ratio = innovation.squared_distance / params.gate**2
        first_fix = name == GNSS and not step.anchored
        jump = first_fix or not ratio <= 1.0
        if jump:
            dissent = gate.dissent_with(stamp, innovation, params)
            if not (first_fix or has_lasted(dissent, stamp, params)):
                gates = {**step.gates, name: gate.rejecting(ratio, dissent)}
                return step.then(belief, name, corrections=())._replace(gates=gates, innovation=tested)
            belief = self._give_way(step, belief, name, dissent)
            innovation = innovate(belief.covariance, observation)
        corrections = [self._correct(belief, measurement, observation, innovation)]
        if name == GNSS:
            corrections += self._afloat(corrections[0].belief)
        gates = {**step.gates, name: gate.accepting(stamp, ratio, recovered=jump and not first_fix)}
        kept = step.odom, step.epoch + jump, step.anchored or first_fix
        links = None, None if jump else tuple(corrections), tested
        return Step(stamp, name, None, corrections[-1].belief, gates, *kept, *links)

    def _correct(
        self, belief: Belief, measurement: Measurement, observation: Observation, innovation: Innovation
    ) -> Correction:
        gain = self.filter.gain(belief, observation, innovation, measurement.name)
        return self.filter.correct(belief, observation, gain)

    def _give_way(self, step: Step, belief: Belief, sensor: str, dissent: Dissent) -> Belief:
        """Doubts what the sensor contradicts, and what being wrong about that has spoilt."""
        size, duration = float(np.linalg.norm(dissent.residual)), max(belief.stamp - dissent.since, 1.0)
        doubt = self.filter.doubt
        if sensor == PRESSURE:
            return doubt(belief, vertical=10.0 * size, velocity=min(size / duration, _LOST_SPEED))
        if sensor == COMPASS:
            drift = size * float(np.linalg.norm(self.filter.nav_state(belief).velocity_body))
            belief = doubt(belief, horizontal=drift * duration, velocity=drift, yaw=size)
            return doubt(belief, tilt=size) if len(dissent.residual) > 1 else belief
        if sensor == DVL:
            horizontal, speed = size * duration, 2.0 * size
        else:
            has_dvl = step.gates[DVL].last_accepted > belief.stamp - 2.0 / self._suite.dvl.rate
            horizontal = 10.0 * (size + self._suite.gnss.noise)
            speed = 0.0 if has_dvl else min(size / duration, _LOST_SPEED)
        tilt = min(speed / (duration * earth.STANDARD_GRAVITY), 0.1)
        yaw = _SIDESLIP if self._steers_by_course else 0.0
        return doubt(belief, horizontal=horizontal, velocity=speed, tilt=tilt, yaw=yaw)

    def _afloat(self, belief: Belief) -> list[Correction]:
        """What a fix implies: the vehicle is at the surface, and, failing all else, goes where it points."""
        implied: list[Measurement] = []
        origin = np.zeros(3)
        if PRESSURE not in self._suite.fitted:
            implied.append(
                Position(belief.stamp, "surface", np.zeros(1), np.array([[_HEAVE**2]]), VERTICAL, origin)
            )
        if self._steers_by_course and (speed := self.filter.nav_state(belief).velocity_body[0]) > _UNDER_WAY:
            # Sideslip lasts, so many fixes must count as one look at it.
            fixes = max(1.0, _SIDESLIP_TIME * self._suite.gnss.rate)
            noise = np.array([[fixes * (_SIDESLIP * speed) ** 2]])
            implied.append(Velocity(belief.stamp, "sideslip", np.zeros(1), noise, np.eye(3)[1:2], origin))
        corrections = []
        for measurement in implied:
            observation = self.filter.observe(belief, measurement)
            assert observation
            corrections.append(
                self._correct(belief, measurement, observation, innovate(belief.covariance, observation))
            )
            belief = corrections[-1].belief
        return corrections
