"""The heading against its own size, the gyro, and the turn that was commanded."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from seafleet_logs import TimeSeries
from seafleet_tools.input_checks.agreement import Agreement, Track, unit_of
from seafleet_tools.input_checks.problem import Fault, Problem

_DEGREES = math.degrees(1.0)
_ANGLES = {"deg": _DEGREES, "cdeg": 100.0 * _DEGREES}
_RATES = {f"{unit}/s": factor for unit, factor in _ANGLES.items()}
_TIMES = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_WIDEST = 2.5 * math.pi + 0.2  # of a wrapped heading, which may have been turned from NED
_FASTEST_TURN = 6.0  # rad/s
_TURNING = 0.01  # rad/s RMS; with less, a gyro's bias is all that there is to compare
_WINDOW = 1.0  # s
_COHERENT, _FOLLOWS = 0.9, 0.5
_WRONG_SCALE = 1.3
_NAMES = {"yaw_rate": "the yaw rate", "yaw_rate_command": "the yaw-rate command"}


def heading_track(yaw: TimeSeries) -> Track:
    """Unwrapped, unless its range shows that it is so already, or is not in radians."""
    is_wrapped = np.ptp(yaw.values) < math.tau + 0.2
    return Track(yaw.time, np.unwrap(yaw.values) if is_wrapped else yaw.values)


def impossible_rates(signals: Mapping[str, TimeSeries]) -> Iterator[Problem]:
    for name in _NAMES.keys() & signals.keys():
        if (top := float(np.quantile(np.abs(signals[name].values), 0.98))) > _FASTEST_TURN:
            finding = f"{_NAMES[name]} reaches {top:.3g} rad/s, which no vehicle does"
            yield Problem(Fault.UNIT, name, finding, "cdeg/s" if top > 400.0 else "deg/s", True)


def heading_in_degrees(yaw: TimeSeries) -> Iterator[Problem]:
    """By its size alone. That is certain if it wraps at 360 or spins; else it may be unwrapped radians."""
    values, top = yaw.values, float(np.abs(yaw.values).max())
    if top <= _WIDEST:
        return
    unit, turn = ("deg", 360.0) if top < 400.0 else ("cdeg", 36_000.0)
    wraps = (np.abs(np.abs(np.diff(values)) - turn) < 0.1 * turn).any()
    track = Track(yaw.time, values)
    window = max(_WINDOW, 3.0 * track.period)
    rates = np.abs(np.nan_to_num(track.rates(yaw.time, window)))
    is_certain = bool(wraps or np.quantile(rates, 0.98) > _FASTEST_TURN)
    if is_certain or abs(values[0]) > _WIDEST:
        finding = (
            f"the heading runs from {values.min():.4g} to {values.max():.4g}, "
            f"which looks like {'degrees' if unit == 'deg' else 'hundredths of a degree'}, not radians"
        )
        yield Problem(Fault.UNIT, "yaw", finding, unit, is_certain)


def against_gyro(heading: Track, gyro: TimeSeries) -> Iterator[Problem]:
    found = Agreement.of(heading, Track.integral(gyro.time, gyro.values), _WINDOW)
    factor = abs(found.factor)
    if found.coherence < _COHERENT or max(factor, 1.0) * found.activity < _TURNING:
        return
    if found.delay:
        when = f"{abs(found.delay):.1f} s {'after' if found.delay > 0.0 else 'before'}"
        yield Problem(Fault.DELAY, "yaw", f"the heading turns {when} the gyro does", found.delay)
    finding = f"the heading turns {factor:.3g} times as fast as the gyro says"
    if unit := unit_of(factor, _ANGLES, 0.25):
        yield Problem(Fault.UNIT, "yaw", f"{finding}, so it is in {unit}, not radians", unit, True)
    elif unit := unit_of(1.0 / factor, _RATES, 0.25):
        yield Problem(Fault.UNIT, "yaw_rate", f"{finding}, so the gyro is in {unit}, not rad/s", unit, True)
    elif unit := unit_of(1.0 / factor, _TIMES, 0.25):
        yield Problem(Fault.TIME_UNIT, "time", f"{finding}, as if the time were in {unit}", unit, True)
    elif not 1.0 / _WRONG_SCALE < factor < _WRONG_SCALE:
        yield Problem(Fault.UNIT, "yaw_rate", finding, "")
    if found.factor.real < 0.0:
        finding = "the heading and the gyro turn opposite ways: one is clockwise (NED), and the other not"
        yield Problem(Fault.SIGN, "yaw_rate", finding, is_fatal=True)


def against_command(heading: Track, command: TimeSeries, has_gyro: bool) -> Iterator[Problem]:
    """A boat's gain is unknown, but nowhere near 57."""
    found = Agreement.of(heading, Track.integral(command.time, command.values), 2.0 * _WINDOW)
    if found.coherence < _FOLLOWS:
        return
    factor = abs(found.factor)
    finding = f"the heading turns {factor:.3g} times as fast as commanded"
    if not has_gyro and (unit := unit_of(factor, _ANGLES, 3.0)):
        yield Problem(Fault.UNIT, "yaw", f"{finding}, so it is in {unit}, not radians", unit, True)
    elif unit := unit_of(1.0 / factor, _RATES, 1.5):
        yield Problem(Fault.UNIT, "yaw_rate_command", f"{finding}, as if the command were in {unit}", unit)
