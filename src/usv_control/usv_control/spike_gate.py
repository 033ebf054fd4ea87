"""Keeps a wild sample of a smooth quantity away from everything that would learn from it."""

import math
from typing import Generic, TypeVar

Value = TypeVar("Value", float, complex)

_SPREADS = 6.0  # usual changes from sample to sample, beyond which one is suspect
_MEMORY = 20.0  # samples
_PATIENCE = 1.0  # s; a value that lasts longer is believed


class SpikeGate(Generic[Value]):
    """A sample is wild if it leaps from the last, and a rougher measure of the same thing does not."""

    def __init__(self, first: Value, least_leap: float, greatest_rate: float) -> None:
        self.value: Value = first
        self._least_leap, self._greatest_rate = least_leap, greatest_rate
        self._mean_square = self._held = 0.0

    def passes(self, sample: Value, witness: Value | None, dt: float) -> bool:
        """If not, `value` stays that of the last sound sample. Without a `witness`, only one is held back."""
        leap = abs(sample - self.value)
        limit = self._least_leap + max(self._greatest_rate * dt, _SPREADS * math.sqrt(self._mean_square))
        self._mean_square += (min(leap, 0.5 * limit) ** 2 - self._mean_square) / _MEMORY
        if leap > limit and self._held < _PATIENCE:
            if witness is None and not self._held:
                witness = self.value
            if witness is not None and abs(witness - self.value) < abs(witness - sample):
                self._held += dt
                return False
        self.value, self._held = sample, 0.0
        return True
