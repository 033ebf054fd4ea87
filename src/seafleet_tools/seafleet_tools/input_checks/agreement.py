"""How two measures of one motion agree: by a factor, and after a delay."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from seafleet_core import Array

_MAX_DELAY = 60.0  # s
_LEAST_DELAY = 0.5  # s; a sensor's own filter accounts for less
_BETTER = 0.3  # a delay must leave no more than this of what was unexplained
_CLEAR = 0.95
_LEAST_WINDOWS = 4
_MAX_POINTS = 100_000
_GAP_PERIODS, _LEAST_GAP = 5.0, 2.0  # and s


@dataclass(frozen=True)
class Track:
    """An angle, or a position as east + i north, that accumulates over time."""

    time: Array
    values: Any

    @classmethod
    def integral(cls, time: Array, rate: Any) -> "Track":
        return cls(time, scipy.integrate.cumulative_trapezoid(rate, time, initial=0.0))

    @property
    def period(self) -> float:
        return float(np.median(np.diff(self.time)))

    def mirrored(self) -> "Track":
        return Track(self.time, np.conj(self.values))

    def rates(self, starts: Array, window: float) -> Any:
        """The mean rate from each start on; NaN where the window has a gap."""
        time, ends = self.time, starts + window
        gaps = np.r_[0, np.cumsum(np.diff(time) > max(_GAP_PERIODS * self.period, _LEAST_GAP))]
        whole = np.interp(starts, time, gaps) == np.interp(ends, time, gaps)
        change = np.interp(ends, time, self.values) - np.interp(starts, time, self.values)
        return np.where(whole & (starts >= time[0]) & (ends <= time[-1]), change / window, np.nan)


@dataclass(frozen=True)
class Agreement:
    """The rate of one track is `factor` times the other's, `delay` seconds later."""

    factor: complex
    coherence: float  # 1 if that explains all of it
    delay: float = 0.0
    activity: float = 0.0  # the RMS rate of the other

    @classmethod
    def of(cls, noisy: Track, smooth: Track, window: float) -> "Agreement":
        """A coherence of zero says that they share too little time to tell."""
        window = max(window, 3.0 * noisy.period, 3.0 * smooth.period)
        starts = window_starts(noisy, smooth, window)
        if len(starts) < 2:
            return cls(0j, 0.0)
        step = float(starts[1] - starts[0])
        a, b = (_tamed(each.rates(starts, window)) for each in (noisy, smooth))
        known_a, known_b, a, b = (
            1.0 * np.isfinite(a),
            1.0 * np.isfinite(b),
            np.nan_to_num(a),
            np.nan_to_num(b),
        )
        reach = min(round(_MAX_DELAY / step), len(starts) // 3)
        shifts = slice(len(starts) - 1 - reach, len(starts) + reach)
        count, product, energy_a, energy_b = (
            scipy.signal.correlate(*pair, method="fft")[shifts]
            for pair in ((known_a, known_b), (a, b), (np.abs(a) ** 2, known_b), (known_a, np.abs(b) ** 2))
        )
        enough = count > max(_LEAST_WINDOWS * window / step, 0.5 * count.max())
        enough &= (energy_a > 1e-9 * energy_a.max()) & (energy_b > 1e-9 * energy_b.max())
        if not enough[reach]:
            return cls(0j, 0.0)
        coherence = np.where(enough, np.abs(product) / np.sqrt(np.abs(energy_a * energy_b) + 1e-300), 0.0)
        best, unexplained = int(coherence.argmax()), 1.0 - coherence**2 + 1e-4
        if abs(best - reach) * step < _LEAST_DELAY or unexplained[best] > _BETTER * unexplained[reach]:
            best = reach
        activity = math.sqrt(energy_b[best] / count[best])
        return cls(complex(product[best] / energy_b[best]), coherence[best], (best - reach) * step, activity)


def is_mirror_image(track: Track, other: Track, found: Agreement, window: float) -> bool:
    """`found` is how the two agree as they are. A slalom's mirror image also fits half a period on."""
    mirrored = Agreement.of(track, other.mirrored(), window)
    is_better = bool(found.delay) or 1.0 - mirrored.coherence**2 < _BETTER * (0.99 - found.coherence**2)
    return (
        mirrored.coherence > _CLEAR
        and not mirrored.delay
        and is_better
        and mirrored.coherence > found.coherence
    )


def window_starts(one: Track, other: Track, window: float) -> Array:
    """Even times in the span that both have."""
    begin, end = max(one.time[0], other.time[0]), min(one.time[-1], other.time[-1])
    return np.arange(begin, end - window, max(window / 20.0, (end - begin) / _MAX_POINTS))


def unit_of(factor: float, units: Mapping[str, float], tolerance: float) -> str:
    """The one of `units` in which a reading is about `factor` times the SI one; empty if there is none."""
    name = min(units, key=lambda each: abs(math.log(factor / units[each])))
    return name if abs(math.log(factor / units[name])) < math.log1p(tolerance) else ""


def _tamed(rates: Any) -> Any:
    """Without the few leaps of a reset or a wild sample, which would outweigh all the motion."""
    sizes = np.abs(rates)
    if not np.isfinite(sizes).any():
        return rates
    return np.where(sizes > 4.0 * np.nanquantile(sizes, 0.97), np.nan, rates)
