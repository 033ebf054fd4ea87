"""The last seconds of each sensor, beside what other sensors measured of the same motion.

The filter blends its sensors, and so hides their disagreement. Here nothing is corrected: the IMU is
integrated in a frame that only its gyros keep steady, and the DVL into a track of its own.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import casadi
import numpy as np
from casadi import SX

from auv_nav.measurements import Measurement, Position, Velocity
from auv_nav.model import Model, dense_function
from auv_nav.suite import COMPASS, DVL, PRESSURE, SensorSuite
from seafleet_core import Array, earth, wrap_angle
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.symbolic import conjugate, matrix, product, roll_pitch_yaw, rotate

WINDOW = 20.0  # s that are kept
_SPACING = 0.15  # s, least between rows
_UNCHANGED = 2e-5  # rad/s; the Earth's rate, which is taken out, turns with the vehicle

# The inertial sums: attitude, two integrals of the specific force, yaw, and how long gyros have repeated.
_Q, _VELOCITY, _POSITION, _YAW, GYRO_STEADY = slice(0, 4), slice(4, 7), slice(7, 10), 10, 11
FIRST_SUMS = np.eye(12)[0]

Row = tuple[float, ...]


class DvlTrack(NamedTuple):
    """Where the DVL has gone in the map's axes, by its own readings and the filter's attitude."""

    stamp: float = -math.inf
    since: float = math.inf  # there is no gap after this
    position: Row = (0.0, 0.0, 0.0)
    velocity: Row = (0.0, 0.0, 0.0)


class Evidence(NamedTuple):
    """A row has a stamp and then, for

    compass    its yaw; the gyros' yaw
    dvl        its velocity (3); the IMU's velocity (3), both in the gyros' frame
    pressure   its height; the DVL's height
    gnss       east and north; the DVL's east and north; the IMU's position in the gyros' frame (3)
    """

    rows: Mapping[str, tuple[Row, ...]] = {}
    track: DvlTrack = DvlTrack()

    def without(self, sensor: str) -> "Evidence":
        return Evidence({**self.rows, sensor: ()}, DvlTrack() if sensor == DVL else self.track)


class Recorder:
    def __init__(self, model: Model, suite: SensorSuite) -> None:
        self._integrate, self._at_point, self._rot_map_gyros = map(BufferedFunction, _functions(model))
        self._dvl_arm = suite.dvl.lever_arm
        self._dvl_gap = max(1.0, 2.5 / suite.dvl.rate)

    def integrated(self, sums: Array, before: Array, after: Array, dt: float) -> Array:
        """The inertial sums after a prediction has led from one nominal state to another."""
        function = self._integrate
        inputs = function.inputs
        inputs[0][:], inputs[1][:], inputs[2][:], inputs[3][0] = sums, before, after, dt
        function.evaluate()
        return function.outputs[0].copy()

    def rot_map_gyros(self, sums: Array, nominal: Array) -> Array:
        return self._rot_map_gyros(sums, nominal)[0]

    def recorded(self, evidence: Evidence, sums: Array, nominal: Array, reading: Measurement) -> Evidence:
        name, stamp, track = reading.name, reading.stamp, evidence.track
        rows = evidence.rows.get(name, ())
        if rows and stamp - rows[-1][0] < _SPACING:
            return evidence
        if isinstance(reading, Velocity):
            row, track = self._of_dvl(track, sums, nominal, reading)
        elif isinstance(reading, Position):
            row = self._of_position(track, sums, nominal, reading)
        else:
            assert name == COMPASS
            yaw, apart = sums.item(_YAW), rows[-1][1] - rows[-1][2] if rows else 0.0
            row = stamp, yaw + apart + wrap_angle(reading.values.item(-1) - yaw - apart), yaw
        old = 0
        while old < len(rows) and rows[old][0] < stamp - WINDOW:
            old += 1
        return Evidence({**evidence.rows, name: (*rows[old:], row)}, track)

    def _of_dvl(self, track: DvlTrack, sums: Array, nominal: Array, dvl: Velocity) -> tuple[Row, DvlTrack]:
        measured = dvl.solution
        if measured is None:
            measured = _completed(dvl, self._at_point(sums, nominal, dvl.lever_arm)[2])
        velocities, _, _ = self._at_point(sums, nominal, dvl.lever_arm, self._dvl_arm, measured)
        *row, east, north, up = velocities.tolist()
        dt = dvl.stamp - track.stamp
        if dt > self._dvl_gap:
            return (dvl.stamp, *row), DvlTrack(dvl.stamp, dvl.stamp, (0.0, 0.0, 0.0), (east, north, up))
        (x, y, z), (u, v, w), half = track.position, track.velocity, 0.5 * dt
        position = x + half * (u + east), y + half * (v + north), z + half * (w + up)
        return (dvl.stamp, *row), DvlTrack(dvl.stamp, track.since, position, (east, north, up))

    def _of_position(self, track: DvlTrack, sums: Array, nominal: Array, reading: Position) -> Row:
        east, north, up, *inertial = self._at_point(sums, nominal, reading.lever_arm, self._dvl_arm)[
            1
        ].tolist()
        dt = reading.stamp - track.stamp
        if dt > self._dvl_gap:
            dt = math.nan
        (x, y, z), (u, v, w) = track.position, track.velocity
        if reading.name == PRESSURE:
            return reading.stamp, reading.values.item(), z + w * dt + up
        return reading.stamp, *reading.values.tolist(), x + u * dt + east, y + v * dt + north, *inertial


def _completed(dvl: Velocity, estimate: Array) -> Array:
    """The velocity nearest to the filter's that has the measured axes or beams."""
    used = dvl.noise.diagonal() < dvl.UNUSED
    directions = dvl.directions[used]
    residual = dvl.values[used] - directions.dot(estimate)
    return estimate + np.linalg.solve(
        directions.T.dot(directions) + 1e-3 * np.eye(3), residual.dot(directions)
    )


