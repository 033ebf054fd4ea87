"""Fitting a dive: a rough pass that also finds the outliers, then the likelihood's maximum."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import chi2

from auv_nav import NavParams
from auv_nav.suite import AIDING, COMPASS, DVL, GNSS, SensorSuite
from seafleet_core import Array, InputError
from seafleet_tools.dive_tuning.dive import Dive, Innovations
from seafleet_tools.dive_tuning.likelihood import Scored, Search, cost
from seafleet_tools.dive_tuning.unknowns import (
    DECLINATION,
    MAX_TIME_OFFSET,
    SCALE,
    TIME_OFFSET,
    UNKNOWNS,
    YAW_OFFSET,
    Unknown,
)

_UNGATED = {f"{sensor}.gate": 1e6 for sensor in AIDING}  # or the readings scored would vary with the values
_OUTLIER = 12.0  # σ
_VAGUE_DVL = {"dvl.scale_error": 0.01, "dvl.misalignment_deg": 1.0}  # lest its error make outliers of fixes
_ROUGH_PASSES, _HEADROOM = 2, 10.0
_WARM_UP = 5.0  # s
_SHORTEST = 40.0  # s
_BLOCKS, _HELD_OUT = 12, (2, 6, 10)  # spread over the dive, so that both parts see each phase of it
_FEWEST = 15  # readings of a sensor


@dataclass(frozen=True)
class Finding:
    unknown: Unknown
    before: float
    after: float
    sigma: float | None  # standard error; None if the log does not reveal the value
    remark: str = ""


@dataclass(frozen=True)
class Fit:
    findings: list[Finding]
    changes: dict[str, float]  # to the parameters
    before: Scored  # innovations of the part that was held out
    after: Scored
    duration: float
    notes: list[str]


def fit_dive(
    dive: Dive,
    params: NavParams,
    progress: Callable[[str], None] = lambda _: None,
    offsets: Mapping[str, float] | None = None,
) -> Fit:
    """`offsets` are rough values, by parameter, of angles and delays that are too far off to start from."""
    old, offsets = params, offsets or {}
    params = params.updated(offsets)
    notes = [
        f"Only the first {dive.samples[-1][1].stamp - dive.samples[0][1].stamp:.0f} s were used."
    ] * dive.cut_short
    sources = {sensor for sensor, _ in dive.samples}
    if guessing := params.initial_yaw_deg is None and not sources & {"start", COMPASS, GNSS}:
        notes.append("The log has no heading source; it was fitted from the likeliest of six headings.")
        params = params.updated({"initial_yaw_deg": 0.0, "initial_yaw_sigma_deg": 25.0})
    suite = SensorSuite(params, dive.vehicle)
    given = {unknown: unknown.value_in(params, suite) for unknown in UNKNOWNS}
    progress("Finding outliers")
    rough, first = _rough_noise(dive, params.updated(_VAGUE_DVL if GNSS in sources else {}), given)
    if guessing:
        old = params = _likeliest_heading(dive, params, rough)
    outliers = {sensor: each.stamp[each.squared_distance > _OUTLIER**2] for sensor, each in first.items()}
    notes += [
        f"{len(stamps)} {sensor} outliers were left out."
        for sensor, stamps in outliers.items()
        if len(stamps)
    ]
    parts = _Parts(dive.without(outliers), first)

    sensors = {"imu", *parts.sensors}
    unknowns = [each for each in UNKNOWNS if each.sensor in sensors]
    calibrating = GNSS in sensors and DVL in sensors
    if not calibrating:
        unknowns = [each for each in unknowns if each not in (SCALE, YAW_OFFSET)]
    # Beside a DVL's own angle, a small compass offset cannot be told from it.
    if GNSS not in sensors or (calibrating and DECLINATION.name not in offsets):
        unknowns = [each for each in unknowns if each is not DECLINATION]
    base = params.updated(dict.fromkeys(_VAGUE_DVL, 0.0)) if calibrating else params
    runs = 0

    def run(numbers: Array) -> Scored:
        nonlocal runs
        runs += 1
        progress(f"Fitting {len(unknowns)} parameters: pass {runs} over the dive")
        values = {each.name: each.decode(number) for each, number in zip(unknowns, numbers, strict=True)}
        return parts.innovations(base.updated(values), held_out=False)

    start = np.array([each.encode(rough[each]) for each in unknowns])
    numbers, sigmas = _search(unknowns, given).maximise(run, start)
    findings = [
        _judge(each, given[each], *found) for each, *found in zip(unknowns, numbers, sigmas, strict=True)
    ]
    if DVL in sensors and not calibrating:
        remark = "not revealed: it needs GNSS fixes while the DVL has lock"
        findings += [Finding(each, given[each], given[each], None, remark) for each in (SCALE, YAW_OFFSET)]
    changes = dict(offsets) | _changes(findings)
    findings = [_from_offset(each, old, suite) if each.unknown.name in offsets else each for each in findings]
    before, after = (parts.innovations(each, held_out=True) for each in (old, old.updated(changes)))
    return Fit(findings, changes, before, after, parts.end - parts.begin, notes)


def _from_offset(finding: Finding, old: NavParams, suite: SensorSuite) -> Finding:
    """The fit began from the rough value, which stands if it could not be refined."""
    remark = finding.remark if finding.sigma else "rough: from comparing the sensors with one another"
    return replace(finding, before=finding.unknown.value_in(old, suite), remark=remark)


class _Parts:
    """The dive's innovations, in a part to fit and a part to score on. Each run gives the same readings."""

    def __init__(self, dive: Dive, found: Scored) -> None:
        self._dive = dive
        self.begin = min(each.stamp[0] for each in found.values()) + _WARM_UP
        self.end = max(each.stamp[-1] for each in found.values()) - _WARM_UP
        if self.end - self.begin < _SHORTEST:
            raise InputError(f"too short to tune: it needs {_SHORTEST + 2 * _WARM_UP:g} s of navigation")
        self.sensors = [name for name, each in found.items() if self._rows(each, False).sum() >= _FEWEST]
        if not {DVL, GNSS} & set(self.sensors):
            raise InputError("too few usable DVL or GNSS samples to tune")

    def innovations(self, params: NavParams, held_out: bool) -> Scored:
        found = self._dive.run(params.updated(_UNGATED)).innovations
        parts = {
            name: found[name].take(self._rows(found[name], held_out))
            for name in self.sensors
            if name in found
        }
        return {name: part for name, part in parts.items() if len(part.stamp)}

    def _rows(self, innovations: Innovations, held_out: bool) -> Array:
        # Rounded and shifted, so that no stamp lies on the edge of a block.
        elapsed = np.round(innovations.stamp - self.begin, 3) + 0.00037
        block = np.floor(_BLOCKS * elapsed / (self.end - self.begin))
        return (block >= 0) & (block < _BLOCKS) & (np.isin(block, _HELD_OUT) == held_out)


