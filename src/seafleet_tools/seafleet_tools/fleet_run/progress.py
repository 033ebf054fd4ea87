"""How far a run has come, and when it is over."""

import math
from collections.abc import Mapping, Sequence

from seafleet_tools.output import Output


class Progress:
    """A run is over when every awaited vehicle has arrived, or at the time limit."""

    def __init__(self, awaited: Sequence[str], time_limit: float, output: Output) -> None:
        self._awaited = awaited
        self._limit = time_limit
        self._output = output
        self._shown = -math.inf

    def is_over(self, elapsed: float, done: Mapping[str, float]) -> bool:
        """`done` is the share of its path that each vehicle has sailed, and 1 only on arrival."""
        shares = [done.get(name, 0.0) for name in self._awaited]
        arrived = shares.count(1.0)
        if elapsed >= self._shown + 1.0:
            self._shown = elapsed
            sailed = f"{sum(shares) / len(shares):4.0%} sailed, " if shares else ""
            self._output.progress(
                f"{elapsed:5.0f} s: {sailed}{arrived} of {len(shares)} arrived", transient=True
            )
        return elapsed >= self._limit - 1e-6 or 0 < arrived == len(shares)


def share_done(arrived: bool, fraction: float) -> float:
    return 1.0 if arrived else min(fraction, 0.99)
