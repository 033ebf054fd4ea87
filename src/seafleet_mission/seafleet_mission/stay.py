"""A stay at a waypoint: reach the depth, wait, and surface for a fix."""

import math

from seafleet_mission.mission import Waypoint
from seafleet_mission.params import MissionParams

_DEPTH_TOLERANCE = 0.5  # m
_DEPTH_PATIENCE = 30.0  # s in which the depth must come nearer by `_DEPTH_GAIN`
_DEPTH_GAIN = 0.2  # m


class Stay:
    """Its clocks run only in `advance`, so they stand still while the supervisor has the vehicle."""

    def __init__(self, waypoint: Waypoint, dives: bool) -> None:
        self.wait_remaining = waypoint.wait
        self.failure = ""  # why the mission cannot go on
        self.missed_depth = 0.0  # m, if it gave up on the depth
        self._at_depth = not dives
        self._least_error, self._no_nearer = math.inf, 0.0
        self._needs_fix = waypoint.fix
        self._with_fix = self._without_fix = 0.0

    @property
    def surfacing(self) -> bool:
        return self._needs_fix and self._at_depth and not self.wait_remaining

    @property
    def task(self) -> str:
        """What it waits for; empty once it is done."""
        if not self._at_depth:
            return "for its depth"
        return "for the time to pass" if self.wait_remaining else "for a fix" if self._needs_fix else ""

    def advance(self, elapsed: float, depth_error: float, has_fix: bool, params: MissionParams) -> None:
        if not self._at_depth:
            self._approach_depth(elapsed, abs(depth_error))
        elif self.wait_remaining:
            self.wait_remaining = max(self.wait_remaining - elapsed, 0.0)
        elif self._needs_fix and has_fix:
            self._with_fix += elapsed
            self._needs_fix = self._with_fix < params.fix_time
        elif self._needs_fix and not self._closing(elapsed, abs(depth_error)):
            self._without_fix += elapsed
            if self._without_fix > params.fix_timeout:
                self.failure = f"no fix came in {params.fix_timeout:g} s"

    def _approach_depth(self, elapsed: float, error: float) -> None:
        if not self._closing(elapsed, error):
            self.missed_depth = error if error > _DEPTH_TOLERANCE else 0.0
            self._at_depth, self._least_error, self._no_nearer = True, math.inf, 0.0

    def _closing(self, elapsed: float, error: float) -> bool:
        """Whether it is still on its way to the depth."""
        self._no_nearer += elapsed
        if error < self._least_error - _DEPTH_GAIN:
            self._least_error, self._no_nearer = error, 0.0
        return error > _DEPTH_TOLERANCE and self._no_nearer < _DEPTH_PATIENCE