@functools.lru_cache(maxsize=64)
def _functions(model: Model) -> list[casadi.Function]:
    sums, dt = SX.sym("sums", len(FIRST_SUMS)), SX.sym("dt")
    before, after = SX.sym("before", model.NOMINAL_SIZE), SX.sym("after", model.NOMINAL_SIZE)
    arm, dvl_arm, measured = SX.sym("arm", 3), SX.sym("dvl_arm", 3), SX.sym("measured", 3)
    start, end = model.motion(before), model.motion(after)
    to_gyros = product(sums[_Q], conjugate(start.orientation))

    gained = rotate(to_gyros, end.velocity - start.velocity + dt * SX([0.0, 0.0, earth.STANDARD_GRAVITY]))
    attitude = product(to_gyros, end.orientation)
    turn = roll_pitch_yaw(end.orientation)[2] - roll_pitch_yaw(start.orientation)[2]
    is_steady = casadi.norm_inf(end.angular_velocity - start.angular_velocity) < _UNCHANGED
    integrated = casadi.vertcat(
        attitude / casadi.norm_2(attitude),
        sums[_VELOCITY] + gained,
        sums[_POSITION] + dt * (sums[_VELOCITY] + 0.5 * gained),
        sums[_YAW] + casadi.atan2(casadi.sin(turn), casadi.cos(turn)),
        is_steady * (sums[GYRO_STEADY] + dt),
    )

    from_imu = arm - model.imu.lever_arm
    swing = rotate(sums[_Q], casadi.cross(start.angular_velocity, from_imu))
    velocities = [rotate(sums[_Q], measured), sums[_VELOCITY] + swing, rotate(start.orientation, measured)]
    positions = [rotate(start.orientation, arm - dvl_arm), sums[_POSITION] + rotate(sums[_Q], from_imu)]
    at_point = [casadi.vertcat(*velocities), casadi.vertcat(*positions), model.velocity_at(start, arm)]
    return [
        dense_function([sums, before, after, dt], [integrated]),
        dense_function([sums, before, arm, dvl_arm, measured], at_point),
        dense_function([sums, before], [matrix(conjugate(to_gyros))]),
    ]
