"""Sensors: what each reads of the true state, with the noise and bias of the vehicle file."""

import functools
import math
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import casadi
import numpy as np

from seafleet_core import Array, Datum, NavState, earth, sensors, topics
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.frames import cross, quaternion_from_rpy, rot_from_rpy, rpy_from_rot
from seafleet_core.samples import (
    AltitudeSample,
    CompassSample,
    DvlSample,
    GnssSample,
    ImuSample,
    PressureSample,
)
from seafleet_core.symbolic import conjugate, product, rotate
from seafleet_sim.sea import Sea

Spec = TypeVar("Spec", sensors.Imu, sensors.Dvl, sensors.Pressure, sensors.Compass, sensors.Gnss)

GNSS_BIAS_TIME = 120.0  # s, correlation time of the wandering error
_LEVEL_ENOUGH = math.cos(math.radians(50.0))  # tilted further, too few of a DVL's beams find the bed
_EARLY = 1e-4  # s; stamps are rounded


def position_of(mounting: sensors.Mounting, truth: NavState) -> Array:
    # In Python's floats, which is quicker than making the rotation matrix.
    (w, x, y, z), (a, b, c) = truth.orientation.tolist(), mounting.position
    i, j, k = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    arm = a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i
    return truth.position + arm


class SensorModel(Generic[Spec]):
    topic: str

    def __init__(self, spec: Spec, datum: Datum, rng: np.random.Generator, sea: Sea | None = None) -> None:
        self.spec: Spec = spec
        self._datum, self._rng, self._sea = datum, rng, sea or Sea()
        self.next_reading = -math.inf  # there is none before this stamp
        self._switch_on()

    def sample(self, truth: NavState) -> Any | None:
        """A reading if one is due. Call it for each true state, in order."""
        if truth.stamp < self.next_reading:
            return None
        period = 1.0 / self.spec.rate
        on_time = truth.stamp - _EARLY - self.next_reading < period
        self.next_reading = (self.next_reading if on_time else truth.stamp - _EARLY) + period
        return self._measure(truth)

    def _switch_on(self) -> None:
        """Draws the errors that last."""
        raise NotImplementedError

    def _measure(self, truth: NavState) -> Any | None:
        raise NotImplementedError


class ImuModel(SensorModel[sensors.Imu]):
    """Like a real unit, it reports the mean over the interval that ends at the stamp."""

    topic = topics.IMU

    def _switch_on(self) -> None:
        spec = self.spec
        self._step = BufferedFunction(_imu_step(spec, math.radians(self._datum.latitude)))
        self._before, self._after, self._bias, self._normal = self._step.inputs
        self._parts = np.split(self._after, [1, 5, 8])
        self._bias[:] = np.repeat([spec.accel_bias, spec.gyro_bias], 3) * self._rng.standard_normal(6)
        self._started = False

    def _measure(self, truth: NavState) -> ImuSample | None:
        self._before[:] = self._after
        stamp, orientation, velocity, spin = self._parts
        stamp[0], orientation[:] = truth.stamp, truth.orientation
        velocity[:], spin[:] = truth.velocity_body, truth.angular_velocity
        if not self._started:
            self._started = True
            return None
        self._rng.standard_normal(out=self._normal)
        self._step.evaluate()
        reading, self._bias[:] = self._step.outputs
        reading = reading.copy()
        return ImuSample(truth.stamp, reading[:3], reading[3:])


@functools.cache
def _imu_step(spec: sensors.Imu, latitude: float) -> casadi.Function:
    """(motion before, motion after, bias, 12 normal numbers) -> (accel and gyro, bias)"""
    before, after = casadi.SX.sym("before", 11), casadi.SX.sym("after", 11)
    bias, normal = casadi.SX.sym("bias", 6), casadi.SX.sym("normal", 12)
    root_dt = casadi.sqrt(after[0] - before[0])
    walked = (
        bias + casadi.DM(np.repeat([spec.accel_bias_walk, spec.gyro_bias_walk], 3)) * root_dt * normal[:6]
    )
    noise = casadi.DM(np.repeat([spec.accel_noise, spec.gyro_noise], 3)) / root_dt * normal[6:]
    reading = casadi.densify(_ideal_imu(spec, latitude, before, after) + walked + noise)
    return casadi.Function("imu_step", [before, after, bias, normal], [reading, walked], {"cse": True})