def _likeliest_heading(dive: Dive, params: NavParams, noises: dict[Unknown, float]) -> NavParams:
    """The guess that best explains the Earth's rate, where the gyros can feel it."""

    def mean_cost(guess: NavParams) -> float:
        found = dive.run(guess.updated(_noise_values(noises) | _UNGATED)).innovations
        return cost(found) / sum(len(each.stamp) for each in found.values())

    return min((params.updated({"initial_yaw_deg": yaw}) for yaw in range(0, 360, 60)), key=mean_cost)


def _rough_noise(
    dive: Dive, params: NavParams, given: dict[Unknown, float]
) -> tuple[dict[Unknown, float], Scored]:
    """Scales each sensor's noise by its median innovation, and the IMU's with the velocity sensor's.

    It comes down from above, since an overconfident filter without gates may diverge.
    """

    def run(gates: dict[str, float]) -> Scored:
        result = dive.run(params.updated(_noise_values(values) | gates))
        if not result.innovations:
            raise InputError(f"navigation never started: {result.problem or 'the log is too short'}")
        return result.innovations

    values = {each: _HEADROOM * value if each.is_noise else value for each, value in given.items()}
    for _ in range(_ROUGH_PASSES):
        factors = {
            name: np.sqrt(np.median(each.squared_distance) / chi2.median(each.residual.shape[1]))
            for name, each in run(_UNGATED).items()
        }
        factors["imu"] = factors.get(DVL, factors.get(GNSS, 1.0))
        values |= {
            each: value * factors.get(each.sensor, 1.0) for each, value in values.items() if each.is_noise
        }
    return values, run(dict.fromkeys(_UNGATED, _OUTLIER))


def _noise_values(values: dict[Unknown, float]) -> dict[str, float]:
    return {each.name: each.decode(each.encode(value)) for each, value in values.items() if each.is_noise}


def _search(unknowns: list[Unknown], given: dict[Unknown, float]) -> Search:
    mean = np.array([each.encode(given[each]) for each in unknowns])
    sigma, probe, stride, low, high = np.array(
        [[each.prior_sigma, each.probe, each.stride, each.low, each.high] for each in unknowns]
    ).T
    reach = np.array([MAX_TIME_OFFSET if each is TIME_OFFSET else np.inf for each in unknowns])
    return Search(mean, sigma, probe, stride, np.maximum(low, mean - reach), np.minimum(high, mean + reach))


def _judge(unknown: Unknown, before: float, number: float, sigma: float) -> Finding:
    """A value changes if the log pins it down, or at least rules out the old one."""
    after = float(f"{unknown.decode(number):.{3 if unknown.is_noise else 5}g}")
    error = float(sigma * after if unknown.is_noise else sigma)
    differs = abs(number - unknown.encode(before)) > 2.0 * sigma
    if sigma <= unknown.useful_sigma:
        return Finding(unknown, before, after, error)
    if differs:
        return Finding(unknown, before, after, error, "rough: the log rules out the old value, and no more")
    remark = "not revealed: " + (
        "other noise hides it" if unknown.is_noise else "it needs more turns and travel"
    )
    return Finding(unknown, before, before, None, remark)


def _changes(findings: list[Finding]) -> dict[str, float]:
    """What is left of the DVL's errors is their standard error."""
    left = {SCALE: "dvl.scale_error", YAW_OFFSET: "dvl.misalignment_deg"}
    changes = {}
    for each in findings:
        if each.sigma is not None:
            changes[each.unknown.name] = each.after
            if each.unknown in left:
                changes[left[each.unknown]] = float(f"{each.sigma:.2g}")
    return changes
