"""The parameters in force on one tick."""

import dataclasses
from typing import Any

from usv_control.params import SPEED_RANGE, TrackerParams
from usv_control.turning.steerage import Steerage

_STEERAGE_SHARE = 0.5  # of the cruising speed, for a rudder that was found under way
_GOAL_SHARE = 0.15  # of the turning radius; a near miss is not worth a whole turn


class Limits:
    """The user's parameters, with what a leg, the supervisor or the vehicle itself changes in them."""

    def __init__(self, params: TrackerParams, steerage: Steerage) -> None:
        self._params = self._in_force = params
        self._steerage = steerage
        self._changes: dict[str, Any] = {}

    def for_planning(self) -> TrackerParams:
        return self.in_force(self._params.cruise_speed, False, self._params.mpc_prediction_steps)

    def in_force(self, speed: float, hold: bool, steps: int) -> TrackerParams:
        params, (low, high) = self._params, SPEED_RANGE
        radius, least = params.turning_radius, params.min_speed
        if radius is None and (radius := self._steerage.radius):
            least = max(least, _STEERAGE_SHARE * params.cruise_speed)
        speed = min(max(speed, least, low), high)
        changes: dict[str, Any] = {
            "cruise_speed": speed,
            "min_speed": speed if self._steerage.on_trial else least,
            "turning_radius": radius,
            "goal_tolerance": max(params.goal_tolerance, _GOAL_SHARE * (radius or 0.0)),
            "hold_position": params.hold_position or hold,
            "mpc_prediction_steps": steps,
        }
        if changes != self._changes:  # checking them anew costs a fifth of a step
            self._changes, self._in_force = changes, dataclasses.replace(params, **changes)
        return self._in_force
