"""Which IMU samples give an output. The node and replay share it, so that their stamps are the same."""

import math

_EARLY = 1e-3  # of a period; stamps are rounded


class OutputSchedule:
    """The first sample in each period, with periods counted from time zero."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._period: int | None = None

    def is_due(self, stamp: float) -> bool:
        if not math.isfinite(stamp):
            return False
        last, self._period = self._period, math.floor(stamp * self._rate + _EARLY)
        return last != self._period
