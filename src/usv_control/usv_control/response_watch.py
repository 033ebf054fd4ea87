"""Whether the boat does what it is told."""

import cmath
import math

from usv_control.boat_model import BoatModel
from usv_control.params import TrackerParams
from usv_control.state import BoatState

_PATIENCE = 3.0  # s, beyond the dead time
_SMOOTHING = 0.4  # s
_LONGEST_GAP = 1.5  # s between states, after which the watch begins again
_WARNING_TIME = 3.0  # s for which a warning outlasts its cause, so that it is seen
_GROUND_SPEED_TOLERANCE = (0.15, 0.15)  # m/s, and a share of the command, for an autopilot's speed loop
_WATER_SPEED_TOLERANCE = 0.45  # of the cruising speed: an unknown current may account for this much
_CLOSING = 0.12  # of the gap; a speed that gains this much on its command is on its way
_STANDSTILL = 0.25  # of the command
_LEAST_TURN = 0.03  # rad/s; smaller commands show nothing
_HARD_TURN = 0.5  # of the limit; an offset from wind or unequal motors needs less
_LEAST_ANSWER = 0.25  # of the commanded yaw rate


class ResponseWatch:
    """`wrong_speed` and `not_turning` are faults. Until one is certain, the watch is only `unsure`."""

    def __init__(self) -> None:
        self._warning, self._warned_at = "", -math.inf
        self._stamp, self._has_followed = -math.inf, False
        self._begin(0.0, 0.0)

    @property
    def unanswered(self) -> bool:
        return self.not_turning or self.not_moving

    def warning(self, now: float) -> str:
        return self._warning if abs(now - self._warned_at) <= _WARNING_TIME else ""

    def update(
        self,
        state: BoatState,
        yaw_rate: float,
        commands: tuple[float, float],
        model: BoatModel,
        params: TrackerParams,
    ) -> None:
        """`commands` act now. `model` must be from before the watch became unsure."""
        dt, self._stamp = state.stamp - self._stamp, state.stamp
        to_bow = cmath.exp(-1j * (state.yaw - model.compass_bias))
        speed = (complex(state.vx, state.vy) * to_bow).real
        if not 0.0 <= dt <= _LONGEST_GAP:
            self._begin(speed, yaw_rate)
            return
        share = -math.expm1(-dt / _SMOOTHING)
        self.speed += share * (speed - self.speed)
        self.yaw_rate += share * (yaw_rate - self.yaw_rate)
        odd_speed = self._watch_speed(dt, commands[0], (model.current * to_bow).real, model, params)
        odd_turn = self._watch_turn(dt, commands[1], model, params)
        self.unsure = odd_speed or odd_turn
        if self.wrong_speed or self.not_turning:
            self._warning, self._warned_at = self._explain(commands[0], params.mavros.enabled), state.stamp

    def _begin(self, speed: float, yaw_rate: float) -> None:
        self.speed, self.yaw_rate = speed, yaw_rate  # ahead over ground, and smoothed
        self.unsure = self.wrong_speed = self.not_moving = self.not_turning = False
        self._mark, self._speed_time, self._turn_time = speed, 0.0, 0.0

    def _watch_speed(
        self, dt: float, command: float, current_ahead: float, model: BoatModel, params: TrackerParams
    ) -> bool:
        gap = self.speed - command
        if params.mavros.enabled:
            tolerance = max(_GROUND_SPEED_TOLERANCE[0], _GROUND_SPEED_TOLERANCE[1] * command)
            tolerance += 0.0 if command else 0.15 + abs(current_ahead)  # once stopped, it drifts
        else:
            gap = min(gap, gap - current_ahead, key=abs)
            tolerance = _WATER_SPEED_TOLERANCE * max(params.cruise_speed, command) if command else math.inf
        if abs(gap) <= tolerance:
            self._has_followed |= command > 0.8 * params.cruise_speed
            self._mark, self._speed_time, self.wrong_speed, self.not_moving = self.speed, 0.0, False, False
            return False
        gained = math.copysign(1.0, gap) * (self._mark - self.speed)
        if gained > _CLOSING * abs(gap):
            self._mark, self._speed_time = self.speed, 0.0
        elif gained < 0.0:
            self._mark = self.speed
        self._speed_time += dt
        self.wrong_speed |= self._speed_time > _PATIENCE + model.dead_time
        # A boat that has never followed may be one that holds its speed through a strong current.
        is_still = abs(self.speed) < _STANDSTILL * (2.0 if self.not_moving else 1.0) * command
        self.not_moving = self.wrong_speed and is_still and (self._has_followed or params.mavros.enabled)
        return True

    def _watch_turn(self, dt: float, command: float, model: BoatModel, params: TrackerParams) -> bool:
        demand = command + model.yaw_rate_offset / model.yaw_gain
        patience = _PATIENCE + model.dead_time + max(model.yaw_lag - 1.0, 0.0)
        unanswered = abs(demand) > _LEAST_TURN and self.yaw_rate / demand < _LEAST_ANSWER
        if unanswered and abs(demand) > _HARD_TURN * params.max_yaw_rate(params.cruise_speed, model.yaw_gain):
            self._turn_time += dt
        elif not unanswered:
            self._turn_time = 0.0
        self.not_turning = self._turn_time > patience
        return unanswered

    def _explain(self, command: float, autopilot: bool) -> str:
        if not self.wrong_speed:
            return (
                "the boat does not turn; likely cause: commands do not reach it, or its steering has failed"
            )
        if self.speed > command:
            cause = (
                "a raised throttle stick overrides GUIDED"
                if autopilot
                else "a following current, or its throttle"
            )
        elif self.not_moving:
            cause = "commands do not reach it, its motors are off, or it is held fast"
        elif autopilot:
            cause = "the autopilot limits it to WP_SPEED, or the motors can give no more"
        else:
            cause = "it has a speed limit, its motors can give no more, or the current is strong"
        return f"the speed is {self.speed:.1f} m/s where {command:.1f} is commanded; likely cause: {cause}"
