"""Telling a clock that has jumped from a few samples with stray stamps."""

from auv_nav.integrity.imu_watch import Stamped

_PROOF_TIME = 0.45  # s for which only samples of the other time must come, and
_PROOF_COUNT = 3  # how many at least
_LONGEST_PAUSE = 2.0  # s between two of them


class ClockWatch:
    """Holds IMU samples whose stamps are far from the present, until they prove to be the new present."""

    def __init__(self) -> None:
        self.held: list[Stamped] = []

    def hold(self, stamp: float, reading: list[float]) -> int:
        """Returns how many samples this one shows to have been strays."""
        strays = 0
        if self.held and not 0.0 < stamp - self.held[-1][0] <= _LONGEST_PAUSE:
            if stamp == self.held[-1][0]:
                return 1
            strays = len(self.release())
        self.held.append((stamp, reading))
        return strays

    @property
    def has_jumped(self) -> bool:
        return len(self.held) >= _PROOF_COUNT and self.held[-1][0] - self.held[0][0] >= _PROOF_TIME

    def release(self) -> list[Stamped]:
        held, self.held = self.held, []
        return held
