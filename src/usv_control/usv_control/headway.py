"""Whether a distance that should shrink does."""

import math


class Headway:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.stalled = False
        self._least, self._since = math.inf, 0.0

    def watch(self, now: float, to_go: float, least_gain: float, timeout: float) -> None:
        """It has `stalled` once `to_go` has not fallen by `least_gain` within `timeout`."""
        if to_go < self._least - least_gain:
            self._least, self._since = to_go, now
        elif self.stalled:  # having lost ground, any regained is headway again
            self._least = max(self._least, to_go)
        self.stalled = now - self._since > timeout
