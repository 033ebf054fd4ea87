"""What becomes of one reading: it is used, or rejected, or shows that its sensor or the filter is wrong."""

import math
from dataclasses import replace

import numpy as np

from auv_nav.gate import Dissent, Gate, has_lasted
from auv_nav.inertial_filter import Correction, InertialFilter
from auv_nav.integrity.evidence import Recorder
from auv_nav.integrity.sensor_faults import SensorFaults
from auv_nav.kalman import Belief, Innovation, Observation, innovate
from auv_nav.measurements import VERTICAL, Measurement, Position, Velocity
from auv_nav.params import NavParams
from auv_nav.step import Step
from auv_nav.suite import COMPASS, DVL, GNSS, PRESSURE, SensorSuite
from seafleet_core import earth

_HEAVE = 0.3  # m, σ of a floating vehicle's height
_SIDESLIP = math.radians(10.0)  # σ of heading less course
_SIDESLIP_TIME = 10.0  # s
_UNDER_WAY = 0.3  # m/s
_LOST_SPEED = 0.7  # m/s, σ
_REPEAT_SIGMAS = 5  # a repeat says little that is new, and if the sensor is stuck it would spoil the biases
_PRECISE_FIX, _FIX_DRIFT_TIME = 1.0, 1.0  # m and s; only a precise receiver rejects less than this
_WAVE_PERIOD = 10.0  # s


