"""Tells first-order wave motion from the motion that thrust can and should answer.

On each axis an observer splits the measured velocity y into a slow part ν and a wave ξ₂, after Fossen's
Handbook. It is given the acceleration a that the caller's model expects, so it delays no command:

    ν̇ = a + b + k₁ e      ḃ = k₂ e      ξ̇₁ = ξ₂ + k₃ e      ξ̇₂ = −ω² ξ₁ + k₄ e      e = y − ν − ξ₂

The gains put its poles at (s + ω)² (s + α)², and ω follows the mean frequency of ξ₂.
"""

import math
from collections.abc import Sequence

_ROCKING = 0.008**2  # (rad/s)²
_CALM, _ROUGH = 0.5, 0.7  # shares of the time spent rocking, between which the filter fades in
_ROCKING_MEMORY = 8.0  # s
_SMALL_WAVE = 0.01  # m/s or rad/s RMS; an axis with less is hardly filtered
_FREQUENCY_RANGE, _FIRST_FREQUENCY = (0.7, 6.0), 2.0  # rad/s
_FREQUENCY_MEMORY = 12.0  # s
_SLOW_SHARE, _SLOWEST = 0.3, 0.4  # α as a share of ω, and its least value in rad/s
_MOST_YAW = 1.0  # of the RMS rate of rocking
_LONGEST_STEP = 0.5  # s


class WaveFilter:
    """Subtract `velocity` and `displacement`, one value an axis, from what was measured.

    It works only while the hull rocks, so that a swinging control loop is never taken for a wave. On flat
    water `strength` and both results are exactly zero.
    """

    def __init__(self, axes: int, last_is_yaw: bool = True) -> None:
        self.strength = 0.0
        self.velocity, self.displacement = [0.0] * axes, [0.0] * axes
        self._axes = [_Axis() for _ in range(axes)]
        self._mean_roll = self._mean_pitch = self._last_roll = self._last_pitch = self._rocking = 0.0
        self._running, self._last_is_yaw, self._rocking_power = False, last_is_yaw, 0.0

    @property
    def frequencies(self) -> list[float]:
        """Of encounter, in rad/s."""
        return [axis.frequency for axis in self._axes]

    @property
    def variances(self) -> list[float]:
        """Of the waves' velocity."""
        return [axis.power if self.strength else 0.0 for axis in self._axes]

    def restart(self) -> None:
        """After a gap in the measurements. What is known of the sea is kept."""
        self._running = False
        self.velocity, self.displacement = [0.0] * len(self._axes), [0.0] * len(self._axes)

    def update(
        self, dt: float, velocity: Sequence[float], expected: Sequence[float], rocking: Sequence[float]
    ) -> None:
        """`expected` is the model's acceleration during `dt`, and `rocking` the roll and pitch rates."""
        if self.feel(dt, *rocking):
            self.separate(dt, velocity, expected)

    def feel(self, dt: float, roll_rate: float, pitch_rate: float) -> bool:
        """The first half of `update`. False on flat water, where the second is not needed."""
        share = dt / (_ROCKING_MEMORY + dt)
        roll, pitch = roll_rate - self._mean_roll, pitch_rate - self._mean_pitch
        # Successive samples of noise cancel in this product. The limit keeps a manoeuvre from counting.
        power = (roll * self._last_roll + pitch * self._last_pitch) / _ROCKING
        if not -1.0 < power < 1.0:
            if not math.isfinite(power):
                return False
            power = math.copysign(1.0, power)
        self._mean_roll += share * roll
        self._mean_pitch += share * pitch
        self._last_roll, self._last_pitch = roll, pitch
        self._rocking += share * (power - self._rocking)
        if self._rocking > _CALM:
            weight = share if self.strength else 1.0
            self._rocking_power += weight * (min(roll * roll + pitch * pitch, 1.0) - self._rocking_power)
            self.strength = min((self._rocking - _CALM) / (_ROUGH - _CALM), 1.0)
        elif self.strength:
            self.strength = 0.0
            self.restart()
        return self.strength > 0.0

    def separate(self, dt: float, velocity: Sequence[float], expected: Sequence[float]) -> None:
        """The second half of `update`."""
        if dt > _LONGEST_STEP or not math.isfinite(sum(velocity) + sum(expected)):
            self.restart()
        elif not self._running:
            self._running = True
            for axis, measured in zip(self._axes, velocity, strict=True):
                axis.restart(measured)
        elif dt > 0.0:
            for i, axis in enumerate(self._axes):
                axis.update(dt, velocity[i], expected[i])
                if self._last_is_yaw and axis is self._axes[-1]:
                    # Waves yaw a hull less than they rock it. More is the hull turning, and is not hidden.
                    axis.limit(velocity[i], _MOST_YAW * math.sqrt(self._rocking_power))
                share = self.strength * axis.power / (axis.power + _SMALL_WAVE**2)
                self.velocity[i] = share * (velocity[i] - axis.slow)
                self.displacement[i] = share * axis.displacement


class _Axis:
    def __init__(self) -> None:
        self.frequency = _FIRST_FREQUENCY
        self.power = self._rate_power = 0.0
        self.restart(0.0)

    def restart(self, measured: float) -> None:
        self.slow, self._bias, self.displacement, self._wave = measured, 0.0, 0.0, 0.0

    def limit(self, measured: float, greatest: float) -> None:
        self.slow = min(max(self.slow, measured - greatest), measured + greatest)

    def update(self, dt: float, measured: float, expected: float) -> None:
        omega, before = self.frequency, self._wave
        cos, sin = math.cos(omega * dt), math.sin(omega * dt)
        self._wave = cos * before - omega * sin * self.displacement
        self.displacement = cos * self.displacement + sin / omega * before
        self.slow += dt * (expected + self._bias)

        alpha = max(_SLOW_SHARE * omega, _SLOWEST)
        total = 2.0 * (alpha + omega)  # k₁ + k₄
        error = dt * (measured - self.slow - self._wave) / (1.0 + 0.5 * dt * total)
        k1 = 2.0 * alpha * (1.0 + alpha / omega)
        self.slow += k1 * error
        self._bias += alpha * alpha * error
        self.displacement -= 4.0 * alpha / omega * error
        self._wave += (total - k1) * error

        share = dt / (_FREQUENCY_MEMORY + dt)
        self.power += share * (self._wave**2 - self.power)
        self._rate_power += share * (((self._wave - before) / dt) ** 2 - self._rate_power)
        found = math.sqrt(self._rate_power / (self.power + 1e-12))
        found = min(max(found, _FREQUENCY_RANGE[0]), _FREQUENCY_RANGE[1], 0.7 / dt)
        self.frequency += 4.0 * share * (found - omega)
