"""The parameters that a dive is asked about."""

import math
from dataclasses import dataclass

from auv_nav import NavParams
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, PRESSURE, SensorSuite
from seafleet_tools.dive_tuning.dive import IMU_PERIOD


@dataclass(frozen=True)
class Unknown:
    """A noise is searched as its logarithm; the last five fields are in the units of the search."""

    sensor: str
    field: str
    unit: str
    is_noise: bool
    low: float
    high: float
    prior_sigma: float = math.log(10.0)
    probe: float = 0.05
    stride: float = 1.2
    useful_sigma: float = 0.35  # with a larger standard error the log has not revealed it

    @property
    def name(self) -> str:
        return f"{self.sensor}.{self.field}"

    def value_in(self, params: NavParams, suite: SensorSuite) -> float:
        return getattr(getattr(suite if self.is_noise else params, self.sensor), self.field)

    def encode(self, value: float) -> float:
        return min(max(math.log(max(value, 1e-300)) if self.is_noise else value, self.low), self.high)

    def decode(self, number: float) -> float:
        return math.exp(number) if self.is_noise else float(number)


def _noise(sensor: str, field: str, unit: str, low: float, high: float) -> Unknown:
    return Unknown(sensor, field, unit, True, math.log(low), math.log(high))


MAX_TIME_OFFSET = 1.0  # s

SCALE = Unknown(DVL, "scale", "", False, 0.7, 1.4, 0.05, 0.001, 0.03, 0.003)
YAW_OFFSET = Unknown(DVL, "yaw_offset_deg", "deg", False, -179.0, 179.0, 10.0, 0.05, 5.0, 0.3)
DECLINATION = Unknown(COMPASS, "declination_deg", "deg", False, -179.9, 179.9, 20.0, 0.05, 10.0, 2.0)
TIME_OFFSET = Unknown(DVL, "time_offset", "s", False, -59.0, 59.0, 0.5, IMU_PERIOD, 0.3, 0.05)
UNKNOWNS = (
    _noise(IMU, "accel_noise", "m/s²/√Hz", 1e-5, 3.0),
    _noise(IMU, "gyro_noise", "rad/s/√Hz", 1e-7, 0.3),
    _noise(DVL, "noise", "m/s", 2e-4, 3.0),
    _noise(PRESSURE, "noise", "Pa", 2.0, 1e5),
    _noise(COMPASS, "noise_deg", "deg", 2e-3, 45.0),
    _noise(GNSS, "noise", "m", 2e-3, 100.0),
    SCALE,
    YAW_OFFSET,
    TIME_OFFSET,
    DECLINATION,
)
