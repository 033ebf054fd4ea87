"""`--drop [VEHICLE.]SENSOR:START:END`: a sensor's samples withheld, to rehearse an outage."""

import math
from typing import NamedTuple

from auv_nav.suite import AIDING, IMU
from seafleet_core import InputError
from seafleet_core.errors import suggest
from seafleet_tools.replay.sensor_topics import MODEM

_SENSORS = (IMU, *AIDING, MODEM)


class Outage(NamedTuple):
    sensor: str
    start: float  # s after the log's first sample
    end: float
    vehicle: str = ""  # empty for all

    @classmethod
    def parse(cls, text: str) -> "Outage":
        address, *times = text.split(":")
        vehicle, _, sensor = address.rpartition(".")
        try:
            start, end = map(float, times)
        except ValueError:
            raise InputError(
                f"--drop {text}: expected SENSOR:START:END in seconds, such as dvl:100:160"
            ) from None
        if sensor not in _SENSORS:
            raise InputError(f"--drop {text}: unknown sensor '{sensor}'; {suggest(sensor, _SENSORS)}")
        if not 0.0 <= start < end <= math.inf:
            raise InputError(f"--drop {text}: START must be zero or more, and END later")
        return cls(sensor, start, end, vehicle)

    def is_for(self, vehicle: str) -> bool:
        return self.vehicle in ("", vehicle)

    def covers(self, sensor: str, elapsed: float) -> bool:
        return sensor == self.sensor and self.start <= elapsed < self.end

    def __str__(self) -> str:
        return f"{self.vehicle}.{self.sensor}:{self.start:g}:{self.end:g}".lstrip(".")
