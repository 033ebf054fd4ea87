"""What navigation says of itself. ERROR means that it has given up, or has lost what it had."""

import math

from auv_nav.alignment import Alignment, CannotStart, NotYet
from auv_nav.gate import Fault
from auv_nav.inertial_filter import InertialFilter
from auv_nav.params import NavParams
from auv_nav.step import Step
from auv_nav.suite import DVL, GNSS, LABELS, SensorSuite
from seafleet_core import Level, NavState

_SHORTEST_SETTLING, _LONGEST_SETTLING = 1.2, 10.0  # s
_SETTLING_FIXES = 8
_SHORTEST_DISPUTE, _LONGEST_STUCK = 1.0, 4.0  # s


def withheld(step: Step, params: NavParams) -> str:
    """The sensor, if any, that has left the IMU alone with an estimate which is not to be trusted."""
    if (unaided_for := step.unaided_for) < _SHORTEST_DISPUTE or not params.fault_detection:
        return ""
    for name, tolerance in (DVL, 2.0 * params.dvl.tolerance), (GNSS, params.gnss.tolerance):
        gate = step.gates[name]
        if gate.fault is Fault.STUCK and unaided_for > _LONGEST_STUCK:  # it may have spoilt the estimate
            return name
        if gate.dissent and not gate.jump and gate.dissent.length > 1 and gate.dissent.size > tolerance:
            return name
    return ""


def status(step: Step, has_output: bool, params: NavParams, suite: SensorSuite) -> tuple[Level, str]:
    if step.alignment:
        return _aligning(step.alignment, has_run=step.epoch > 0)
    dropped = [name for name, gate in step.gates.items() if gate.fault not in (None, Fault.SUBMERGED)]
    without = " and ".join(LABELS[name] for name in dropped)
    age = step.stamp - step.started
    if (sensor := withheld(step, params)) and sensor not in dropped:
        return Level.WARN, f"no output: {LABELS[sensor]} and the IMU disagree"
    if not has_output and age < _LONGEST_SETTLING and not dropped:
        return Level.WARN, "no output: the velocity is unknown so far"
    if not has_output:
        return Level.ERROR, f"no output: the velocity is unknown without {without or 'DVL or GNSS'}"
    if not step.anchored:
        return Level.WARN, "odom only: odom/global needs a GNSS fix, initial_position or set_pose"
    if dropped:
        return Level.WARN, f"navigating without {without}"
    has_fixes = step.gates[GNSS].last_accepted > step.started
    if age < max(_SHORTEST_SETTLING, has_fixes * min(_SETTLING_FIXES / suite.gnss.rate, _LONGEST_SETTLING)):
        return Level.WARN, "settling"
    return Level.OK, "navigating"


def figures(step: Step, ins: InertialFilter, output: NavState | None) -> dict[str, float]:
    assert step.belief
    covariance = (output or ins.nav_state(step.belief)).pose_covariance
    values = {
        "position_sigma_m": math.sqrt(covariance[0, 0] + covariance[1, 1]),
        "heading_sigma_deg": math.degrees(math.sqrt(covariance[5, 5])),
        **{name: float(value) for name, (value, _) in ins.calibration(step.belief).items()},
    }
    return values if step.air_pressure is None else values | {"surface_pressure_pa": step.air_pressure}


def _aligning(alignment: Alignment, has_run: bool) -> tuple[Level, str]:
    if alignment.prior.given_up:
        return Level.ERROR, f"no output until a release or a reset: {alignment.prior.given_up}"
    try:
        alignment.start()
    except NotYet as missing:
        is_final = (has_run or isinstance(missing, CannotStart)) and not alignment.is_young
        return Level.ERROR if is_final else Level.WARN, f"no output: {missing}"
    return Level.WARN, "no output: starting"
