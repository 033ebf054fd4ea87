"""The parameters in force on one tick."""

import dataclasses
from typing import Any

from usv_control.params import SPEED_RANGE, TrackerParams


class Limits:
    """The user's parameters, with what a leg, the supervisor or the vehicle itself changes in them."""

    def __init__(self, params: TrackerParams) -> None:
        self.params = self._in_force = params
        self._changes: dict[str, Any] = {}

    def in_force(self, speed: float, hold: bool, steps: int) -> TrackerParams:
        params = self.params
        low, high = SPEED_RANGE
        changes = {
            "cruise_speed": min(max(speed, params.min_speed, low), high),
            "hold_position": params.hold_position or hold,
            "mpc_prediction_steps": steps,
        }
        if changes != self._changes:  # checking them anew costs a fifth of a step
            self._changes, self._in_force = changes, dataclasses.replace(params, **changes)
        return self._in_force
