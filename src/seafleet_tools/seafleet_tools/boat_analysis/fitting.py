"""What the fits of the boat's response share: even time grids, delayed lags, and uncertainties."""

import math
from typing import Any

import numpy as np
from scipy.signal import lfilter

from seafleet_core import Array
from seafleet_logs import TimeSeries
from seafleet_tools.boat_analysis.tracking_log import TrackingLog

_LEAST_PERIOD = 0.05  # s
_LEAST_PIECE, _LONGEST_PIECE = 10.0, 300.0  # s
_MAX_PIECES = 12
_CORRELATION_SPAN = 50  # samples


def liveliest_pieces(log: TrackingLog) -> list[Array]:
    """Even times, in up to an hour of unbroken steering: a longer log would add only waiting."""
    period = max(float(np.median(np.diff(log.yaw.time))), _LEAST_PERIOD) if len(log.yaw) > 1 else math.inf
    pieces = []
    for start, end in log.spans():
        if end - start >= max(_LEAST_PIECE, 10.0 * period):
            times = np.arange(log.yaw.time[np.searchsorted(log.yaw.time, start)], end, period)
            pieces += np.array_split(times, math.ceil((end - start) / _LONGEST_PIECE))
    return sorted(pieces, key=lambda time: -len(time) * log.command.held(time).var())[:_MAX_PIECES]


class HeldCommand:
    """A command that holds until the next, around one piece of a log."""

    def __init__(self, command: TimeSeries, time: Array, longest_delay: float) -> None:
        first, last = np.searchsorted(command.time, [time[0] - longest_delay, time[-1]], side="right")
        knots = np.r_[time[0] - longest_delay, command.time[first:last], time[-1] + 1.0]
        self._integral = np.r_[0.0, np.cumsum(command.held(knots[:-1]) * np.diff(knots))]
        # Epoch seconds are too coarse for a derivative with respect to the delay.
        self._time, self._knots = time - time[0], knots - time[0]

    def means(self, delay: float) -> Array:
        """Over each interval of the piece, `delay` seconds earlier."""
        return np.diff(np.interp(self._time - delay, self._knots, self._integral)) / np.diff(self._time)


def lagged(means: Array, lag: float, period: float, initial: float) -> Array:
    """τ ẏ + y = u, solved exactly for u constant over each interval: y at both ends of them all."""
    decay = math.exp(-period / lag)
    return np.r_[initial, lfilter([1.0 - decay], [1.0, -decay], means, zi=[decay * initial])[0]]


def covariance(fit: Any) -> Array:
    """Of a `least_squares` result, widened by how long its residuals stay correlated."""
    residuals = fit.fun
    variance = max(float(residuals @ residuals) / len(residuals), 1e-18)
    shifts = range(1, min(_CORRELATION_SPAN, len(residuals) // 4))
    correlations = np.array([residuals[k:] @ residuals[:-k] for k in shifts]) / (variance * len(residuals))
    widening = 1.0 + 2.0 * correlations[np.cumprod(correlations > 0.0).astype(bool)].sum()
    information = fit.jac.T @ fit.jac / (variance * widening)
    return np.linalg.inv(information + (1e-6 + 1e-12 * information.max()) * np.eye(len(information)))


def scatter(series: TimeSeries) -> float:
    """σ of a smooth signal's white noise, from the median size of its third differences."""
    third = np.diff(series.values, 3)
    return float(np.median(np.abs(third)) / (0.6745 * math.sqrt(20.0))) if len(third) else 0.0
