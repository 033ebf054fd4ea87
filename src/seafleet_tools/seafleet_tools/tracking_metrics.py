"""The measures of tracking quality, each defined once for `analyze`, `tune`, `sim` and `up`.

Samples that are not finite are left out, and a measure of no samples is NaN.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array
from seafleet_tools.path_matching import match_path

SATURATED = 0.95  # of the limit
REVERSAL_BAND = 0.05  # rad/s
LOWEST_OSCILLATION = 0.04  # Hz; what is slower is the shape of the path

_GAP = 10.0  # sample periods without a sample
_SPECTRUM_WINDOW = 60.0  # s


@dataclass(frozen=True)
class Distribution:
    mean: float
    rms: float
    median: float  # this and the next two are of the magnitude
    p95: float
    max: float


@dataclass(frozen=True)
class Spectrum:
    frequency: Array  # Hz
    density: Array  # unit² / Hz

    @property
    def peak(self) -> float:
        """The frequency of the highest local maximum from `LOWEST_OSCILLATION` up; NaN if none."""
        inner = self.density[1:-1]
        is_peak = (inner > self.density[:-2]) & (inner >= self.density[2:])
        is_peak &= self.frequency[1:-1] >= LOWEST_OSCILLATION
        return float(self.frequency[1:-1][is_peak][inner[is_peak].argmax()]) if is_peak.any() else math.nan

    def rms_around(self, frequency: float) -> float:
        """Of the part of the signal within a third of this frequency."""
        if math.isnan(frequency):
            return math.nan
        band = np.abs(self.frequency - frequency) <= frequency / 3.0
        return math.sqrt(self.density[band].sum() * self.frequency[1])


def cross_track_error(points: ArrayLike, polyline: ArrayLike) -> Array:
    """Metres to port of the part of the planned path that the points, in time order, were following."""
    return match_path(points, polyline).cross_track


def rms(values: ArrayLike) -> float:
    finite = _finite(values)
    return math.sqrt(np.mean(finite**2)) if len(finite) else math.nan


def distribution(values: ArrayLike) -> Distribution:
    finite = _finite(values)
    if not len(finite):
        return Distribution(*[math.nan] * 5)
    median, p95, largest = np.percentile(np.abs(finite), [50.0, 95.0, 100.0]).tolist()
    return Distribution(float(finite.mean()), rms(finite), median, p95, largest)


def saturation(command: ArrayLike, limit: ArrayLike) -> float:
    """The share of yaw-rate commands at 95% of their limit or more."""
    margin = _finite(np.abs(np.asarray(command, dtype=float)) - SATURATED * np.asarray(limit, dtype=float))
    return float(np.mean(margin >= 0.0)) if len(margin) else math.nan


def reversal_rate(time: ArrayLike, command: ArrayLike, band: float = REVERSAL_BAND) -> float:
    """How often a second the yaw-rate command goes from above `band` to below `-band`, or back."""
    finite = _finite(command)
    side = np.sign(finite[np.abs(finite) > band])
    seconds = duration(time)
    return float(np.count_nonzero(np.diff(side)) / seconds) if seconds > 0.0 else math.nan


def duration(time: ArrayLike) -> float:
    """The seconds that rising sample times cover, gaps left out."""
    steps = np.diff(np.asarray(time, dtype=float))
    if not len(steps):
        return 0.0
    period = np.median(steps)
    return float(np.where(steps > _GAP * period, period, steps).sum() + period)


def stretches(time: Array) -> list[slice]:
    """The runs of samples between gaps."""
    steps = np.diff(time)
    cuts = (np.flatnonzero(steps > _GAP * np.median(steps)) + 1).tolist() if len(steps) else []
    return [slice(start, stop) for start, stop in zip([0, *cuts], [*cuts, len(time)], strict=True)]


def spectrum(time: ArrayLike, values: ArrayLike) -> Spectrum:
    """Welch's estimate over windows of up to a minute, with gaps closed up."""
    from scipy.signal import welch

    time, values = np.asarray(time, dtype=float), np.asarray(values, dtype=float)
    time, values = time[np.isfinite(values)], values[np.isfinite(values)]
    if len(time) < 8:
        return Spectrum(np.zeros(0), np.zeros(0))
    period = float(np.median(np.diff(time)))
    even = np.concatenate(
        [np.interp(np.arange(time[s][0], time[s][-1], period), time[s], values[s]) for s in stretches(time)]
    )
    window = min(len(even), max(round(_SPECTRUM_WINDOW / period), 8))
    return Spectrum(*welch(even, 1.0 / period, nperseg=window, nfft=4 * window))


def _finite(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float).ravel()
    return array[np.isfinite(array)]
