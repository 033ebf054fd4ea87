"""Which waypoints of a path matter."""

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array
from usv_control.route import Points

Indices = NDArray[np.intp]

_ROUNDING = 1e-9  # m
_LEAST_RECORDED_POINTS = 12
_JITTER_SPAN = 3.5  # medians of the measure below: about 5σ of white noise


def jitter(points: Points, max_spacing: float) -> float:
    """How far a recorded track, or a grid planner's staircase, scatters; zero for sparse waypoints.

    It is read from the third difference across the track, which nearly vanishes on a smooth curve.
    """
    legs = np.diff(points)
    legs = legs[legs != 0.0]
    if len(legs) < _LEAST_RECORDED_POINTS or np.percentile(np.abs(legs), 75) > max_spacing:
        return 0.0
    direction = np.exp(1j * np.angle(legs[:-2] + legs[1:-1] + legs[2:]))
    return _JITTER_SPAN * float(np.median(np.abs((0.5 * np.diff(legs, 2) / direction).imag)))


def simplify(points: Points, tolerance: float) -> Indices:
    """The indices that Douglas and Peucker's method keeps; each pass splits every span at once.

    A span is split at the middle one of its high peaks. Always taking the highest would peel a long
    survey pattern off one turn at a time.
    """
    kept, indices = np.array([0, len(points) - 1]), np.arange(len(points))
    while True:
        span = np.minimum(np.searchsorted(kept, indices, side="right"), len(kept) - 1) - 1
        deviation = _deviations(points, kept, span)
        worst = np.maximum.reduceat(deviation, kept[:-1])[span]
        rise, fall = np.diff(deviation, prepend=0.0), -np.diff(deviation, append=0.0)
        peak = (np.minimum(rise, fall) > -_ROUNDING) & (rise + fall > _ROUNDING) & (deviation > 0.5 * worst)
        highest = (deviation == worst) & (rise > 0.0)
        candidates = np.flatnonzero((peak | highest) & (deviation > tolerance))
        if not len(candidates):
            return kept
        _, firsts, counts = np.unique(span[candidates], return_index=True, return_counts=True)
        kept = np.union1d(kept, candidates[firsts + counts // 2])


def _deviations(points: Points, kept: Indices, span: Indices) -> Array:
    """Of each point from its span's chord. Doubling back counts, so an out-and-back path keeps its turn."""
    chords = np.diff(points[kept])
    local = (points - points[kept][span]) * np.exp(-1j * np.angle(chords))[span]
    ahead = local.real + span * (2.0 * np.abs(local.real).max() + 1.0)  # each span beyond the last
    doubling = ahead - np.minimum.accumulate(ahead[::-1])[::-1]
    overshoot = np.maximum(local.real - np.abs(chords)[span], -local.real)
    deviation = np.hypot(local.imag, np.maximum(doubling, overshoot))
    deviation[kept] = 0.0
    return deviation
