"""One quantity over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array


@dataclass(frozen=True)
class TimeSeries:
    time: Array  # s, strictly rising
    values: Array  # finite

    @classmethod
    def from_samples(cls, time: ArrayLike, values: ArrayLike) -> TimeSeries:
        """Sorts, drops samples that are not finite, and keeps the first of those with the same time."""
        time, values = np.asarray(time, dtype=float), np.asarray(values, dtype=float)
        finite = np.isfinite(time) & np.isfinite(values)
        distinct, first = np.unique(time[finite], return_index=True)
        return cls(distinct, values[finite][first])

    def __len__(self) -> int:
        return len(self.time)

    def at(self, time: ArrayLike) -> Array:
        """Interpolated linearly; beyond the ends, the end values."""
        return np.asarray(np.interp(np.asarray(time, dtype=float), self.time, self.values))

    def held(self, time: ArrayLike) -> Array:
        """The latest value, as a command acts; before the first sample, its value."""
        latest = np.searchsorted(self.time, np.asarray(time, dtype=float), side="right") - 1
        return self.values[np.maximum(latest, 0)]

    def unwrapped(self) -> TimeSeries:
        """An angle without its jumps of 2π."""
        return TimeSeries(self.time, np.unwrap(self.values))
