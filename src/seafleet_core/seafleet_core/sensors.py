"""The sensors of a vehicle file: where each is mounted, and the errors that the simulator gives it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seafleet_core.arrays import Array
from seafleet_core.frames import rot_from_rpy
from seafleet_core.params import Params, param

Vector3 = tuple[float, float, float]
ORIGIN = (0.0, 0.0, 0.0)


def _rate(default: float) -> float:
    return param(default, "Hz", "Samples a second.", low=0.01, high=1000.0)


@dataclass(frozen=True)
class Mounting(Params):
    position: Vector3 = param(ORIGIN, "m", "Lever arm in base_link (forward, left, up).")
    rpy_deg: Vector3 = param(ORIGIN, "deg", "Roll, pitch and yaw of the sensor's frame in base_link.")

    @cached_property
    def lever_arm(self) -> Array:
        return np.array(self.position)

    @cached_property
    def rot_body_sensor(self) -> Array:
        return rot_from_rpy(*map(math.radians, self.rpy_deg))


@dataclass(frozen=True)
class Imu(Mounting):
    rate: float = _rate(50.0)
    accel_noise: float = param(2e-3, "m/s²/√Hz", "Accelerometer noise density.", low=0.0)
    gyro_noise: float = param(1e-4, "rad/s/√Hz", "Gyro noise density.", low=0.0)
    accel_bias: float = param(0.02, "m/s²", "σ of the accelerometer's bias at switch-on.", low=0.0)
    gyro_bias: float = param(5e-4, "rad/s", "σ of the gyro's bias at switch-on.", low=0.0)
    accel_bias_walk: float = param(1e-4, "m/s²/√s", "Random walk of the accelerometer's bias.", low=0.0)
    gyro_bias_walk: float = param(2e-6, "rad/s/√s", "Random walk of the gyro's bias.", low=0.0)


@dataclass(frozen=True)
class Dvl(Mounting):
    rate: float = _rate(5.0)
    noise: float = param(0.01, "m/s", "σ of each velocity component.", low=0.0)
    scale_error: float = param(0.003, "", "σ of the constant scale error.", low=0.0)
    misalignment_deg: float = param(0.3, "deg", "σ of the constant error in mounting yaw.", low=0.0)
    min_altitude: float = param(0.2, "m", "Nearer to the bed, it loses lock.", low=0.0)
    max_altitude: float = param(50.0, "m", "Farther from the bed, it loses lock.", low=0.0)
    altitude_noise: float = param(0.03, "m", "σ of its height over the bed.", low=0.0)


@dataclass(frozen=True)
class Pressure(Mounting):
    rate: float = _rate(5.0)
    noise: float = param(200.0, "Pa", "σ of a reading.", low=0.0)
    bias: float = param(100.0, "Pa", "σ of the constant offset.", low=0.0)


@dataclass(frozen=True)
class Compass(Mounting):
    rate: float = _rate(5.0)
    noise_deg: float = param(0.5, "deg", "σ of a reading.", low=0.0)
    bias_deg: float = param(1.0, "deg", "σ of the constant heading error.", low=0.0)


@dataclass(frozen=True)
class Gnss(Mounting):
    rate: float = _rate(5.0)
    noise: float = param(0.3, "m", "σ of each horizontal coordinate; twice that vertically.", low=0.0)
    bias: float = param(0.05, "m", "σ of the slowly wandering error.", low=0.0)


@dataclass(frozen=True)
class Sensors(Params):
    imu: Imu | None = param(None, "", "Accelerometers and gyros.")
    dvl: Dvl | None = param(None, "", "Doppler velocity log.")
    pressure: Pressure | None = param(None, "", "Absolute pressure.")
    compass: Compass | None = param(None, "", "Compass or AHRS.")
    gnss: Gnss | None = param(None, "", "GNSS antenna; it has a fix only above the water.")
    modem: Mounting | None = param(None, "", "Acoustic transducer.")
