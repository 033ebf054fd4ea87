"""Does the boat move as it is told to? If not, where will it drift?"""

import cmath
import math

from usv_control.boat_model import BoatModel
from usv_control.state import BoatState
from usv_control.traffic.plan import Drift

_SPEED_MEMORY, _DRIFT_MEMORY, _CURRENT_MEMORY, _WAVE_MEMORY = 0.3, 4.0, 6.0, 20.0  # s
_DOUBT = 0.2  # the weight of what is learnt about the current while the boat is too slow
_FINE_SIGMA = 0.05  # m/s; a velocity that is much less certain, as at the start, counts for little
_FAILED_SHARE, _FALTERING_SHARE = 0.5, 0.2  # of the speed that is due, that is missing
_RECOVERED_SHARE, _MADE_GOOD_SHARE = 0.6, 0.75  # of it, that is reached; the second over ground
_LEAST_SHORTFALL = 0.08  # m/s, or a quarter of the cruising speed
_WAVE_SIGMAS = 2.5  # by which the sea alone may hold a boat back
_FIRST_SAMPLE = 2.0  # s that it counts for, or a motor that never starts would be learnt as a current
_SETTLING = 4.0  # speed lags, until the way that somebody else gave the boat has died away
_PATIENCE = 1.5  # s before the verdict changes; a wave's push is shorter


class _Mean:
    """Of all values at first, and then of the last `memory` seconds."""

    def __init__(self, memory: float) -> None:
        self.value, self._memory, self._weight = 0j, memory, 0.0

    def add(self, value: complex, dt: float, weight: float, haste: float = 1.0) -> None:
        self._weight += haste * dt * (weight - self._weight / self._memory)
        self.value += min(haste * dt * weight / self._weight, 1.0) * (value - self.value)

    def shorten(self, dt: float) -> None:
        """Forgets nearly all but the last second."""
        self._weight *= math.exp(-dt)


class DriveCheck:
    """It has its own estimate of the current, since the tracker's would explain a dead motor away."""

    def __init__(self) -> None:
        self.failed = False
        self.falters = False  # the first sign of it, which may be false
        self._stamp = self._settled_at = -math.inf
        self._doubted_for = 0.0
        self._current, self._drift, self._waves = map(_Mean, (_CURRENT_MEMORY, _DRIFT_MEMORY, _WAVE_MEMORY))
        self._bow, self._lag = 1 + 0j, 1.0
        self._expected = 0.0  # m/s: the command, through the boat's lags
        self._due = 0.0  # the same for a boat that is slow to speed up, and quick to slow down
        self._speed = 0.0  # m/s through the water, by the model
        self._ahead = 0.0  # m/s over ground

    def update(self, state: BoatState, command: float | None, model: BoatModel, cruise: float) -> None:
        """`command` is the speed last asked for, or None while somebody else may drive the boat."""
        is_first = self._stamp == -math.inf
        dt = _FIRST_SAMPLE if is_first else min(state.stamp - self._stamp, 1.0)
        if dt <= 0.0:
            return
        self._stamp, self._bow = state.stamp, cmath.exp(1j * (state.yaw - model.compass_bias))
        # A boat that holds its speed over ground takes the current off its speed through the water.
        offset = model.ground_speed_share * self._current_ahead if command else 0.0
        self._follow_command(0.0 if is_first else dt, command or 0.0, offset, model)
        self._measure(dt, state)
        least = max(_LEAST_SHORTFALL, 0.25 * cruise, 3.0 * state.velocity_sigma)
        if command is None or (is_first and self._ahead > least):
            self._settled_at = state.stamp + _SETTLING * self._lag
        if state.stamp < self._settled_at:
            self.failed = self.falters = False
            self._current.shorten(dt)
        else:
            self._judge(dt, self._ahead - self._current_ahead + offset, least)

    @property
    def drift(self) -> Drift:
        """How the boat will move from now on without thrust."""
        if self.falters and not self.failed:
            return Drift(self._current.value, self._way * self._bow, self._lag)
        return Drift(self._drift.value, self._speed * self._bow, self._lag)

    @property
    def velocity(self) -> complex:
        """Over ground, without the noise and the waves."""
        return self._drift.value + self._speed * self._bow

    @property
    def _current_ahead(self) -> float:
        return (self._current.value / self._bow).real

    @property
    def _way(self) -> float:
        return max(self._ahead - self._current_ahead, 0.0)

    def _follow_command(self, dt: float, asked: float, offset: float, model: BoatModel) -> None:
        lag = self._lag = max(model.speed_lag, 0.5)
        due_lag = 2.0 * lag + model.dead_time if asked > self._due else 0.5 * lag
        share = _share(dt, lag + model.dead_time)
        self._due += _share(dt, due_lag) * (asked - self._due)
        self._expected += share * (asked - self._expected)
        self._speed += share * ((0.0 if self.failed else asked - offset) - self._speed)

    def _measure(self, dt: float, state: BoatState) -> None:
        velocity = complex(state.vx, state.vy)
        drift, weight = velocity - self._speed * self._bow, 1.0 / (_FINE_SIGMA**2 + state.velocity_sigma**2)
        self._ahead += _share(dt, _SPEED_MEMORY) * ((velocity / self._bow).real - self._ahead)
        self._drift.add(drift, dt, weight)
        self._current.add(drift, dt, weight, _DOUBT if self.falters or self.failed else 1.0)
        # Only being too fast counts as waves, since no failure does that.
        surplus = max(self._ahead - (self.velocity / self._bow).real, 0.0)
        self._waves.add(2.0 * surplus**2, dt, weight)

    def _judge(self, dt: float, achieved: float, least: float) -> None:
        """A small command shows nothing, since the drift alone may meet it or miss it."""
        due, waves = self._due, _WAVE_SIGMAS * math.sqrt(self._waves.value.real)
        self.falters = due > least and due - achieved > max(_FALTERING_SHARE * due, 0.7 * least, waves)
        # A boat that makes good its command may only have left a fair current.
        if self.failed:
            contradicted = max(achieved / _RECOVERED_SHARE, self._ahead / _MADE_GOOD_SHARE) > self._expected
        else:
            is_short = due - achieved > max(_FAILED_SHARE * due, least)
            contradicted = is_short and self._ahead < _MADE_GOOD_SHARE * due
        self._doubted_for = self._doubted_for + dt if contradicted and due > 1.5 * least else 0.0
        if self._doubted_for > _PATIENCE:
            self.failed, self._doubted_for = not self.failed, 0.0
            self._speed, self._drift.value = self._way, self._current.value


def _share(dt: float, lag: float) -> float:
    return -math.expm1(-dt / lag)
