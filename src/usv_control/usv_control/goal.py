"""The end of a path: arriving there, also at its depth, and when to return to it."""

import math

from seafleet_core.waters import Waters
from usv_control.headway import Headway
from usv_control.params import TrackerParams

_LEAST_DEPTH_RATE = 0.005  # m/s; less is no progress


class Goal:
    """It is `reached` in east and north, and the vehicle has `arrived` once it is at the depth too."""

    def __init__(self, point: complex, depth: float | None, waters: Waters) -> None:
        self._point, self._depth = point, depth
        self.reached = self.arrived = False
        self.descent = Headway()
        self._room = waters.clearance((point.real, point.imag)) if waters else math.inf

    def must_close(self, position: complex, is_closing: bool, params: TrackerParams) -> bool:
        """A return starts beyond the hold margin, or halfway to a fence, and ends inside the tolerance."""
        beyond = abs(position - self._point) - params.goal_tolerance
        if beyond <= 0.0:
            self.reached = True
            return False
        margin = min(params.hold_margin, 0.5 * (self._room - params.goal_tolerance))
        return not self.reached or beyond > margin or is_closing

    def await_depth(self, now: float, depth: float, params: TrackerParams) -> str:
        """Why the vehicle does not arrive, if it has stopped closing on the depth."""
        if self.arrived or not self.reached:
            return ""
        if self._depth is None or (to_go := abs(depth - self._depth)) <= params.depth_tolerance:
            self.arrived = True
            return ""
        self.descent.watch(now, to_go, _LEAST_DEPTH_RATE * params.progress_timeout, params.progress_timeout)
        if not self.descent.stalled:
            return ""
        return f"no progress: the goal is {self._depth:.1f} m deep, and the vehicle stays at {depth:.1f} m"
