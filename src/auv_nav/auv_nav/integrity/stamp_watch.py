"""Telling a sensor on another clock from one whose samples merely come out of order."""

import math

_PROOF_TIME = 1.0  # s of the IMU's, over which the offset must stay the same
_JITTER = 0.5  # s


class StampWatch:
    def __init__(self, limit: float) -> None:
        """An offset under `limit` is not seen: samples may arrive that much out of order."""
        self._limit = limit
        self._first = self._since = math.inf
        self.offset = 0.0  # s by which the sensor's clock is proven to be ahead of the IMU's

    def note(self, stamp: float, imu_stamp: float) -> None:
        offset = stamp - imu_stamp
        if not self._limit < abs(offset) < math.inf:
            self._first, self.offset = math.inf, 0.0
        elif abs(offset - self._first) > _JITTER:
            self._first, self._since = offset, imu_stamp
        elif imu_stamp - self._since >= _PROOF_TIME:
            self.offset = self._first
