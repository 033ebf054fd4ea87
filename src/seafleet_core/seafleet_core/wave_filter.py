"""Tells first-order wave motion from the motion that thrust can and should answer.

On each axis an observer splits the measured velocity y into a slow part ν and a wave ξ₂, after Fossen's
Handbook. It is given the acceleration a that the caller's model expects, so it delays no command:

    ν̇ = a + b + k₁ e      ḃ = k₂ e      ξ̇₁ = ξ₂ + k₃ e      ξ̇₂ = −ω² ξ₁ + k₄ e      e = y − ν − ξ₂

The gains put its poles at (s + ω)² (s + α)², and ω follows the mean frequency of ξ₂.
"""

import math
from collections.abc import Sequence

_ROCKING = 0.008**2  # (rad/s)²; a hull with this much roll and pitch rate is rocking
_JOLT = 5.0  # times that; no sample counts for more, so that a manoeuvre is soon forgotten
_GREATEST_BIAS = 0.1  # rad/s; a spike moves the mean no more than this would
_RECENT, _ROCKING_MEMORY = 0.5, 6.0  # s
_CALM, _ROUGH = 0.5, 0.7  # shares of the time spent rocking, between which the filter fades in
_LONGEST_STEP = 0.5  # s

_FREQUENCY_RANGE, _FIRST_FREQUENCY = (0.7, 8.0), 2.0  # rad/s
_FREQUENCY_MEMORY = 8.0  # s
_SLOW_SHARE, _SLOW_RANGE = 0.3, (0.4, 1.1)  # α as a share of ω, and its bounds in rad/s
_SMALL_WAVE = 0.01  # m/s or rad/s RMS; an axis with less is hardly filtered

_DRIFT_PHASE, _DRIFT_MEMORY = 4.0, 3.0  # rad of the wave over which a mean is taken, and s
_DRIFT_RANGE = (0.45, 0.8)  # that mean as a share of what is taken out, RMS; a pure wave gives 0.24
_MINOR_SHARE, _MINOR_DRIFT = 0.6, 0.07  # of the rocking, and at most in rad/s; less drift does no harm
_TRUST_LOST, _TRUST_REGAINED = 3.0, 6.0  # s
_RELAPSE, _LOSS_MEMORY = 200.0, 120.0  # s more to regain it for each loss but the first, within so many s


class WaveFilter:
    """Subtract `velocity` and `displacement`, one value an axis, from what was measured.

    It works only while the hull rocks, so that a swinging control loop is never taken for a wave. On flat
    water `strength` and both results are exactly zero.
    """

    def __init__(self, axes: int, last_is_yaw: bool = True) -> None:
        self.strength = 0.0
        self._axes = [_Axis() for _ in range(axes)]
        self._yaw = self._axes[-1] if last_is_yaw else None
        self._mean_roll = self._mean_pitch = self._last_roll = self._last_pitch = 0.0
        self._recent = self._time_rocking = self._rocking_power = 0.0
        self.restart()

    @property
    def frequencies(self) -> list[float]:
        """Of encounter, in rad/s."""
        return [axis.frequency for axis in self._axes]

    @property
    def variances(self) -> list[float]:
        """Of the waves' velocity: no more than the measured one has, however wrong the caller's model is."""
        return [min(axis.power, axis.measured_power) if self.strength else 0.0 for axis in self._axes]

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
        power = (roll * self._last_roll + pitch * self._last_pitch) / _ROCKING  # white noise averages out
        if not -_JOLT < power < _JOLT:
            if not math.isfinite(power):
                return False
            power = math.copysign(_JOLT, power)
        size = math.hypot(roll, pitch)
        pull = share if size < _GREATEST_BIAS else share * _GREATEST_BIAS / size
        self._mean_roll += pull * roll
        self._mean_pitch += pull * pitch
        self._last_roll, self._last_pitch = roll, pitch
        recent = self._recent = self._recent + dt / (_RECENT + dt) * (power - self._recent)
        self._time_rocking += share * ((recent if recent < 1.0 else 1.0) - self._time_rocking)
        if self._time_rocking > _CALM:
            weight = share if self.strength else 1.0
            self._rocking_power += weight * (min(size * size, 1.0) - self._rocking_power)
            self.strength = min((self._time_rocking - _CALM) / (_ROUGH - _CALM), 1.0)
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
            rocking = math.sqrt(self._rocking_power)
            minor = min(_MINOR_SHARE * rocking, _MINOR_DRIFT)
            for i, (axis, measured) in enumerate(zip(self._axes, velocity, strict=True)):
                axis.update(dt, measured, expected[i])
                if axis is self._yaw:  # waves yaw a hull less than they rock it; more is its own turning
                    axis.slow = min(max(axis.slow, measured - rocking), measured + rocking)
                share = self.strength * axis.trust(dt, measured - axis.slow, minor)
                self.velocity[i] = share * (measured - axis.slow)
                self.displacement[i] = share * axis.displacement


