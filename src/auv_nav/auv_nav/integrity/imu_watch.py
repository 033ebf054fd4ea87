"""Two faults of an IMU that show in its own stream: a spike, and a reading that is repeated."""

import math
from collections.abc import Callable, Sequence

from auv_nav.screening import Unusable
from seafleet_core.sensors import Imu

SPIKE, REPEATED = "spike", "repeats one reading: check the driver and the cable"

Stamped = tuple[float, list[float]]

# From one sample to the next, a vehicle's motion changes a reading by less than step + slope × time.
_ACCEL_STEP, _ACCEL_SLOPE = 0.5, 20.0  # m/s² and m/s³
_GYRO_STEP, _GYRO_SLOPE = 0.03, 2.0  # rad/s and rad/s²
_VIBRATION = 5.0  # times the usual change is allowed on top of that
_FADING = 0.05  # of the usual change, in each sample
_LONGEST_SPIKE = 0.05  # s, or one sample if that is longer

_STUCK_TIME, _STUCK_COUNT = 0.5, 5  # s and samples
_PAUSE = 0.1  # s; a sensor that rests on one value for longer is coarse, or has no noise
_NOISY_COUNT = 20  # changes without such a pause


class ImuWatch:
    """A sample that jumps is held back until a later one shows whether the vehicle really moved so."""

    def __init__(self, spec: Imu, first: Stamped, on_spike: Callable[[], None]) -> None:
        self._on_spike = on_spike
        self._stamp, self._accel, self._gyro = first[0], first[1][:3], first[1][3:]
        self._held: list[Stamped] = []
        self._usual_accel = self._usual_gyro = 0.0
        self._least_noise = 0.05 * spec.accel_noise * math.sqrt(spec.rate)
        self._changes = self._repeats = 0
        self._repeated_for = 0.0

    def passed(self, stamp: float, reading: list[float]) -> Sequence[Stamped]:
        """The samples that can be used now. Raises `Unusable`."""
        dt = stamp - self._stamp
        if dt <= 0.0 or (self._held and stamp <= self._held[-1][0]):
            return ((stamp, reading),)  # out of order, so its neighbours are unknown
        accel, gyro = reading[:3], reading[3:]
        accel_change, gyro_change = math.dist(accel, self._accel), math.dist(gyro, self._gyro)
        accel_limit = _ACCEL_STEP + _ACCEL_SLOPE * dt + _VIBRATION * self._usual_accel
        gyro_limit = _GYRO_STEP + _GYRO_SLOPE * dt + _VIBRATION * self._usual_gyro
        self._usual_accel += _FADING * (min(accel_change, accel_limit) - self._usual_accel)
        self._usual_gyro += _FADING * (min(gyro_change, gyro_limit) - self._usual_gyro)

        passed = [(stamp, reading)]
        jumped = accel_change > accel_limit or gyro_change > gyro_limit
        if jumped and (not self._held or stamp - self._held[0][0] < _LONGEST_SPIKE):
            self._held += passed
            return ()
        if self._held:
            passed[:0] = [each for each in self._held if jumped or not self._is_spike(each[1], reading)]
            self._held = []
        self._stamp, self._accel, self._gyro = stamp, accel, gyro
        if accel_change or gyro_change:
            is_noise = accel_change > self._least_noise and self._repeated_for < _PAUSE
            self._changes, self._repeats, self._repeated_for = self._changes + 1 if is_noise else 0, 0, 0.0
        else:
            self._repeats, self._repeated_for = self._repeats + 1, self._repeated_for + dt
            self.refuse_repeat(reading)
        return passed

    def refuse_repeat(self, reading: list[float]) -> None:
        """Noise does not end when a vehicle comes to rest. Other repeats are left to the cross-checks."""
        has_lasted = self._repeats >= _STUCK_COUNT and self._repeated_for >= _STUCK_TIME
        if has_lasted and self._changes >= _NOISY_COUNT and reading == self._accel + self._gyro:
            raise Unusable(REPEATED)

    def _is_spike(self, held: list[float], after: list[float]) -> bool:
        """Whether the reading came most of the way back."""
        before = self._accel + self._gyro
        scales = [_ACCEL_STEP] * 3 + [_GYRO_STEP] * 3
        out, back = (
            math.hypot(*((a - b) / scale for a, b, scale in zip(each, before, scales, strict=True)))
            for each in (held, after)
        )
        if back < 0.5 * out:
            self._on_spike()
        return back < 0.5 * out
