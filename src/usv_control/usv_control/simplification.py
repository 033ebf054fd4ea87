"""Which waypoints of a path matter."""

import numpy as np
from numpy.typing import NDArray

from usv_control.route import Points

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


def simplify(points: Points, tolerance: float) -> NDArray[np.intp]:
    """The indices that Douglas and Peucker's method keeps; each pass splits every span at once.

    Doubling back along a line counts as a deviation, so an out-and-back path keeps its turn.
    """
    kept, indices = np.array([0, len(points) - 1]), np.arange(len(points))
    extent = 2.0 * np.abs(np.diff(points)).sum() + 1.0
    while True:
        span = np.minimum(np.searchsorted(kept, indices, side="right"), len(kept) - 1) - 1
        local = (points - points[kept][span]) * np.exp(-1j * np.angle(np.diff(points[kept])))[span]
        ahead = local.real + extent * span
        farthest_back = np.minimum.accumulate(ahead[::-1])[::-1]
        overshoot = np.maximum(local.real - np.abs(np.diff(points[kept]))[span], -local.real)
        doubling = np.maximum(np.maximum(ahead - farthest_back, overshoot), 0.0)
        deviation = np.hypot(local.imag, doubling)
        deviation[kept] = 0.0
        worst = np.maximum.reduceat(deviation, kept[:-1])[span]
        candidates = np.flatnonzero((deviation > tolerance) & (deviation >= worst - 1e-6))
        if not len(candidates):
            return kept
        # Of equal deviations, as in a survey pattern, the middle one halves the work.
        _, firsts, counts = np.unique(span[candidates], return_index=True, return_counts=True)
        kept = np.union1d(kept, candidates[firsts + counts // 2])
