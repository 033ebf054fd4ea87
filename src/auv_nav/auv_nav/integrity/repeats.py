"""Telling an aiding sensor that is stuck from one that is steady or coarse."""

import math
from operator import mul, sub
from typing import NamedTuple

from seafleet_core import Array

_SHORTEST, _FEWEST = 2.0, 3  # s and repeats; a driver may publish each reading several times
_FADING = 0.1  # of `jitter`, in each reading
_NOISY = 0.3  # `jitter` of white noise is 2/3
_MEMORY = 20.0  # s, over which the other sensors' own drift is forgotten


class Repeats(NamedTuple):
    """A sensor's last reading, and how its readings have been changing."""

    values: list[float] = []  # noqa: RUF012 - never changed in place
    change: list[float] = []  # noqa: RUF012 - from the reading before, or from the last different one
    since: float = -math.inf  # stamp of the first reading with these values
    duration: float = 0.0
    length: int = 0  # of the run of repeats
    resolution: float = math.inf  # the least change that was seen
    jitter: float = 0.0  # the share of readings whose change reversed the one before
    pull: Array | float = 0.0  # how far the repeats have held the estimate back

    def after(self, stamp: float, values: list[float]) -> "Repeats":
        if values == self.values:
            return self._replace(duration=stamp - self.since, length=self.length + 1)
        if len(values) != len(self.values):
            return Repeats(values, [], stamp, 0.0, 0, self.resolution)
        change = list(map(sub, values, self.values))
        reversal = sum(map(mul, change, self.change)) < 0.0
        jitter = (1.0 - _FADING) ** (self.length + 1) * self.jitter + _FADING * reversal
        resolution, least = self.resolution, 1e-3 * math.hypot(*change)  # less is a frame's rounding
        for step in change:
            if least < abs(step) < resolution:
                resolution = abs(step)
        return Repeats(values, change, stamp, 0.0, 0, resolution, jitter)

    @property
    def has_lasted(self) -> bool:
        return self.length >= _FEWEST and self.duration >= _SHORTEST

    def was_noisy(self, sigma: float) -> bool:
        """Whether the readings showed their noise, of σ `sigma`, until they began to repeat."""
        return self.jitter > _NOISY and self.resolution < 0.5 * sigma

    def pulled(self, by: Array) -> "Repeats":
        kept = math.exp(-self.duration / self.length / _MEMORY)
        return self._replace(pull=kept * self.pull + by)

    def would_show(self, motion: float, least: float, if_unknown: float) -> bool:
        """Whether a sensor that works would show this much motion, by the steps that it has shown so far."""
        return motion > (if_unknown if self.resolution == math.inf else max(least, 2.0 * self.resolution))
