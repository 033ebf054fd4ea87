"""Where a mission takes its vehicle to be."""

import math

from seafleet_core import Datum, NavState
from seafleet_core.samples import GnssSample
from seafleet_core.waters import Point

_FRESH = 2.5  # s


class Whereabouts:
    """From navigation's estimate. A boat with an autopilot may have only its receiver's fixes."""

    def __init__(self, datum: Datum) -> None:
        self.state: NavState | None = None
        self._datum = datum
        self._fix: GnssSample | None = None

    def set_state(self, state: NavState) -> bool:
        """False if it is not finite, and so is not taken."""
        usable = math.isfinite(state.position.sum() + state.velocity_body.sum() + state.orientation.sum())
        if usable:
            self.state = state
        return usable

    def add(self, fix: GnssSample) -> None:
        if fix.has_fix and math.isfinite(fix.latitude + fix.longitude):
            self._fix = fix

    def has_fix(self, now: float) -> bool:
        return self._fix is not None and abs(now - self._fix.stamp) < _FRESH

    def position(self, now: float) -> Point | None:
        if self.state and abs(now - self.state.stamp) < _FRESH:
            return float(self.state.position[0]), float(self.state.position[1])
        if self.state is None and self._fix and self.has_fix(now):
            east, north, _ = self._datum.to_map(self._fix.latitude, self._fix.longitude, 0.0).tolist()
            return east, north
        return None
