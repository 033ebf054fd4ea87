"""The commands sent lately, which the boat has yet to answer."""

from typing import Any

import numpy as np

from seafleet_core import Array

_KEPT = 2048  # commands: at 100 Hz, more than the longest pose age and dead time together
_FAR = 100.0  # s


class CommandHistory:
    """Each command holds until the next. Only their integral is kept, so any mean is one look-up."""

    def __init__(self) -> None:
        self._times = np.zeros(2 * _KEPT)
        self._integrals = np.zeros(2 * _KEPT, dtype=complex)  # speed + i yaw rate
        self._count = 0
        self.speed = self.yaw_rate = 0.0  # the last command

    def record(self, now: float, speed: float, yaw_rate: float) -> None:
        """`now` must not run backwards."""
        times, integrals, n = self._times, self._integrals, self._count
        if n == len(times) - 1:
            times[:_KEPT], integrals[:_KEPT] = times[n - _KEPT : n], integrals[n - _KEPT : n]
            n = _KEPT
        held = complex(self.speed, self.yaw_rate)
        integral = integrals.item(n - 1) + (now - times.item(n - 1)) * held if n else 0j
        times[n], integrals[n] = now, integral
        times[n + 1], integrals[n + 1] = now + _FAR, integral + _FAR * complex(speed, yaw_rate)
        self._count, self.speed, self.yaw_rate = n + 1, speed, yaw_rate

    def means(self, starts: Array | float, duration: float) -> tuple[Any, Any]:
        """Mean speed and yaw rate commanded for `duration` from each start."""
        known = self._times[: self._count + 1], self._integrals[: self._count + 1]
        integrals = np.interp(np.array((starts, starts + duration)), *known)
        before, after = integrals.tolist() if integrals.ndim == 1 else (integrals[0], integrals[1])
        mean = (after - before) / duration
        return mean.real, mean.imag
