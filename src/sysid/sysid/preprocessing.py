"""Resampling, outliers, filtering and differencing of sampled signals."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from seafleet_core import Array

Mask = NDArray[np.bool_]
Rows = NDArray[np.int_]

MAD_TO_SIGMA = 1.4826  # for a normal distribution
TOP_SPEED = 25.0  # m/s, of any vehicle
_SPIKE_REACH = 3  # samples to each side
_MAX_AVERAGED = 64
_BUTTERWORTH_ORDER = 2


class Samples(NamedTuple):
    time: Array  # s, increasing
    values: Array


def sampling_period(time: Array) -> float:
    """The mean spacing, gaps left out. Unlike the median, it holds for messages that come in bursts."""
    spacing = np.diff(time)
    return float(spacing[spacing <= 1.5 * np.quantile(spacing, 0.8)].mean())


def noise_level(values: Array) -> float:
    """σ of white noise on a smooth signal, from its second differences, whose variance is 6 σ²."""
    return MAD_TO_SIGMA * float(np.median(np.abs(np.diff(values, 2)))) / np.sqrt(6.0)


def without_marker(signal: Samples) -> Samples:
    """Drops the impossible velocity, such as −32.768, with which a driver marks that it has none."""
    extreme = signal.values[np.abs(signal.values).argmax()] if len(signal.values) else 0.0
    kept = (signal.values != extreme) | (abs(extreme) <= TOP_SPEED)
    return Samples(signal.time[kept], signal.values[kept])


def without_spikes(signal: Samples, threshold: float) -> Samples:
    """Hampel's test: drops the samples further than `threshold` σ from the median around them."""
    time, values = signal
    if threshold == 0.0 or len(values) <= 2 * _SPIKE_REACH:
        return signal
    windows = sliding_window_view(np.pad(values, _SPIKE_REACH, mode="reflect"), 2 * _SPIKE_REACH + 1)
    median = np.median(windows, axis=1)
    spread = MAD_TO_SIGMA * np.median(np.abs(windows - median[:, None]), axis=1)
    kept = np.abs(values - median) <= threshold * np.maximum(spread, noise_level(values))
    return Samples(time[kept], values[kept])


def held_means(signal: Samples, grid: Array, step: float) -> Array:
    """The mean over each [t, t + step) of a signal that holds its value until the next sample."""
    time = np.append(signal.time, signal.time[-1] + 2.0 * step)
    integral = np.concatenate([[0.0], np.cumsum(signal.values * np.diff(time))])
    edges = np.append(grid, grid[-1] + step)
    return np.diff(np.interp(edges, time, integral)) / np.diff(edges)


def sampled_at(signal: Samples, grid: Array, step: float) -> Array:
    """The signal at each grid time, or NaN where it has no sample within half a step.

    A faster signal is averaged over the step, against aliasing.
    """
    time, values = signal
    edges = np.searchsorted(time, np.append(grid, grid[-1] + step) - step / 2.0)
    if sampling_period(time) > 0.75 * step:
        resampled = np.interp(grid, time, values)
    else:
        points = min(2 * int(np.ceil(step / sampling_period(time))), _MAX_AVERAGED)
        offsets = step * ((np.arange(points) + 0.5) / points - 0.5)
        resampled = np.interp(grid[:, None] + offsets, time, values).mean(axis=1)
    return np.where(np.diff(edges) > 0, resampled, np.nan)


def fill_gaps(columns: Array) -> Array:
    """NaN replaced by linear interpolation down each column."""
    rows = np.arange(len(columns))
    return np.column_stack([np.interp(rows, rows[np.isfinite(c)], c[np.isfinite(c)]) for c in columns.T])


def low_pass(values: Array, cutoff: float, step: float) -> Array:
    """A second-order Butterworth filter along the first axis, run forwards and backwards for zero phase."""
    if cutoff >= 0.5 / step:
        return values
    sections = scipy.signal.butter(_BUTTERWORTH_ORDER, cutoff, fs=1.0 / step, output="sos")
    return scipy.signal.sosfiltfilt(sections, values, axis=0, padtype="even", padlen=min(9, len(values) - 1))


def central_difference(values: Array, step: float) -> Array:
    """(x[k+1] − x[k−1]) / 2Δt along the first axis, for all rows but the first and last."""
    return (values[2:] - values[:-2]) / (2.0 * step)


def moving_sum(values: Array, width: int) -> Array:
    """Sums of `width` neighbours along the first axis, for every window that touches a row."""
    padding = [(width, width - 1)] + [(0, 0)] * (values.ndim - 1)
    total = np.cumsum(np.pad(values, padding), axis=0)
    return total[width:] - total[:-width]
