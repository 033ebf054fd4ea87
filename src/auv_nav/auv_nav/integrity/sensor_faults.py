"""The faults that show in one sensor's readings against the filter: stuck, jumped, or a fix under water."""

import math
from collections.abc import Collection

import numpy as np

from auv_nav.gate import Fault, Gate
from auv_nav.inertial_filter import InertialFilter
from auv_nav.kalman import Innovation
from auv_nav.measurements import Measurement
from auv_nav.params import NavParams
from auv_nav.step import Step
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, LABELS, PRESSURE, SUBMERGED, SensorSuite
from seafleet_core import wrap_angle

_LONGEST_UNAIDED = 15.0  # s on the IMU alone, after the last sensor of velocity has jumped
STUCK = "repeats one reading while the vehicle moves: check the driver and the cable"

_FROZEN_TIME = {DVL: 3.0, PRESSURE: 10.0, COMPASS: 10.0, GNSS: 5.0}  # s without noise, at a speed over
_UNDER_WAY = 0.3  # m/s
_RECOVERIES, _RECOVERY_SPAN = 3, 120.0  # so many large ones in so many seconds are too many
_MISLED_SPEED, _MISLED_TILT = 0.3, 0.02  # m/s and rad, σ of what a wrong DVL or GNSS does to the filter
_SURE = 2.5  # σ
_CALM = 0.7  # the test ratio before a jump
_KNOCK_SPAN = 5.0  # s; the IMU is excused for one jump in this time
_UNITS = {DVL: (1.0, " m/s"), PRESSURE: (1.0, " m"), COMPASS: (math.degrees(1.0), "°"), GNSS: (1.0, " m")}
_JUMP_CAUSES = {
    DVL: "check its axes, scale and bottom lock",
    PRESSURE: "check the sensor and pressure.unit",
    COMPASS: "look for iron or a power cable near it",
    GNSS: "look for reflections, or a change of corrections",
}


class GiveUp(Exception):
    """Navigation cannot go on. The text is for the user."""

    def __init__(self, text: str, suspects: tuple[str, ...] = (), heading_error: float | None = None) -> None:
        super().__init__(text)
        self.suspects, self.heading_error = suspects, heading_error

    @classmethod
    def between(cls, suspects: Collection[str], cause: str) -> "GiveUp":
        named = tuple(name for name in LABELS if name in suspects)
        *others, last = (LABELS[name] for name in named)
        return cls(f"{', '.join(others) + ' or ' if others else ''}{last} is wrong: {cause}", named)


