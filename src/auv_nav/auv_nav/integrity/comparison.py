"""Whether two sensors have measured the same motion, and if not, in what way they differ.

A signal is real, or east + i north. What neither sensor claims to know is removed first: a polynomial
in time, such as a starting value, a starting speed and gravity. What is left is fitted as

    measured − expected = (gain − 1) expected − lag · d(expected)/dt + drift · t^(degree + 1)

with the small lag and drift of sound sensors as priors.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array

Signal = NDArray[Any]

GAIN, MIRROR, LAG, UNEXPLAINED = "gain", "mirror", "lag", "unexplained"

_NOISE_SPREAD = 7.0  # σ, from the least to the greatest of a window of white noise
_SLOW_ERRORS = 10.0  # independent values in a window, of errors that are not white
_WAVE_PERIOD = 10.0  # s, at most
_SURE = 2.5  # σ
_CONFIRMED, _NO_GAIN = 0.3, 0.4  # a gain so near to one, and to zero


class Limits(NamedTuple):
    """How far sound sensors may differ, in the unit of the signal."""

    degree: int  # of the polynomial that is removed
    tolerance: float  # for a difference of any shape
    least_signal: float  # a wrong gain counts once it has made this much difference
    share: float  # of the motion
    lag: float  # s, σ
    drift: float  # σ of the coefficient of t^(degree + 1)
    waves: bool = False  # whether a difference that goes up and down again is allowed


class Comparison(NamedTuple):
    failed: bool
    confirmed: bool  # there was enough motion to show that the gain is right
    difference: Signal  # measured − expected, and
    motion: Signal  # expected, and
    rate: Signal  # its rate, each less the polynomial

    def explanation(self) -> tuple[str, complex]:
        """The one fault that accounts for most of the difference, and its size: a gain, or a lag in s."""
        difference, motion = self.difference, self.motion
        measured, lag = motion + difference, -_factor(self.rate, difference).real
        gain, mirrored = _factor(motion, measured), _factor(motion.conj(), measured)
        left = {  # the simpler faults are favoured
            (GAIN, gain): _power(measured - gain * motion),
            (MIRROR, mirrored): 2.0 * _power(measured - mirrored * motion.conj()),
            (LAG, complex(lag)): 1.5 * _power(difference + lag * self.rate),
            (UNEXPLAINED, 0j): 0.25 * _power(difference),
        }
        return min(left, key=left.__getitem__)


def compare(stamps: Array, measured: Signal, expected: Signal, limits: Limits) -> Comparison:
    time = stamps - 0.5 * (stamps[0] + stamps[-1])
    powers = np.vander(time, limits.degree + 2, increasing=True)
    columns = np.empty((len(time), 4), expected.dtype)
    columns[:, 0], columns[:, 1], columns[:, 3] = measured - expected, expected, powers[:, -1]
    trend = powers[:, :-1]
    fitted = np.linalg.solve(trend.T.dot(trend), trend.T)
    columns[:, 2] = _rate(time, expected - trend.dot(fitted.dot(expected)) if limits.degree else expected)
    columns -= trend.dot(fitted.dot(columns))
    difference, motion, rate, ramp = columns.T

    gain, sigma, noise = _fit_gain(columns[:, 1:], difference, limits)
    error = abs(gain - 1.0)
    rest = difference - _within(_factor(rate, difference), 3.0 * limits.lag) * rate
    rest -= _within(_factor(ramp, rest), 3.0 * limits.drift) * ramp
    moved, waves = _spread(motion), 0.0
    if limits.waves:
        unseen = max(1.0 - (stamps[-1] - stamps[0]) / _WAVE_PERIOD, 0.0)  # the way back may be yet to come
        waves = 1.5 * _swing(difference) + 2.5 * unseen * limits.tolerance
    unexplained, least = _spread(rest), limits.least_signal + waves
    gross = unexplained > limits.tolerance + limits.share * moved + _NOISE_SPREAD * noise + waves
    wrong_gain = error - _SURE * sigma > limits.share and min(error * moved, _spread(difference)) > least
    # A gain of zero also fits the witness's own drift, where there is no motion at all.
    if wrong_gain and abs(gain) < _NO_GAIN:
        wrong_gain = unexplained > least + _NOISE_SPREAD * noise
    failed = bool(gross or wrong_gain)
    confirmed = not failed and moved > limits.least_signal and error + _SURE * sigma < _CONFIRMED
    return Comparison(failed, confirmed, difference, motion, rate)


def _fit_gain(regressors: Signal, difference: Signal, limits: Limits) -> tuple[complex, float, float]:
    """The gain, its σ, and the σ of the white noise."""
    adjoint = regressors.T.conj()
    normal, projected = adjoint.dot(regressors), adjoint.dot(difference)
    prior = np.diag([1e-2, limits.lag**-2, limits.drift**-2])
    residual = difference - regressors.dot(np.linalg.solve(normal + 1e-12 * prior, projected))
    white = 0.5 * _power(residual[1:] - residual[:-1])
    slow = max(_power(residual) - white, 0.0)
    count, fitted = len(residual), limits.degree + 4
    variance = (white + slow * count / _SLOW_ERRORS) * count / (count - fitted) + (
        0.01 * limits.least_signal
    ) ** 2
    covariance = np.linalg.inv(normal / variance + prior)
    return 1.0 + covariance[0].dot(projected) / variance, math.sqrt(abs(covariance[0, 0])), math.sqrt(white)


def _rate(time: Array, signal: Signal) -> Signal:
    rate = np.empty_like(signal)
    rate[1:-1] = (signal[2:] - signal[:-2]) / (time[2:] - time[:-2])
    rate[0], rate[-1] = rate[1], rate[-2]
    return rate


def _factor(signal: Signal, target: Signal) -> Any:
    """The multiple of `signal` that is nearest to `target`."""
    return (np.vdot(signal, target) / (np.vdot(signal, signal).real + 1e-30)).item()


def _within(value: Any, limit: float) -> Any:
    return value if abs(value) <= limit else value * limit / abs(value)


def _power(signal: Signal) -> float:
    return float(np.vdot(signal, signal).real) / len(signal)


def _spread(signal: Signal) -> float:
    """From the least value to the greatest, leaving out one outlier at each end."""
    parts = (signal.real, signal.imag) if signal.dtype.kind == "c" else (signal,)
    return math.hypot(*(ordered[-2] - ordered[1] for ordered in map(np.sort, parts)))


def _swing(signal: Array) -> float:
    """How far a signal went both up and down."""
    rise, fall = signal - np.minimum.accumulate(signal), np.maximum.accumulate(signal) - signal
    return float(min(rise.max(), fall.max()))
