"""From what drivers send to measurements that a filter can trust to be well formed."""

import math
from dataclasses import replace

import numpy as np

from auv_nav.measurements import HORIZONTAL, VERTICAL, Attitude, Measurement, Position, Velocity
from auv_nav.params import PRESSURE_UNITS, NavParams
from auv_nav.suite import COMPASS, DVL, GNSS, PRESSURE, SensorSuite
from seafleet_core import Array, InputError, NavState
from seafleet_core.frames import rot_from_quaternion, rot_from_rpy, rpy_from_rot
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample

AidingSample = DvlSample | PressureSample | CompassSample | GnssSample

NO_FIX = "no fix"

_MAX_STAMP = 2.0**32  # s; ROS cannot state a later time
_MAX_ACCEL, _MAX_RATE = 400.0, 40.0  # m/s² and rad/s, past any marine IMU's range
_MAX_DEPTH, _MAX_HEIGHT = 12_000.0, 5.0  # m
_MAX_DISTANCE = 200e3  # m from the datum, where a flat map is 30 m out
_STEEPEST = math.radians(80.0)  # pitch, beyond which yaw means little

# A σ above these is a driver's way to say "no reading"; one below would make an update singular.
_USELESS = {DVL: 10.0, PRESSURE: 1e6, COMPASS: math.pi, GNSS: 1e3}
_FINEST = {DVL: 1e-4, PRESSURE: 1.0, COMPASS: 1e-5, GNSS: 1e-3}


class Unusable(Exception):
    """The text is the reason, from a fixed set: it is a key on /diagnostics."""


def stamp_of(sample: ImuSample | AidingSample, now: float | None) -> float:
    stamp = sample.stamp or now or 0.0
    if not 0.0 < stamp < _MAX_STAMP:
        raise Unusable("no valid stamp")
    return stamp


def checked_pose(state: NavState) -> NavState:
    length = float(np.linalg.norm(state.orientation))
    if not (np.abs([*state.position, *state.velocity_body]).max() < 1e7 and abs(length - 1.0) < 0.1):
        raise InputError("the pose needs a finite position and a unit quaternion")
    return replace(state, orientation=state.orientation / length)


def screen_imu(sample: ImuSample) -> list[float]:
    accel, gyro = sample.accel.tolist(), sample.gyro.tolist()
    force = math.hypot(*accel)
    if not (force < _MAX_ACCEL and math.hypot(*gyro) < _MAX_RATE):
        raise Unusable("out of range" if all(map(math.isfinite, accel + gyro)) else "not finite")
    if force == 0.0:
        raise Unusable("all zeros")
    return accel + gyro