class _Axis:
    def __init__(self) -> None:
        self.frequency, self._trust = _FIRST_FREQUENCY, 1.0
        self.power = self.measured_power = self._rate_power = self._age = self._losses = 0.0
        self.restart(0.0)

    def restart(self, measured: float) -> None:
        self.slow, self._bias, self.displacement, self._wave = measured, 0.0, 0.0, 0.0
        self._mean = measured
        self._drift = self._drift_power = self._removed_power = 0.0

    def update(self, dt: float, measured: float, expected: float) -> None:
        omega, before = self.frequency, self._wave
        cos, sin = math.cos(omega * dt), math.sin(omega * dt)
        self._wave = cos * before - omega * sin * self.displacement
        self.displacement = cos * self.displacement + sin / omega * before
        self.slow += dt * (expected + self._bias)

        alpha = min(max(_SLOW_SHARE * omega, _SLOW_RANGE[0]), _SLOW_RANGE[1])
        total = 2.0 * (alpha + omega)  # k₁ + k₄
        error = dt * (measured - self.slow - self._wave) / (1.0 + 0.5 * dt * total)
        k1 = 2.0 * alpha * (1.0 + alpha / omega)
        self.slow += k1 * error
        self._bias += alpha * alpha * error
        self.displacement -= 4.0 * alpha / omega * error
        self._wave += (total - k1) * error
        self._follow_sea(dt, measured, (self._wave - before) / dt)

    def trust(self, dt: float, removed: float, minor: float) -> float:
        """From 1 to 0: how much what is taken out looks like a wave, which has no mean.

        A wrong model of an unstable hull would otherwise hide a real turn from the loop that must stop it.
        """
        share = dt / (_DRIFT_MEMORY + dt)
        self._drift += dt / (_DRIFT_PHASE / self.frequency + dt) * (removed - self._drift)
        self._drift_power += share * (self._drift**2 - self._drift_power)
        self._removed_power += share * (removed**2 - self._removed_power)
        drift = math.sqrt(self._drift_power / (self._removed_power + minor**2 + 1e-12))
        trust = min(max((_DRIFT_RANGE[1] - drift) / (_DRIFT_RANGE[1] - _DRIFT_RANGE[0]), 0.0), 1.0)
        regained = _TRUST_REGAINED + _RELAPSE * max(self._losses - 1.0, 0.0)
        change = dt / ((regained if trust > self._trust else _TRUST_LOST) + dt) * (trust - self._trust)
        self._trust += change
        self._losses += max(-change, 0.0) - dt / _LOSS_MEMORY * self._losses
        return self._trust * self.power / (self.power + _SMALL_WAVE**2)

    def _follow_sea(self, dt: float, measured: float, rate: float) -> None:
        self._age += dt
        share = dt / (min(_FREQUENCY_MEMORY, 2.0 + 0.5 * self._age) + dt)
        self.power += share * (self._wave**2 - self.power)
        self._mean += dt / (_DRIFT_MEMORY + dt) * (measured - self._mean)
        self.measured_power += share * ((measured - self._mean) ** 2 - self.measured_power)
        self._rate_power += share * (rate**2 - self._rate_power)
        found = math.sqrt(self._rate_power / (self.power + 1e-12))
        found = min(max(found, _FREQUENCY_RANGE[0]), _FREQUENCY_RANGE[1], 0.8 / dt)
        self.frequency += min(4.0 * share, 1.0) * (found - self.frequency)
