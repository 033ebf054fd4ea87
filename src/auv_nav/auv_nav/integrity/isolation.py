"""From the cross-checks that fail to the sensor that is wrong, or to those that may be."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from auv_nav.integrity.comparison import GAIN, UNEXPLAINED, Comparison
from auv_nav.integrity.cross_checks import DEPTH, HEAVE, MANOEUVRE, SURGE, TRACK, TURN, Check, Finding
from auv_nav.suite import COMPASS, DVL, GNSS, IMU

_CALM_PERIOD, _ALERT_PERIOD = 5.0, 1.0  # s between reviews
_PROOF_TIME = 1.9  # s for which a check must fail
_PATIENCE = 3.9  # s to wait for other checks to show which sensor it is


class Review(NamedTuple):
    """What earlier runs of the cross-checks found."""

    stamp: float = -math.inf
    failing: Mapping[Check, float] = {}  # and since when
    confirmed: frozenset[Check] = frozenset()  # at any time

    def is_due(self, now: float, alert: bool) -> bool:
        return now - self.stamp >= (_ALERT_PERIOD if alert or self.failing else _CALM_PERIOD)

    def disputes(self, sensor: str) -> bool:
        return any(sensor in check[:2] for check in self.failing)

    def without(self, sensor: str) -> "Review":
        return self._replace(
            failing={check: at for check, at in self.failing.items() if sensor not in check[:2]}
        )

    def after(self, now: float, results: Mapping[Check, Comparison]) -> "Review":
        failing = {check: self.failing.get(check, now) for check, result in results.items() if result.failed}
        confirmed = {check for check, result in results.items() if result.confirmed}
        return Review(now, failing, self.confirmed | confirmed)


class Verdict(NamedTuple):
    suspects: frozenset[str]
    finding: Finding


def isolate(
    review: Review,
    results: Mapping[Check, Comparison],
    repeating: Collection[str],
    has_compass: bool,
    is_urgent: bool,
) -> Verdict | None:
    """None while nothing fails, and for as long as it is worth waiting."""
    duration = math.inf if is_urgent else review.stamp - min(review.failing.values(), default=math.inf)
    if duration < _PROOF_TIME:
        return None
    findings = [
        Finding.of(check, results[check]) for check in sorted(review.failing, key=review.failing.__getitem__)
    ]
    groups = [_involved(finding, has_compass) for finding in findings]
    suspects = set.intersection(*groups) or set.union(*groups)
    if len(stuck := suspects.intersection(repeating)) == 1:
        suspects = stuck
    elif len(findings) == 1:
        suspects -= _cleared(findings[0], review, results)
    if len(suspects) > 1 and duration < _PATIENCE:
        return None
    return Verdict(frozenset(suspects), min(findings, key=lambda finding: finding.kind == UNEXPLAINED))


def _involved(finding: Finding, has_compass: bool) -> set[str]:
    """Fixes are in the map, so a comparison with them rests on the heading too."""
    pair = {finding.check.sensor, finding.check.witness}
    changes_length = finding.kind == GAIN and not finding.heading_error
    return pair | {COMPASS} if GNSS in pair and has_compass and not changes_length else pair


def _cleared(finding: Finding, review: Review, results: Mapping[Check, Comparison]) -> set[str]:
    """The sensors that a third one shows to be right about the motion in dispute."""
    check, now = finding.check, {check for check, result in results.items() if result.confirmed}
    gain = finding.size if finding.kind == GAIN else None
    # A compass that never followed a turn may have given a wrong first heading, which only fixes show.
    gyros_agree = MANOEUVRE in now or (SURGE in now and (TRACK in now or TURN in review.confirmed))
    if check == TURN and gain is not None and abs(gain - 1.0) > 0.5 and gyros_agree:
        return {IMU}
    if check == DEPTH and HEAVE in review.confirmed and gain is not None and abs(gain) > 0.2:
        return {DVL}
    # A change in the DVL or the compass would have failed their checks against the IMU.
    if check == TRACK and TRACK in review.confirmed and SURGE in results and not finding.heading_error:
        return {DVL, COMPASS}
    if check == SURGE and MANOEUVRE in now:
        return {IMU}
    return set()
