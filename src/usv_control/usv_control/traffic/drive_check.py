"""Does the boat move as it is told to? If not, where will it drift?"""

import cmath
import math

import numpy as np

from seafleet_core import Array
from usv_control.boat_model import BoatModel
from usv_control.route import Points
from usv_control.state import BoatState

_CURRENT_MEMORY, _DRIFT_MEMORY, _SPEED_MEMORY = 20.0, 4.0, 0.3  # s
_FAILED_SHARE, _FALTERING_SHARE, _WORKING_SHARE = 0.5, 0.2, 0.75  # of the speed that is due
_PATIENCE = 1.5  # s
_LEAST_SHORTFALL = 0.08  # m/s, or a quarter of the cruising speed


class DriveCheck:
    """It has its own slow estimate of the current, since the tracker's would explain a dead motor away."""

    def __init__(self) -> None:
        self.failed = False
        self.falters = False  # the first sign of it, which is often false
        self._stamp, self._age = -math.inf, 0.0
        self._bow = self._current = self._drift = 0j
        self._speed = 0.0  # m/s through the water, by the model
        self._due = 0.0  # the same for a boat that is slow to speed up, and quick to slow down
        self._stalled_for = 0.0
        self._ahead = 0.0  # m/s over ground

    def update(self, state: BoatState, command: float | None, model: BoatModel, cruise: float) -> None:
        """`command` is the speed last asked for, or None while the boat is not under our command."""
        dt = min(state.stamp - self._stamp, 1.0)
        if dt <= 0.0:
            return
        self._stamp, self._age = state.stamp, self._age + dt if self._age else 0.1
        velocity, self._bow = complex(state.vx, state.vy), cmath.exp(1j * state.yaw)
        asked, lag = command or 0.0, max(model.speed_lag, 0.5)
        self._due += _share(dt, 2.0 * lag + model.dead_time if asked > self._due else 0.5 * lag) * (
            asked - self._due
        )
        self._speed += _share(dt, lag + model.dead_time) * ((0.0 if self.failed else asked) - self._speed)
        self._ahead += _share(dt, _SPEED_MEMORY) * ((velocity / self._bow).real - self._ahead)
        drift = velocity - self._speed * self._bow
        self._drift += min(dt / min(self._age, _DRIFT_MEMORY), 1.0) * (drift - self._drift)
        if command is None or self._age < 1.0:
            self._current = self._drift
        elif not self.failed:
            self._current += _share(dt, _CURRENT_MEMORY) * (drift - self._current)
        self._judge(dt, max(_LEAST_SHORTFALL, 0.25 * cruise, 3.0 * state.velocity_sigma))

    def drift(self, position: complex, ahead: Array, model: BoatModel) -> Points:
        """Where the boat will be this many seconds from now, without thrust."""
        lag = max(model.speed_lag, 0.5)
        return position + self._drift * ahead - self._speed * self._bow * lag * np.expm1(-ahead / lag)

    def _judge(self, dt: float, least: float) -> None:
        through_water = self._ahead - (self._current / self._bow).real
        moves = max(through_water, self._ahead) > _WORKING_SHARE * self._due
        self.falters = self._due - through_water > max(_FALTERING_SHARE * self._due, 0.7 * least)
        stalls = not moves and self._due - through_water > max(_FAILED_SHARE * self._due, least)
        self._stalled_for = self._stalled_for + dt if stalls else 0.0
        if self.failed:
            if moves and self._due > 1.5 * least:
                self.failed, self._speed = False, self._due
        elif self._stalled_for > _PATIENCE:
            self.failed, self._speed, self._drift = True, max(through_water, 0.0), self._current


def _share(dt: float, lag: float) -> float:
    return -math.expm1(-dt / lag)
