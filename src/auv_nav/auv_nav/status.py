"""What navigation says of itself. ERROR means that it has given up, or has lost what it had."""

from auv_nav.alignment import Alignment, CannotStart, NotYet
from auv_nav.gate import Fault
from auv_nav.step import Step
from auv_nav.suite import GNSS, LABELS, SensorSuite
from seafleet_core import Level

_SHORTEST_SETTLING, _LONGEST_SETTLING = 1.2, 10.0  # s
_SETTLING_FIXES = 8


def status(step: Step, has_output: bool, suite: SensorSuite) -> tuple[Level, str]:
    if step.alignment:
        return _aligning(step.alignment, has_run=step.epoch > 0)
    dropped = [name for name, gate in step.gates.items() if gate.fault not in (None, Fault.SUBMERGED)]
    without = " and ".join(LABELS[name] for name in dropped)
    age = step.stamp - step.started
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


def _aligning(alignment: Alignment, has_run: bool) -> tuple[Level, str]:
    if alignment.prior.given_up:
        return Level.ERROR, f"no output until a release or a reset: {alignment.prior.given_up}"
    try:
        alignment.start()
    except NotYet as missing:
        is_final = (has_run or isinstance(missing, CannotStart)) and not alignment.is_young
        return Level.ERROR if is_final else Level.WARN, f"no output: {missing}"
    return Level.WARN, "no output: starting"
