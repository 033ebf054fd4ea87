"""The newest value of an input, for as long as it is fit to act on."""

from collections import Counter
from typing import Generic, TypeVar

T = TypeVar("T")

MAX_LEAD = 0.25  # s that a stamp may be ahead of the clock, which can be coarse


class Watchdog(Generic[T]):
    """`problem` says why there is no value, and `rejected` counts the inputs lost to each cause."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._value: T | None = None
        self._stamp = 0.0
        self.problem = f"no {name} yet"
        self.rejected: Counter[str] = Counter()

    def feed(self, stamp: float, value: T) -> None:
        self._stamp, self._value, self.problem = stamp, value, ""

    def reject(self, cause: str) -> None:
        """Drops the value held, too: a source that has gone wrong is not trusted for its last word."""
        self._value, self.problem = None, f"{self._name} is {cause}"
        self.rejected[self.problem] += 1

    def is_fresh(self, now: float, timeout: float) -> bool:
        if self._value is not None:
            if self._stamp > now + MAX_LEAD:
                self.reject("stamped in the future")
            elif not now - self._stamp <= timeout:
                self.reject("stale")
        return self._value is not None

    @property
    def value(self) -> T:
        """Ask `is_fresh` first."""
        if self._value is None:
            raise LookupError(self.problem)
        return self._value