class Aiding:
    def __init__(
        self, params: NavParams, suite: SensorSuite, ins: InertialFilter, recorder: Recorder
    ) -> None:
        self._params, self._suite, self._filter, self._recorder = params, suite, ins, recorder
        self._faults = SensorFaults(params, suite, ins)
        self._steers_by_course = COMPASS not in suite.fitted and DVL not in suite.fitted

    def fuse(self, step: Step, belief: Belief, reading: Measurement) -> Step:
        """Raises `GiveUp`."""
        name, stamp = reading.name, reading.stamp
        gate, params = step.gates[name], getattr(self._params, name)
        repeats = gate.repeats.after(stamp, reading.values.tolist())
        if name == PRESSURE and step.air_pressure is not None:
            reading = replace(reading, values=reading.values + self._params.pressure.depth(step.air_pressure))
        observation = self._filter.observe(belief, reading)
        if observation is None:
            return step.then(belief, name).with_gate(name, gate.rejecting(gate.test_ratio, repeats))
        if repeats.length > 1:
            observation = observation._replace(
                noise=min(repeats.length, _REPEAT_SIGMAS) ** 2 * observation.noise
            )
        innovation = innovate(belief.covariance, observation)
        ratio = innovation.squared_distance / params.gate**2

        if repeats.length == 1:
            repeats = repeats._replace(pull=-innovation.residual)
        if repeats.length or gate.fault or name == GNSS:
            gate = gate._replace(repeats=repeats, test_ratio=ratio)
            if refused := self._faults.refusal(step.then(belief, name), gate, reading, innovation):
                return refused
            gate = gate.restored() if gate.fault else gate
        if ratio <= 1.0 and (step.anchored or name != GNSS):
            return self._accept(
                step, belief, gate.accepting(stamp, ratio, repeats), reading, observation, innovation
            )
        step = step.then(belief, name)._replace(innovation=innovation)
        return self._dispute(
            step, gate._replace(repeats=repeats, test_ratio=ratio), reading, observation, innovation
        )

    def _accept(
        self,
        step: Step,
        belief: Belief,
        gate: Gate,
        reading: Measurement,
        observation: Observation,
        innovation: Innovation,
    ) -> Step:
        name = reading.name
        evidence = self._recorder.recorded(step.evidence, step.sums, belief.nominal, reading)
        corrections = [self._correct(belief, name, observation, innovation)]
        if gate.repeats.length:
            gate = gate._replace(repeats=gate.repeats.pulled(observation.jacobian.dot(corrections[0].error)))
        if name == GNSS:
            corrections += self._afloat(corrections[0].belief)
        belief, gates = corrections[-1].belief, {**step.gates, name: gate}
        outcome = step.stamp, name, None, belief, gates, step.odom, None, tuple(corrections), innovation
        return Step._make((*outcome, step.sums, evidence, *step[11:]))

    def _dispute(
        self, step: Step, gate: Gate, reading: Measurement, observation: Observation, innovation: Innovation
    ) -> Step:
        """The reading is outside the gate, or is the first fix."""
        name, stamp, belief = reading.name, reading.stamp, step.belief
        assert belief
        params, size = getattr(self._params, name), reading.size_of(innovation.residual)
        dissent = gate.dissent_with(stamp, innovation, size, params)
        first_fix = name == GNSS and not step.anchored
        if not first_fix:
            step, gate = self._faults.noting_jump(step, gate, name, size)
            is_small = size < self._faults.least_jump[name]
            if is_small or (dissent.length > 1 and not gate.jump):
                step = step._replace(
                    evidence=self._recorder.recorded(step.evidence, step.sums, belief.nominal, reading)
                )
            undisputed = not step.review.disputes(name)
            if is_small and undisputed and (widened := self._tolerating(step, belief, gate, dissent)):
                step = step._replace(belief=widened, transition=np.eye(self._filter.size))
                return step.with_gate(name, gate.restored())
            if not (undisputed and has_lasted(gate, dissent, stamp, params)):
                return step.with_gate(name, gate._replace(rejected=gate.rejected + 1, dissent=dissent))
            if gate.jump and not is_small:
                return self._faults.dropped_for_jump(step, gate, name)
            gate = self._faults.recovering(step, gate, name, size)

        belief = self._reset_to(step, belief, name, dissent)
        gate = gate.accepting(stamp, gate.test_ratio, gate.repeats)
        step = step.forgetting() if name == COMPASS else step
        after = self._accept(
            step, belief, gate, reading, observation, innovate(belief.covariance, observation)
        )
        anchored = step.anchored or first_fix
        return after._replace(
            corrections=None, innovation=innovation, epoch=step.epoch + 1, anchored=anchored
        )

    def _correct(
        self, belief: Belief, sensor: str, observation: Observation, innovation: Innovation
    ) -> Correction:
        return self._filter.correct(
            belief, observation, self._filter.gain(belief, observation, innovation, sensor)
        )

    def _tolerating(self, step: Step, belief: Belief, gate: Gate, dissent: Dissent) -> Belief | None:
        """Makes room for the next reading, after a small error that the model leaves out.

        Waves move a hull and not its pressure. A compass's deviation shows in a turn, and in precise fixes.
        """
        sensor, size, doubt = step.event, dissent.size, self._filter.doubt
        if sensor == PRESSURE:
            return doubt(belief, vertical=size, climb=size / _WAVE_PERIOD)
        if sensor == COMPASS and abs(dissent.residual[-1]) > 0.7 * size:  # it is the heading, not the tilt
            speed = 0.0 if self._has_dvl(step) else math.hypot(*self._filter.nav_state(belief).velocity_body)
            return doubt(belief, yaw=size, velocity=size * speed)
        if sensor == GNSS and size < _PRECISE_FIX and not gate.repeats.length:
            speed = 0.0 if self._has_dvl(step) else size / _FIX_DRIFT_TIME
            return doubt(belief, horizontal=size, velocity=speed, tilt=0.2 * speed / earth.STANDARD_GRAVITY)
        return None

    def _has_dvl(self, step: Step) -> bool:
        return step.gates[DVL].last_accepted > step.stamp - 2.0 / self._suite.dvl.rate

    def _reset_to(self, step: Step, belief: Belief, sensor: str, dissent: Dissent) -> Belief:
        """Widens the covariance of what the sensor contradicts, and of what that error has spoilt."""
        size, duration = dissent.size, max(belief.stamp - dissent.since, 1.0)
        doubt = self._filter.doubt
        if sensor == PRESSURE:
            return doubt(belief, vertical=10.0 * size, velocity=min(size / duration, _LOST_SPEED))
        if sensor == COMPASS:
            drift = size * float(np.linalg.norm(self._filter.nav_state(belief).velocity_body))
            belief = doubt(belief, horizontal=drift * duration, velocity=drift, yaw=size)
            return doubt(belief, tilt=size) if len(dissent.residual) > 1 else belief
        if sensor == DVL:
            horizontal, speed = size * duration, 2.0 * size
        else:
            horizontal = 10.0 * (size + self._suite.gnss.noise)
            speed = 0.0 if self._has_dvl(step) else min(size / duration, _LOST_SPEED)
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
        if self._steers_by_course and (speed := self._filter.nav_state(belief).velocity_body[0]) > _UNDER_WAY:
            # Sideslip lasts, so many fixes must count as one look at it.
            fixes = max(1.0, _SIDESLIP_TIME * self._suite.gnss.rate)
            noise = np.array([[fixes * (_SIDESLIP * speed) ** 2]])
            implied.append(Velocity(belief.stamp, "sideslip", np.zeros(1), noise, np.eye(3)[1:2], origin))
        corrections = []
        for measurement in implied:
            observation = self._filter.observe(belief, measurement)
            assert observation
            innovation = innovate(belief.covariance, observation)
            corrections.append(self._correct(belief, measurement.name, observation, innovation))
            belief = corrections[-1].belief
        return corrections