class SensorFaults:
    def __init__(self, params: NavParams, suite: SensorSuite, ins: InertialFilter) -> None:
        self._suite, self._filter, self._enabled = suite, ins, params.fault_detection
        self._tolerance = {
            DVL: params.dvl.tolerance,
            PRESSURE: params.pressure.tolerance,
            COMPASS: math.radians(params.compass.tolerance_deg),
            GNSS: params.gnss.tolerance,
        }
        # The errors of a DVL and a compass add up along the track, so less of a step is let through.
        self.least_jump = {
            name: 0.5 * value if name in (DVL, COMPASS) else value for name, value in self._tolerance.items()
        }

    def refusal(self, step: Step, gate: Gate, reading: Measurement, innovation: Innovation) -> Step | None:
        """The step without the reading, if its sensor has a fault. Raises `GiveUp`."""
        name, fault, repeats = reading.name, gate.fault, gate.repeats
        if not self._enabled:
            return None
        if name == GNSS and fault in (None, Fault.SUBMERGED) and (depth := self._antenna_depth(step)):
            where, advice = f"the antenna is {depth:.1f} m under water", "if it is not, set pressure.surface"
            gate = gate.failed(Fault.SUBMERGED, f"fixes are ignored: {where}; {advice}")
        elif fault is Fault.JUMPED:
            if self._has_come_back(step, gate, name, reading.size_of(innovation.residual)):
                return None
        elif fault is not Fault.CONTRADICTED and not (fault is Fault.STUCK and repeats.length):
            if not (repeats.has_lasted and self._is_stuck(step, gate, reading, innovation)):
                return None
            step = self.without(step, name, float(np.ravel(repeats.pull)[-1]))
            gate = gate.failed(Fault.STUCK, STUCK)
        return step.with_gate(name, gate._replace(rejected=gate.rejected + 1))

    def without(self, step: Step, sensor: str, error: float) -> Step:
        """After a sensor has misled the filter: by `error`, if it measures depth or heading."""
        belief, doubt = step.belief, self._filter.doubt
        assert belief
        if sensor == PRESSURE:
            belief = doubt(self._filter.raised(belief, -error), vertical=0.5 * abs(error))
        elif sensor == COMPASS:
            belief = doubt(belief, yaw=min(abs(error), self.least_jump[COMPASS]))
        else:
            belief = doubt(
                belief, horizontal=self._tolerance[GNSS], velocity=_MISLED_SPEED, tilt=_MISLED_TILT
            )
        return step.forgetting(sensor)._replace(belief=belief, transition=None, corrections=None)

    def noting_jump(self, step: Step, gate: Gate, sensor: str, size: float) -> tuple[Step, Gate]:
        """A disagreement that comes all at once is the fault of whichever side moved."""
        before = step.gates[sensor]
        if gate.jump:  # a step in a sensor's readings does not grow
            return step, gate._replace(jump=0.0) if self._has_outgrown(gate, sensor, size) else gate
        period = 1.0 / getattr(self._suite, sensor).rate
        is_sudden = before.test_ratio < _CALM and step.stamp - before.last_accepted < max(1.0, 2.5 * period)
        if not (self._enabled and is_sudden and size >= self.least_jump[sensor]):
            return step, gate
        change = [] if gate.repeats.length else gate.repeats.change
        if math.hypot(*(map(wrap_angle, change) if sensor == COMPASS else change)) > 0.7 * size:
            return step, gate._replace(jump=size)
        # A knock can make the IMU's velocity or heading jump, but not its position.
        rows = step.evidence.rows.get(sensor) if sensor in (DVL, COMPASS) else None
        return step.forgetting() if rows and step.stamp - rows[0][0] > _KNOCK_SPAN else step, gate

    def dropped_for_jump(self, step: Step, gate: Gate, sensor: str) -> Step:
        factor, unit = _UNITS[sensor]
        reason = (
            f"jumped by {factor * gate.jump:.3g}{unit}, which the IMU did not see: {_JUMP_CAUSES[sensor]}"
        )
        return step.forgetting(sensor).with_gate(sensor, gate.failed(Fault.JUMPED, reason))

    def recovering(self, step: Step, gate: Gate, sensor: str, size: float) -> Gate:
        """Counts a reset of the filter to this sensor. Raises `GiveUp` if they do not help."""
        gate = gate._replace(recoveries=gate.recoveries + 1)
        checked_by_dvl = sensor == GNSS and step.stamp - step.gates[DVL].last_accepted < _LONGEST_UNAIDED
        if not self._enabled or size < self._tolerance[sensor] or checked_by_dvl:
            return gate
        recent = [stamp for stamp in gate.large_recoveries if step.stamp - stamp < _RECOVERY_SPAN]
        if len(recent) + 1 >= _RECOVERIES:
            advice = f"check both mountings, {sensor}.time_offset and the IMU's noise figures"
            raise GiveUp.between(
                [sensor, IMU], f"they disagree again after each reset of the filter: {advice}"
            )
        return gate._replace(large_recoveries=(*recent, step.stamp))

    def _has_outgrown(self, gate: Gate, sensor: str, size: float) -> bool:
        return sensor in (DVL, COMPASS) and size > 2.0 * gate.jump + self.least_jump[sensor]

    def _has_come_back(self, step: Step, gate: Gate, sensor: str, size: float) -> bool:
        """Of a sensor that has jumped. Raises `GiveUp`."""
        if gate.test_ratio <= 1.0 and size < 0.3 * gate.jump:
            return True
        if sensor in (DVL, GNSS) and step.unaided_for > _LONGEST_UNAIDED:
            raise GiveUp.between([sensor], f"it {gate.reason}")
        if sensor == DVL and step.unaided_for > _KNOCK_SPAN / 2.0 and self._has_outgrown(gate, sensor, size):
            raise GiveUp.between([sensor, IMU], "their velocities jumped apart, and go on diverging")
        return False

    def _is_stuck(self, step: Step, gate: Gate, reading: Measurement, innovation: Innovation) -> bool:
        """The others have seen it change. Less proof will do after a long time under way."""
        name, repeats = reading.name, gate.repeats
        motion, tolerance = reading.size_of(repeats.pull + innovation.residual), self._tolerance[name]
        sigma = reading.noise.diagonal().min() ** 0.5
        is_odd = repeats.was_noisy(sigma) or repeats.would_show(motion, 3.0 * sigma, 4.0 * sigma)
        is_odd &= repeats.duration >= _FROZEN_TIME[name]
        if not (is_odd or repeats.would_show(motion, 0.5 * tolerance, tolerance)):
            return False
        assert step.belief
        state = self._filter.nav_state(step.belief)
        if name == GNSS:  # a receiver may hold its fix at rest, and then the IMU's own drift is no motion
            motion = math.hypot(*innovation.residual) - _SURE * math.sqrt(
                state.pose_covariance[:2, :2].trace()
            )
        if repeats.would_show(motion, 0.5 * tolerance, tolerance):
            return True
        speed = math.hypot(*state.velocity_body) - _SURE * math.sqrt(state.twist_covariance[:2, :2].trace())
        may_be_dry = name == PRESSURE and state.position[2] > -SUBMERGED
        return is_odd and speed > _UNDER_WAY and not may_be_dry

    def _antenna_depth(self, step: Step) -> float:
        """Zero unless the pressure sensor says that it is surely under water."""
        pressure = step.gates[PRESSURE]
        is_known = step.stamp - pressure.last_accepted < _LONGEST_UNAIDED and not pressure.fault
        if not (is_known and self._suite.fix_means_afloat):
            return 0.0
        assert step.belief
        depth = -self._filter.point(step.belief, self._suite.gnss.lever_arm)[0].item(2)
        return depth if depth > SUBMERGED else 0.0