def _ideal_imu(spec: sensors.Imu, latitude: float, *motions: casadi.SX) -> casadi.SX:
    """Specific force and angular rate, with the Earth's, between two of (stamp, orientation, v, ω)."""
    dt = motions[1][0] - motions[0][0]
    ends = [(motion[1:5], motion[5:8], motion[8:]) for motion in motions]
    before, after = (rotate(q, v + casadi.cross(spin, casadi.SX(spec.lever_arm))) for q, v, spin in ends)
    turn = product(conjugate(ends[0][0]), ends[1][0])
    turn *= casadi.sign(turn[0])
    half_turn = casadi.vertcat(1.0 + turn[0], turn[1:])
    to_body = conjugate(product(ends[0][0], half_turn / casadi.norm_2(half_turn)))
    earth_rate = casadi.SX(earth.earth_rate_enu(latitude))
    up = casadi.SX([0.0, 0.0, earth.normal_gravity(latitude)])
    force = rotate(to_body, (after - before) / dt + casadi.cross(earth_rate, before + after) + up)
    # The rotation vector is 2 asin(s) / s times the quaternion's vector part, of length s.
    rate = (2.0 + casadi.sumsqr(turn[1:]) / 3.0) * turn[1:] / dt + rotate(to_body, earth_rate)
    return casadi.vertcat(*(casadi.mtimes(spec.rot_body_sensor.T, each) for each in (force, rate)))


def _altitude(spec: sensors.Dvl, truth: NavState, sea: Sea) -> float:
    """The DVL's height over the bed, straight down; NaN where it has no lock."""
    if sea.bed is None:
        return math.inf
    east, north, up = position_of(spec, truth).tolist()
    altitude = up + sea.bed.depth_at(east, north)
    locked = spec.min_altitude <= altitude <= spec.max_altitude and truth.rot_world_body[2, 2] > _LEVEL_ENOUGH
    return altitude if locked else math.nan


class AltitudeModel(SensorModel[sensors.Dvl]):
    topic = topics.ALTITUDE

    def _switch_on(self) -> None:
        pass

    def _measure(self, truth: NavState) -> AltitudeSample:
        noise = self.spec.altitude_noise * self._rng.standard_normal()
        return AltitudeSample(truth.stamp, _altitude(self.spec, truth, self._sea) + noise)


class DvlModel(SensorModel[sensors.Dvl]):
    """Bottom track, with a constant scale error and a constant error in its mounting yaw."""

    topic = topics.DVL

    def _switch_on(self) -> None:
        scale, yaw = self._rng.normal([1.0, 0.0], [self.spec.scale_error, self.spec.misalignment_deg])
        self._from_body = scale * (rot_from_rpy(0.0, 0.0, math.radians(yaw)) @ self.spec.rot_body_sensor).T
        self._covariance = self.spec.noise**2 * np.eye(3)

    def _measure(self, truth: NavState) -> DvlSample:
        velocity = truth.velocity_body + cross(truth.angular_velocity, self.spec.position)
        noise = self.spec.noise * self._rng.standard_normal(3)
        if math.isnan(_altitude(self.spec, truth, self._sea)):
            return DvlSample(truth.stamp, np.full(3, math.nan), self._covariance)
        return DvlSample(truth.stamp, self._from_body @ velocity + noise, self._covariance)


