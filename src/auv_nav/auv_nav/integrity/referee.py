"""Runs the cross-checks now and then, and acts on their verdict."""

import math

from auv_nav.gate import Fault
from auv_nav.inertial_filter import InertialFilter
from auv_nav.integrity.comparison import Comparison
from auv_nav.integrity.cross_checks import MANOEUVRE, SURGE, TRACK, Check, CrossChecks
from auv_nav.integrity.evidence import GYRO_STEADY, Recorder
from auv_nav.integrity.isolation import Verdict, isolate
from auv_nav.integrity.sensor_faults import STUCK, GiveUp, SensorFaults
from auv_nav.params import NavParams
from auv_nav.step import Step
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, PRESSURE, SensorSuite

_ALERT = 0.6  # a test ratio that brings the next review forward
_REPEATING = 2.0  # s
_LIVE = 3.0  # s since a sensor's last accepted reading
_MISSED_SPEED = 0.4  # m/s between the fixes and the IMU
_RUNAWAY = {DVL: 5.0, GNSS: 2.0}  # tolerances by which the estimate may move off from rejected readings
_LINEAR_HEADING = math.radians(60.0)  # the filter can correct a smaller error by itself


class Referee:
    def __init__(
        self, params: NavParams, suite: SensorSuite, ins: InertialFilter, recorder: Recorder
    ) -> None:
        self._params, self._filter, self._recorder = params, ins, recorder
        self._checks, self._faults = CrossChecks(params, suite), SensorFaults(params, suite, ins)
        self._has_compass = COMPASS in suite.fitted

    def reviewed(self, step: Step) -> Step:
        """Call it after each reading. Raises `GiveUp`."""
        gate, now = step.gates[step.event], step.stamp
        alert = gate.test_ratio > _ALERT and not gate.fault
        if not (step.review.is_due(now, alert) and self._params.fault_detection):
            return step
        assert step.belief
        rot = self._recorder.rot_map_gyros(step.sums, step.belief.nominal)
        results = self._checks.run(step.evidence, rot, now)
        is_urgent = self._fail_runaways(step, results)
        step = step._replace(review=step.review.after(now, results))
        repeating = [name for name, each in step.gates.items() if each.repeats.has_lasted]
        repeating += [IMU] if step.sums[GYRO_STEADY] > _REPEATING else []
        uses_compass = self._has_compass and not step.gates[COMPASS].fault
        verdict = isolate(step.review, results, repeating, uses_compass, is_urgent)
        return self._enforced(step, verdict, repeating) if verdict else step

    def _fail_runaways(self, step: Step, results: dict[Check, Comparison]) -> bool:
        """Fails a check at once if the estimate, on the IMU alone, moves away from the rejected readings.

        True if it has gone so far that there is no time to wait for other checks.
        """
        check = SURGE if SURGE in results else MANOEUVRE
        gate = step.gates[check.sensor]
        if check not in results or gate.jump or (dissent := gate.dissent) is None:
            return False
        tolerance = getattr(self._params, check.sensor).tolerance
        is_urgent = dissent.growth > _RUNAWAY[check.sensor] * tolerance
        is_drifting = (
            check is MANOEUVRE
            and TRACK not in results
            and self._has_compass
            and dissent.size > tolerance
            and dissent.growth > _MISSED_SPEED * max(step.stamp - dissent.since, _LIVE)
        )
        if is_urgent or is_drifting:
            results[check] = results[check]._replace(failed=True, confirmed=False)
        return is_urgent

    def _enforced(self, step: Step, verdict: Verdict, repeating: list[str]) -> Step:
        suspects, finding = verdict
        if finding.heading_error and not self._has_compass:
            return self._without_compass(step, finding.heading_error)
        if len(suspects) > 1:
            raise GiveUp.between(suspects, finding.cause)
        (sensor,) = suspects
        is_stuck = sensor in repeating
        other = step.gates[GNSS if sensor == DVL else DVL]
        is_last_aid = sensor in (DVL, GNSS) and step.stamp - other.last_accepted > _LIVE
        if sensor == IMU or (is_last_aid and not is_stuck):
            raise GiveUp.between(suspects, f"it {STUCK}" if is_stuck else finding.cause)

        # Until the check began to fail, the estimate followed the pressure sensor.
        gate = step.gates[sensor]
        rejected = gate.dissent.residual.item() if sensor == PRESSURE and gate.dissent else 0.0
        step = self._faults.without(step, sensor, finding.error - rejected)
        fault, reason = (Fault.STUCK, STUCK) if is_stuck else (Fault.CONTRADICTED, finding.cause)
        return step.with_gate(sensor, gate.failed(fault, reason))

    def _without_compass(self, step: Step, error: float) -> Step:
        """The heading was given, or taken from the course, and the fixes show it to be wrong."""
        if abs(error) > _LINEAR_HEADING:
            raise GiveUp(
                f"the heading is {abs(math.degrees(error)):.0f}° wrong by the fixes, as after a start while "
                "drifting: a release corrects it; to prevent it, fit a compass or set initial_yaw_deg",
                heading_error=error,
            )
        assert step.belief
        belief = self._filter.doubt(step.belief, yaw=abs(error))
        return step.forgetting()._replace(belief=belief, transition=None, corrections=None)
