"""Finding out under way that a boat must move in order to turn, and how wide it turns."""

import math

from usv_control.params import TrackerParams
from usv_control.response_watch import ResponseWatch

_AT_SPEED = 0.75  # of the cruising speed
_UNDER_WAY = 0.25  # likewise
_TRIAL_TIME, _LONGEST_TRIAL = 3.0, 12.0  # s at speed, and in all
_LEAST_TURN = 0.03  # rad/s; gusts turn a boat this much
_SATURATED = 0.8  # of the yaw rate's limit
_PIVOTING = 0.3  # of the radius at that limit; a tighter turn is no rudder's
_RETRY_TIME = 20.0  # s after a trial in which the boat did not move


class Steerage:
    """A boat that does not turn is given speed, for one short trial. If it turns then, it has a rudder.

    A boat that moves and still does not turn gets no second trial until it has turned again.
    """

    def __init__(self) -> None:
        self.radius: float | None = None  # m, once it is learned
        self.on_trial = self._passed_before = False
        self._stamp, self._retry_at = 0.0, -math.inf
        self._begin()

    def update(self, stamp: float, watch: ResponseWatch, command: float, params: TrackerParams) -> None:
        """`command` is the yaw rate that acts now."""
        dt, self._stamp = stamp - self._stamp, stamp
        if not self.on_trial:
            if watch.not_turning and not watch.not_moving and stamp >= self._retry_at:
                self.on_trial = True
                self._begin()
            elif abs(watch.yaw_rate) > 3.0 * _LEAST_TURN and not watch.unsure:
                self._retry_at = -math.inf
            return
        if not 0.0 <= stamp - self._began <= _LONGEST_TRIAL or self._at_speed >= _TRIAL_TIME:
            self._conclude(params)
            return
        share = watch.speed / params.cruise_speed
        self._at_speed += dt * (share > _AT_SPEED)
        if share > _UNDER_WAY and abs(command) > 0.5 * params.max_angular_velocity:
            self._duration += dt
            self._distance += dt * watch.speed
            self._angle += dt * watch.yaw_rate * math.copysign(1.0, command)

    def _begin(self) -> None:
        self._began, self._at_speed = self._stamp, 0.0
        self._duration = self._distance = self._angle = 0.0  # of hard turning under way

    def _conclude(self, params: TrackerParams) -> None:
        self.on_trial = False
        if not (self._at_speed and self._duration):
            self._retry_at = self._stamp + _RETRY_TIME
        elif self._angle < _LEAST_TURN * self._duration:
            self._retry_at = math.inf
        else:
            # At the full yaw rate it may be any boat whose commands had been lost, unless it happens again.
            radius, least = self._distance / self._angle, params.cruise_speed / params.max_angular_velocity
            passed = radius > _PIVOTING * least
            if radius * _SATURATED > least or (passed and self._passed_before):
                self.radius = radius
            self._passed_before = passed
