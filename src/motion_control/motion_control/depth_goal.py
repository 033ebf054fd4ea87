"""Which depth an AUV steers for, and whether it gets there. Depths are metres down."""

import math

from motion_control.params import MotionParams
from seafleet_core import Vehicle
from seafleet_core.guidance import NO_GUIDANCE

_STILL = 1e-3  # m/s; a smaller vertical command leaves the depth hold on
_FAR = 1e4  # m
_RAMP_INTERVAL = 3.0  # s; set-points that come more often, and go one way, are a ramp
_RAMP_ENDS = 1.5  # intervals without a new one
_LEAST_SURFACE = 0.2  # m
_NEAR_SURFACE = 1.0  # m
_REACHED, _PROGRESS, _PATIENCE = 0.5, 0.2, 20.0  # m off the goal, and m to gain in so many seconds
_OVERRUN = 1.0  # m past max_depth
_BRIEF_STOP = 2.0  # s; a shorter one does not move the limit
_LOOK_AHEAD, _PULL_OUT = 0.5, 5.0  # s of sinking: that a cut comes early, and that a new limit allows


class DepthGoal:
    """`depth` is the one held: the `setpoint`, or else where the hold began.

    surface    the depth above which it is at the surface
    surfaced   it is told to be at the surface, and is there
    afloat     it may be too shallow for its thrusters to lift it
    sunk       why it counts as sinking past max_depth, or empty
    warning    why the depth is not reached, or empty
    """

    def __init__(self, params: MotionParams, vehicle: Vehicle) -> None:
        self.params = params
        # Any shallower and the thrusters would be lifting the hull out of the water.
        self._awash = 0.5 * vehicle.body.size[2] if vehicle.body else 0.0
        self.surface = max(2.0 * self._awash, _LEAST_SURFACE)
        self.setpoint: float | None = None
        self.guidance = NO_GUIDANCE
        self._ramp = _Ramp()
        self._limit: float | None = None
        self._deepest_allowed, self._checked_at = math.inf, -math.inf
        self.restart()

    def restart(self) -> None:
        self.depth: float | None = None
        self.surfaced = self.afloat = False
        self.sunk = self.warning = ""
        self._mark: tuple[float, float] | None = None  # the time and depth of the last progress

    def release(self) -> None:
        self._limit, self.sunk = None, ""

    def update(
        self, now: float, depth: float, sinking: float, climb: float, surfacing: bool
    ) -> tuple[float, float, float]:
        """The depth to steer for, its rate, and the greatest vertical speed. `climb` is cmd_vel's."""
        fastest, rate = self.params.max_vertical_speed, 0.0
        if surfacing:
            self.depth = goal = 0.0
        elif abs(climb) > _STILL:
            self.setpoint = self.depth = None
            goal, fastest = depth - math.copysign(_FAR, climb), min(fastest, abs(climb))
        else:
            if self.setpoint is not None:
                self.depth, rate = self.setpoint, self._ramp.rate(now, self.setpoint)
            elif self.depth is None:
                self.depth = depth
            goal, floor_rate = self.guidance.at(now).depth(self.depth)
            rate = rate if goal == self.depth else floor_rate
        self.warning, limit = "", self.params.max_depth
        if limit is not None:
            self._check_limit(now, limit, depth, max(sinking, 0.0))
            if goal >= limit:
                if goal > limit and self.setpoint is not None:
                    self.warning = f"a depth of {goal:.1f} m is not reached: max_depth is {limit:g} m"
                goal, rate = limit, 0.0
        self.surfaced = goal <= self._awash and depth < self.surface
        self.afloat = depth < _NEAR_SURFACE + self._awash
        if goal <= self._awash:
            goal, rate = self._awash, 0.0
        self._check_progress(now, depth, goal)
        return goal, rate, fastest

    def _check_limit(self, now: float, limit: float, depth: float, sinking: float) -> None:
        """A vehicle that finds itself below the limit may come up, but not go deeper."""
        if limit != self._limit or abs(now - self._checked_at) > _BRIEF_STOP:
            self._limit, self._deepest_allowed = limit, math.inf
        self._checked_at = now
        self._deepest_allowed = max(limit, min(self._deepest_allowed, depth + _PULL_OUT * sinking))
        if depth > self._deepest_allowed and depth + _LOOK_AHEAD * sinking > self._deepest_allowed + _OVERRUN:
            self.sunk = f"the vehicle sank past max_depth in heave: {depth:.1f} m, against {limit:g} m"

    def _check_progress(self, now: float, depth: float, goal: float) -> None:
        error = goal - depth
        if abs(error) < _REACHED or self.depth is None:
            self._mark = None
        elif self._mark is None or math.copysign(1.0, error) * (depth - self._mark[1]) > _PROGRESS:
            self._mark = now, depth
        elif now - self._mark[0] > _PATIENCE:
            self.warning = f"a depth of {goal:.1f} m is not reached: the vehicle stays at {depth:.1f} m"


class _Ramp:
    """The rate of a set-point that moves in small steps, so that it is followed without lag."""

    def __init__(self) -> None:
        self._value, self._stamp = 0.0, -math.inf
        self._slope = self._rate = self._interval = 0.0

    def rate(self, now: float, value: float) -> float:
        elapsed = now - self._stamp
        if value != self._value and elapsed != 0.0:
            slope = (value - self._value) / elapsed if 0.0 < elapsed < _RAMP_INTERVAL else 0.0
            # The lesser of two slopes in a row, so that a jump is no ramp.
            self._rate = min(slope, self._slope, key=abs) if slope * self._slope > 0.0 else 0.0
            self._value, self._stamp, self._slope, self._interval = value, now, slope, elapsed
        elif not 0.0 <= elapsed <= _RAMP_ENDS * self._interval:
            self._rate = 0.0
        return self._rate
