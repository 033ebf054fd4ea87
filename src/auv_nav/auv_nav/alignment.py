"""Finding a first estimate, at rest or under way: tilt from gravity, then a heading and a position."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from auv_nav.inertial_filter import Reading, Start
from auv_nav.measurements import Measurement, Velocity
from auv_nav.params import PressureParams
from auv_nav.pressure_zero import zero_error
from auv_nav.prior import Prior
from auv_nav.suite import COMPASS, DVL, GNSS, PRESSURE, SUBMERGED, SensorSuite
from seafleet_core import Array, NavState, earth, wrap_angle
from seafleet_core.frames import cross, quaternion_from_rpy, rot_from_rpy

_SHORTEST = 0.45  # s of IMU samples
_PATIENCE = 2.95  # s to wait for a sensor that is fitted but not essential
_FRESH = 1.45  # s; an older reading is not used
_LEVELLING_TIME = 2.0  # s over which gravity is averaged
_UPSIDE_DOWN = math.radians(120.0)
_DEPTH_CONFLICT = 5.0  # m between the given depth and the measured one
_SLOWEST_COURSE = 0.3  # m/s; a slower vehicle may be adrift

# σ of the first estimate. They are generous, since the same sensors go on to refine it.
_TILT, _COMPASS, _COURSE, _USELESS_YAW = np.radians([4.0, 5.0, 20.0, 30.0])
_MEASURED_SPEED, _UNKNOWN_SPEED, _HEIGHT = 0.3, 2.0, 0.5


class NotYet(Exception):
    """The text says what is missing."""


class CannotStart(NotYet):
    """Waiting will not help."""


@dataclass(frozen=True)
class Alignment:
    suite: SensorSuite
    pressure: PressureParams
    prior: Prior
    began: float
    stamp: float
    force: Array = field(default_factory=lambda: np.zeros(3))  # a fading sum, in today's body axes
    weight: float = 0.0  # of that sum
    rate: Array = field(default_factory=lambda: np.zeros(3))
    turned: float = 0.0  # about the vertical, since `began`
    latest: Mapping[str, Measurement] = field(default_factory=dict)
    course_from: tuple[Measurement, float] | None = None  # a fix, and `turned` at its time
    zeroed: float | None = None  # Pa, the air's pressure as it was measured here
    submerged: bool = False  # whether the antenna is, so that a fix cannot be true

    def advanced(self, stamp: float, readings: Iterable[tuple[Reading, float]]) -> "Alignment":
        force, weight, rate, turned = self.force, self.weight, self.rate, self.turned
        for reading, dt in readings:
            accel, rate = np.reshape(reading, (2, 3)) @ self.suite.imu.rot_body_sensor.T
            kept = math.exp(-dt / _LEVELLING_TIME)
            force = kept * (force + dt * cross(force, rate)) + dt * accel
            weight = kept * weight + dt
            turned += dt * float(rate @ force) / max(math.hypot(*force), 1e-9)
        return replace(self, stamp=stamp, force=force, weight=weight, rate=rate, turned=turned)

    def measured(self, measurement: Measurement) -> "Alignment":
        course_from = self.course_from
        if measurement.name == GNSS and (
            course_from is None
            or measurement.stamp - course_from[0].stamp > _baseline(measurement) / _SLOWEST_COURSE
        ):
            course_from = measurement, self.turned
        after = replace(self, latest={**self.latest, measurement.name: measurement}, course_from=course_from)
        return after._surveyed() if measurement.name in (PRESSURE, GNSS) else after

    @property
    def is_young(self) -> bool:
        """Whether sensors may still be starting up."""
        return self.stamp - self.began < _PATIENCE

    @property
    def is_anchored(self) -> bool:
        """Whether the start is in the map. A vehicle without GNSS defines the map by where it starts."""
        return self.prior.position is not None or bool(self._fresh(GNSS)) or GNSS not in self.suite.fitted

    def start(self) -> Start:
        """Raises `NotYet`."""
        if self.prior.given_up:
            raise CannotStart(self.prior.given_up)
        if self.stamp - self.began < _SHORTEST or self.weight == 0.0:
            raise NotYet("levelling")
        awaited = [name for name in self.suite.fitted[1:] if not self._fresh(name)]
        if self.prior.position is not None and GNSS in awaited:
            awaited.remove(GNSS)
        if awaited and self.is_young:
            raise NotYet(f"waiting for {', '.join(awaited)}")
        if self.prior.lost and not self._fresh(GNSS):
            raise CannotStart(
                f"position lost, as {self.prior.lost}: it needs a GNSS fix, set_pose or a reset"
            )

        measured = self._dvl_velocity()
        roll, pitch = self._level(np.zeros(3) if measured is None else measured)
        yaw, yaw_sigma = self._heading(measured)
        rot = rot_from_rpy(roll, pitch, yaw)
        velocity, velocity_sigma = (
            (np.zeros(3), _UNKNOWN_SPEED) if measured is None else (measured, _MEASURED_SPEED)
        )
        if measured is None and (course := self._course()):
            velocity = np.array([course[1], 0.0, 0.0])
        place, place_covariance = self._place(rot, rot @ velocity)
        covariance = np.diag([0.0, 0.0, _HEIGHT**2])
        covariance[:2, :2] = place_covariance
        position = np.append(place, self._height(rot))
        if not (self._fresh(DVL) or self._fresh(GNSS)):
            raise NotYet("it needs the DVL's bottom lock or a GNSS fix")
        state = NavState(self.stamp, position, quaternion_from_rpy(roll, pitch, yaw), velocity, self.rate)
        return Start(state, covariance, velocity_sigma, _TILT, yaw_sigma)

    @property
    def air_pressure(self) -> float | None:
        """Pa, where it is known better than `pressure.surface` has it."""
        return self.prior.air_pressure if self.zeroed is None else self.zeroed

    def _surveyed(self) -> "Alignment":
        """Holds the depth against the surface: zeroes the pressure sensor, or ignores the fix."""
        after = replace(self, zeroed=None, submerged=False)
        if not (reading := self._fresh(PRESSURE)):
            return after
        rot = rot_from_rpy(*_tilt(self.force), 0.0)
        height, has_fix = after._height(rot), self.suite.fix_means_afloat and bool(after._fresh(GNSS))
        if self.pressure.zero_afloat and (
            error := zero_error(self.suite, self.prior, rot[2], height, has_fix)
        ):
            true_depth = -(height - error + rot[2] @ self.suite.pressure.lever_arm)
            air = (
                self.pressure.surface
                - (reading.values[0] + max(true_depth, 0.0)) * self.pressure.pascals_per_metre
            )
            return replace(after, zeroed=float(air))
        return replace(after, submerged=has_fix and height + rot[2] @ self.suite.gnss.lever_arm < -SUBMERGED)

    def _fresh(self, sensor: str) -> Measurement | None:
        measurement = None if sensor == GNSS and self.submerged else self.latest.get(sensor)
        period = 1.0 / getattr(self.suite, sensor).rate
        return measurement if measurement and self.stamp - measurement.stamp < max(_FRESH, period) else None

    def _dvl_velocity(self) -> Array | None:
        """Of base_link, in its own axes."""
        dvl = self._fresh(DVL)
        if not isinstance(dvl, Velocity) or np.linalg.matrix_rank(dvl.directions, tol=0.05) < 3:
            return None
        return np.linalg.lstsq(dvl.directions, dvl.values, rcond=None)[0] - cross(self.rate, dvl.lever_arm)

    def _level(self, velocity: Array) -> tuple[float, float]:
        """Roll and pitch. In a turn the specific force is gravity's and ω × v."""
        force = self.force / self.weight - cross(self.rate, velocity)
        gravity = math.hypot(*force)
        if not 0.5 < gravity / earth.STANDARD_GRAVITY < 1.5:
            raise CannotStart(
                f"the IMU reads {gravity:.2f} for gravity; it must be in m/s², with gravity left in"
            )
        if force[2] < gravity * math.cos(_UPSIDE_DOWN):
            raise CannotStart(
                "the IMU is upside down, or its z axis points down: give sensors.imu.rpy_deg in the vehicle "
                "file, such as [180, 0, 0]"
            )
        return _tilt(force)

    def _heading(self, velocity: Array | None) -> tuple[float, float]:
        """Yaw and its σ. A given heading holds unless the compass contradicts it."""
        prior, compass = self.prior, self._fresh(COMPASS)
        given = None if prior.yaw is None or prior.yaw_sigma > _USELESS_YAW else prior.yaw + self.turned
        if compass:
            yaw = compass.values[-1] + self.rate[2] * (self.stamp - compass.stamp)
            sigma = math.hypot(
                _COMPASS, math.radians(self.suite.compass.bias_deg), compass.noise[-1, -1] ** 0.5
            )
            if given is None or prior.yaw_sigma > sigma or abs(wrap_angle(given - yaw)) > 3.0 * sigma:
                return yaw, sigma
        if given is not None:
            gyro_drift = self.suite.imu.gyro_bias * (self.stamp - self.began)
            return given, math.hypot(prior.yaw_sigma, gyro_drift)
        if course := self._course():
            sideslip = 0.0 if velocity is None else math.atan2(velocity[1], velocity[0])
            return course[0] - sideslip, _COURSE
        raise NotYet(
            "no heading: it needs a compass, compass.from_imu, initial_yaw_deg, or a short run under GNSS"
        )

    def _course(self) -> tuple[float, float] | None:
        """Direction and speed over ground, once the fixes are far enough apart to tell."""
        fix = self._fresh(GNSS)
        if fix is None or self.course_from is None:
            return None
        first, turned = self.course_from
        east, north = fix.values - first.values
        if math.hypot(east, north) < _baseline(fix):
            return None
        course = math.atan2(north, east) + 0.5 * (self.turned - turned)
        return course, min(math.hypot(east, north) / (fix.stamp - first.stamp), 5.0 * _UNKNOWN_SPEED)

    def _place(self, rot: Array, velocity: Array) -> tuple[Array, Array]:
        """x and y, and their covariance. A given position holds unless a fix contradicts it."""
        prior, elapsed = self.prior, self.stamp - self.began
        # A vehicle that has waited long for its sensors has not been under way all that time.
        given = None if prior.position is None else prior.position + min(elapsed, _PATIENCE) * velocity[:2]
        covariance = prior.position_covariance + (0.5 * _MEASURED_SPEED * elapsed) ** 2 * np.eye(2)
        if fix := self._fresh(GNSS):
            age = self.stamp - fix.stamp
            place = fix.values + (age * velocity - rot @ self.suite.gnss.lever_arm)[:2]
            spread = fix.noise + (self.suite.gnss.bias**2 + (_MEASURED_SPEED * age) ** 2) * np.eye(2)
            if (
                given is None
                or np.trace(covariance) > np.trace(spread)
                or math.dist(given, place) > 4.0 * math.sqrt(np.trace(spread))
            ):
                return place, spread
        if given is not None:
            self._check_given_depth(rot)
            return given, covariance
        return np.zeros(2), np.zeros((2, 2))

    def _check_given_depth(self, rot: Array) -> None:
        given = self.prior.height
        if given is not None and abs(given - (height := self._height(rot))) > _DEPTH_CONFLICT:
            raise CannotStart(
                f"initial_position is {0.0 - given:g} m deep, but the vehicle {-height:.0f} m, so it is not "
                "there: it needs a GNSS fix or set_pose"
            )

    def _height(self, rot: Array) -> float:
        if pressure := self._fresh(PRESSURE):
            zero = 0.0 if self.air_pressure is None else self.pressure.depth(self.air_pressure)
            return pressure.values[0] + zero - rot[2] @ self.suite.pressure.lever_arm
        if PRESSURE in self.suite.fitted and not self.suite.floats:
            raise NotYet("no usable pressure")
        last = self.prior.odometry
        return self.prior.height or (0.0 if last is None else last.position[2])


def _tilt(force: Array) -> tuple[float, float]:
    x, y, z = force
    return math.atan2(y, z), math.atan2(-x, math.hypot(y, z))


def _baseline(fix: Measurement) -> float:
    """The distance between two fixes that gives a course to about 10°."""
    return max(2.0, 8.0 * math.sqrt(fix.noise.max()))
