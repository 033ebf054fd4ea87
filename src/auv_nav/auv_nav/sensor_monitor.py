"""One sensor's report on /diagnostics."""

import math
from collections import Counter, deque

from auv_nav.gate import Fault, Gate
from auv_nav.integrity.stamp_watch import StampWatch
from auv_nav.screening import NO_FIX
from seafleet_core import Health, Level

_RATE_SAMPLES = 20
_SILENCE = 1.0  # s, or five periods if that is longer
_REMEMBERED = 2.0  # s for which a refusal is the news


class SensorMonitor:
    """`essential` makes silence an error. A GNSS antenna under water, for one, is not."""

    def __init__(self, name: str, rate: float, essential: bool, max_delay: float) -> None:
        self.clock = StampWatch(max_delay)
        self._name = name
        self._timeout = max(_SILENCE, 5.0 / rate)
        self._silent = Level.ERROR if essential else Level.OK
        self._stamps: deque[float] = deque(maxlen=_RATE_SAMPLES)  # of the samples that were usable
        self.refusals: Counter[str] = Counter()
        self._refusal = ""
        self._taken_at = self._refused_at = -math.inf
        self._refused_last = False

    def take(self, stamp: float, now: float) -> None:
        self._stamps.append(stamp)
        self._taken_at = now
        self._refused_last = False

    def forget_stamps(self) -> None:
        self._stamps.clear()
        self.clock.note(0.0, 0.0)

    def refuse(self, reason: str, now: float, count: int = 1) -> None:
        self.refusals[reason] += count
        self._refusal, self._refused_at, self._refused_last = reason, now, True

    def health(self, now: float, gate: Gate | None, blame: str = "") -> Health:
        """`blame` is why navigation gave up, if this sensor may be the cause."""
        first, last = (min(self._stamps), max(self._stamps)) if self._stamps else (math.inf, -math.inf)
        age = now - last
        values: dict[str, float | int | str] = {
            "rate_hz": (len(self._stamps) - 1) / (last - first)
            if last > first and age < self._timeout
            else 0.0,
            "age_s": age,
        }
        if gate:
            values |= {
                key: getattr(gate, key) for key in ("test_ratio", "accepted", "rejected", "recoveries")
            }
        values |= {f"refused: {reason}": count for reason, count in self.refusals.items()}
        return Health(self._name, *((Level.ERROR, blame) if blame else self._verdict(now, age, gate)), values)

    def _verdict(self, now: float, age: float, gate: Gate | None) -> tuple[Level, str]:
        if offset := self.clock.offset:
            side = "ahead of" if offset > 0.0 else "behind"
            advice = f"correct its clock, or add {-offset:.1f} to {self._name}.time_offset"
            return Level.ERROR, f"its stamps are {abs(offset):.1f} s {side} the IMU's: {advice}"
        if gate and gate.fault and age <= self._timeout:
            return Level.WARN if gate.fault is Fault.SUBMERGED else Level.ERROR, gate.reason
        if age > self._timeout:
            if self._refused_last:
                return max(self._silent, Level.OK if self._refusal == NO_FIX else Level.WARN), self._refusal
            if abs(now - self._taken_at) < self._timeout:
                return (
                    self._silent,
                    f"its samples are {age:.1f} s old: check its clock and {self._name}.time_offset",
                )
            return self._silent, "silent" if self._stamps else "no samples yet"
        if gate and gate.dissent:
            return Level.WARN, "disagrees with the estimate"
        if abs(now - self._refused_at) < _REMEMBERED:
            return Level.WARN, self._refusal
        return Level.OK, "ok"