class Screen:
    def __init__(self, params: NavParams, suite: SensorSuite) -> None:
        self._params, self._suite = params, suite
        turn = rot_from_rpy(0.0, 0.0, math.radians(params.dvl.yaw_offset_deg))
        self._dvl_from_body = params.dvl.scale * (turn @ suite.dvl.rot_body_sensor).T
        self._body_from_dvl = np.linalg.inv(self._dvl_from_body)
        self._pascals_per_metre = params.pressure.pascals_per_metre

    def __call__(self, sample: AidingSample, stamp: float) -> Measurement:
        """Raises `Unusable`."""
        if isinstance(sample, DvlSample):
            return self._dvl(sample, stamp)
        if isinstance(sample, PressureSample):
            return self._pressure(sample, stamp)
        if isinstance(sample, CompassSample):
            return self._compass(sample, stamp)
        return self._gnss(sample, stamp)

    def _dvl(self, sample: DvlSample, stamp: float) -> Velocity:
        """The driver's solution if it has one, even with an axis marked unused; else any beams."""
        params, spec = self._params.dvl, self._suite.dvl
        solution = None
        try:
            values, directions, reported = (
                sample.velocity,
                self._dvl_from_body,
                _diagonal(sample.covariance, 3),
            )
            unused = [variance > _USELESS[DVL] ** 2 for variance in reported]
            if any(unused) and not all(unused):
                values, reported = np.where(unused, 0.0, values), np.where(unused, 0.0, reported).tolist()
            _require_lock(values.tolist(), params.max_speed)
            variances = _variances(DVL, reported, spec.noise, params.noise)
            if any(unused):
                variances = np.where(unused, _USELESS[DVL] ** 2, variances).tolist()
            elif max(variances) < Velocity.UNUSED:
                solution = self._body_from_dvl.dot(values)
        except Unusable:
            beams = [
                beam
                for beam in sample.beams
                if 0.0 < abs(beam.velocity) <= params.max_speed
                and abs(math.hypot(*beam.direction) - 1.0) < 0.05
            ]
            if not beams:
                raise
            values = np.array([beam.velocity for beam in beams])
            directions = np.array([beam.direction for beam in beams]) @ self._dvl_from_body
            variances = _variances(DVL, [0.0] * len(beams), spec.noise, params.noise)
        return Velocity(stamp, DVL, values, np.diag(variances), directions, spec.lever_arm, solution)

    def _pressure(self, sample: PressureSample, stamp: float) -> Position:
        params, spec = self._params.pressure, self._suite.pressure
        unit = PRESSURE_UNITS[params.unit]
        pressure = unit * float(sample.pressure)
        depth = params.depth(pressure)
        if not math.isfinite(depth):
            raise Unusable("not finite")
        if depth > _MAX_DEPTH or pressure == 0.0 < params.surface:
            raise Unusable("out of range")
        if depth < -_MAX_HEIGHT:
            raise Unusable(
                "far below the air's pressure: if it is in kPa, hPa or bar, set pressure.unit; "
                "if it is gauge pressure, set pressure.surface to 0"
            )
        (variance,) = _variances(PRESSURE, [unit * unit * float(sample.variance)], spec.noise, params.noise)
        noise = np.array([[variance / self._pascals_per_metre**2]])
        return Position(stamp, PRESSURE, np.array([-depth]), noise, VERTICAL, spec.lever_arm)

    def _compass(self, sample: CompassSample, stamp: float) -> Attitude:
        params, spec = self._params.compass, self._suite.compass
        reported = _diagonal(sample.covariance, 3)
        if not abs(math.hypot(*sample.orientation.tolist()) - 1.0) < 0.1 or reported[0] == -1.0:  # REP 145
            raise Unusable("no orientation")
        roll, pitch, yaw = rpy_from_rot(rot_from_quaternion(sample.orientation).dot(spec.rot_body_sensor.T))
        if abs(pitch) > _STEEPEST:
            raise Unusable("too steep for a heading")
        used = slice(0 if params.use_tilt else 2, 3)
        angles = [roll, pitch, yaw - math.radians(params.declination_deg)][used]
        variances = _variances(COMPASS, reported[used], math.radians(spec.noise_deg), params.noise_deg)
        return Attitude(stamp, COMPASS, np.array(angles), np.diag(variances))

    def _gnss(self, sample: GnssSample, stamp: float) -> Position:
        """Height is left out: the water's surface is a far better measure of it."""
        params, spec, datum = self._params.gnss, self._suite.gnss, self._params.datum
        if not sample.has_fix or sample.latitude == sample.longitude == 0.0:
            raise Unusable(NO_FIX)
        if not (abs(sample.latitude) <= 90.0 and abs(sample.longitude) <= 360.0):
            raise Unusable("not finite, or out of range")
        position = datum.to_map(sample.latitude, sample.longitude, datum.altitude)[HORIZONTAL]
        if math.hypot(*position) > _MAX_DISTANCE or abs(sample.latitude - datum.latitude) > 5.0:
            raise Unusable("over 200 km from the map's origin: set datum.latitude and datum.longitude")
        white = [variance - spec.bias**2 for variance in _diagonal(sample.covariance, 3)[HORIZONTAL]]
        noise = np.diag(_variances(GNSS, white, spec.noise, params.noise))
        return Position(stamp, GNSS, position, noise, HORIZONTAL, spec.lever_arm)


def _require_lock(velocity: list[float], max_speed: float) -> None:
    speed = math.hypot(*velocity)
    if speed == 0.0:
        raise Unusable("no bottom lock (exact zeros)")
    if not speed <= max_speed:
        raise Unusable("no bottom lock (over dvl.max_speed)" if speed > 0.0 else "no bottom lock")


def _diagonal(covariance: Array | None, size: int) -> list[float]:
    return [0.0] * size if covariance is None else covariance.diagonal().tolist()


def _variances(sensor: str, reported: list[float], sigma: float, override: float | None) -> list[float]:
    """Zero, −1 and NaN mean "unknown". A driver may raise the variance, but many understate it."""
    if any(variance > _USELESS[sensor] ** 2 for variance in reported):
        raise Unusable("covariance marks it as invalid")
    least = max(sigma, _FINEST[sensor]) ** 2
    return [variance if variance > least and override is None else least for variance in reported]
