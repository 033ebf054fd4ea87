"""Position from measured positions and velocities, and the bias of those velocities."""

import math

_LAG_RANGE = (1.0, 5.0)  # s
_VELOCITY_ERROR = 0.03  # m/s; smoothing lasts until this has added up to the position's scatter
_BIAS_LAGS = (3.0, 12.0)  # lags over which the bias is averaged, at first and later
_MAX_BIAS = 0.15  # m/s
_STEP = 0.1  # m, beyond the usual scatter; a larger surprise is a correction of the position
_STEP_LAGS = 5.0  # until a step has died away


class PositionSmoother:
    """A second-order complementary filter, slower where positions scatter more.

    It stands outside the Kalman filter so that a step in position is never taken for a current.
    """

    def __init__(self) -> None:
        self.bias = 0j  # m/s, of the measured velocity
        self._bias_age = 0.0
        self.restart(0j)

    def restart(self, position: complex) -> None:
        self.value = self._measured = position
        self._scatter = self._age = 0.0
        self._settling = 2.0

    def update(self, position: complex, measured_velocity: complex, dt: float) -> None:
        travel = (measured_velocity - self.bias) * dt
        surprise = abs(position - self._measured - travel)
        self._measured, self._age = position, self._age + dt
        if surprise > _STEP + 8.0 * self._scatter and self._age > 1.0:
            self._settling = _STEP_LAGS
        self._scatter += dt / min(self._age, 20.0) * (0.5 * surprise - self._scatter)
        lag = min(max(self._scatter / _VELOCITY_ERROR, _LAG_RANGE[0]), _LAG_RANGE[1], self._age)
        error = position - self.value - travel
        correction = -math.expm1(-dt / lag) * error
        self.value += travel + correction
        self._settling -= dt / max(lag, _LAG_RANGE[0])
        if self._settling < 0.0:
            self._bias_age += dt
            self.bias -= correction / min(_BIAS_LAGS[0] * lag + 0.5 * self._bias_age, _BIAS_LAGS[1] * lag)
            self.bias /= max(abs(self.bias) / _MAX_BIAS, 1.0)