class PressureModel(SensorModel[sensors.Pressure]):
    topic = topics.PRESSURE

    def _switch_on(self) -> None:
        self._surface = earth.ATMOSPHERIC_PRESSURE + self._rng.normal(0.0, self.spec.bias)

    def _measure(self, truth: NavState) -> PressureSample:
        position, waves = position_of(self.spec, truth), self._sea.waves
        depth = max(0.0, (waves.pressure_head(position, truth.stamp) if waves else 0.0) - position[2])
        pressure = self._surface + earth.SEAWATER_DENSITY * earth.STANDARD_GRAVITY * depth
        return PressureSample(truth.stamp, self._rng.normal(pressure, self.spec.noise), self.spec.noise**2)


class CompassModel(SensorModel[sensors.Compass]):
    """An AHRS whose heading ψ has a constant error, and a deviation A sin ψ + B cos ψ."""

    topic = topics.COMPASS

    def _switch_on(self) -> None:
        self._bias = np.array([0.0, 0.0, math.radians(self._rng.normal(0.0, self.spec.bias_deg))])
        self._noise = math.radians(self.spec.noise_deg)
        self._covariance = self._noise**2 * np.eye(3)
        # From a stream of its own, so that the noise is the same with and without it.
        deviation = math.radians(self._sea.params.compass_deviation_deg)
        self._deviation = self._rng.spawn(1)[0].normal(0.0, deviation, 2).tolist()

    def _measure(self, truth: NavState) -> CompassSample:
        angles = rpy_from_rot(truth.rot_world_body @ self.spec.rot_body_sensor) + self._bias
        (sine, cosine), yaw = self._deviation, truth.yaw
        angles[2] += sine * math.sin(yaw) + cosine * math.cos(yaw)
        angles += self._noise * self._rng.standard_normal(3)
        return CompassSample(truth.stamp, quaternion_from_rpy(*angles), self._covariance)


class GnssModel(SensorModel[sensors.Gnss]):
    """White noise on a first-order Markov error. It is silent while its antenna is under water.

    One that `lingers` goes on there, with the last place at which it had a fix.
    """

    topic = topics.GNSS
    lingers = False
    _last_place: Array | None = None
    _SHAPE = np.array([1.0, 1.0, 2.0])

    def _switch_on(self) -> None:
        self._bias = self.spec.bias * self._rng.standard_normal(3)
        self._covariance = (self.spec.noise**2 + self.spec.bias**2) * np.diag(self._SHAPE**2)

    def _measure(self, truth: NavState) -> GnssSample | None:
        kept = math.exp(-1.0 / (self.spec.rate * GNSS_BIAS_TIME))
        wander, noise = self._rng.standard_normal((2, 3))
        self._bias = kept * self._bias + self.spec.bias * math.sqrt(1.0 - kept**2) * wander
        antenna = position_of(self.spec, truth)
        if antenna[2] >= (self._sea.waves.elevation(antenna, truth.stamp) if self._sea.waves else 0.0):
            self._last_place = antenna
        elif not self.lingers:
            return None
        elif self._last_place is None:
            self._last_place = antenna * (1.0, 1.0, 0.0)
        fix = self._datum.to_geodetic(self._last_place + self._SHAPE * (self._bias + self.spec.noise * noise))
        return GnssSample(truth.stamp, *fix, self._covariance)


SENSOR_KINDS: tuple[Any, ...] = ImuModel, DvlModel, PressureModel, CompassModel, GnssModel, AltitudeModel


def sensor_models(
    fitted: sensors.Sensors, datum: Datum, seed: Sequence[int], sea: Sea | None = None
) -> list[SensorModel[Any]]:
    """Each has a random stream of its own, so that adding or changing one leaves the others as they were."""
    altimeter = fitted.dvl if sea and sea.bed else None
    specs = fitted.imu, fitted.dvl, fitted.pressure, fitted.compass, fitted.gnss, altimeter
    return [
        model(spec, datum, np.random.default_rng([*seed, stream]), sea)
        for stream, (model, spec) in enumerate(zip(SENSOR_KINDS, specs, strict=True))
        if spec is not None
    ]
