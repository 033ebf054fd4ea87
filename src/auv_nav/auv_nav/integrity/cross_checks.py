"""The pairs of sensors that measure the same motion, and what to tell the user when a pair disagrees."""

import cmath
import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from auv_nav.integrity.comparison import GAIN, LAG, MIRROR, Comparison, Limits, Signal, compare
from auv_nav.integrity.evidence import WINDOW, Evidence
from auv_nav.params import NavParams
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, LABELS, PRESSURE, SensorSuite
from seafleet_core import Array, earth

_FEWEST_ROWS, _SHORTEST = 8, 2.5  # and s
_STALE = 3.0  # s; a sensor that has been silent for longer is not checked
_VELOCITY_WINDOW, _POSITION_WINDOW = 8.0, 16.0  # s over which the IMU alone is good enough
_TURNED = math.radians(20.0)  # a gain with a smaller angle is one of scale
_DVL_TILT = 0.02  # rad, σ of the DVL's mounting in roll and pitch


class Check(NamedTuple):
    """`sensor` is compared with `witness`. The rest are texts: the settings that correct each fault."""

    sensor: str
    witness: str
    quantity: str
    axes: str
    scale: str


_DVL_AXES = "check sensors.dvl.rpy_deg and sensors.imu.rpy_deg in the vehicle file"
_DVL_SCALE = "it must be in m/s; see dvl.scale"
_COMPASS_AXES = "its yaw must be counter-clockwise from east; check sensors.compass.rpy_deg"
_GNSS_AXES = f"check the order and the signs of latitude and longitude, and the compass: {_COMPASS_AXES}"

TURN = Check(
    COMPASS,
    IMU,
    "turn",
    f"{_COMPASS_AXES} and sensors.imu.rpy_deg",
    "look for a wrong unit or an offset in the gyros, or iron near the compass",
)
SURGE = Check(DVL, IMU, "horizontal acceleration", _DVL_AXES, _DVL_SCALE)
HEAVE = Check(DVL, IMU, "vertical acceleration", _DVL_AXES, _DVL_SCALE)
DEPTH = Check(
    PRESSURE,
    DVL,
    "change of depth",
    "check the sign of the pressure, and sensors.dvl.rpy_deg in the vehicle file",
    "check pressure.unit, pressure.water_density and dvl.scale",
)
TRACK = Check(
    GNSS, DVL, "track", f"{_GNSS_AXES} and sensors.dvl.rpy_deg", "the DVL must be in m/s; see dvl.scale"
)
MANOEUVRE = Check(GNSS, IMU, "change of velocity", _GNSS_AXES, "check the receiver and its antenna")


class Finding(NamedTuple):
    """A check that failed."""

    check: Check
    kind: str  # one of `comparison`'s
    size: complex
    error: float  # how far the sensor is from its witness now

    @classmethod
    def of(cls, check: Check, comparison: Comparison) -> "Finding":
        difference = comparison.difference
        return cls(check, *comparison.explanation(), float((difference[-1] - difference[0]).real))

    @property
    def heading_error(self) -> float:
        """The turn that would bring the heading to the course, if that explains the finding; else zero."""
        angle = cmath.phase(self.size)
        is_turn = self.kind == GAIN and abs(angle) > _TURNED and 0.4 < abs(self.size) < 2.5
        return angle if is_turn and self.check.sensor == GNSS else 0.0

    @property
    def cause(self) -> str:
        check, size = self.check, self.size
        sensor, witness = LABELS[check.sensor], LABELS[check.witness]
        degrees = abs(math.degrees(cmath.phase(size)))
        if self.heading_error:
            mounting = " and sensors.dvl.rpy_deg" if check.witness == DVL else ""
            return f"the compass is {degrees:.0f}° from the course: {_COMPASS_AXES}{mounting}"
        if self.kind == LAG:
            late = f"{abs(size):.1f} s {'after' if size.real > 0.0 else 'before'}"
            return f"{sensor} shows the {check.quantity} {late} {witness}: set {check.sensor}.time_offset"
        if self.kind == GAIN and (abs(size) < 0.2 or degrees < math.degrees(_TURNED)):
            return f"{sensor} shows {abs(size):.2g} times the {check.quantity} of {witness}: {check.scale}"
        if self.kind in (GAIN, MIRROR):
            how = (
                "mirrored"
                if self.kind == MIRROR
                else "reversed"
                if degrees > 160.0
                else f"{degrees:.0f}° off"
            )
            return f"{sensor} shows the {check.quantity} of {witness} {how}: {check.axes}"
        noise = ", or imu.gyro_noise or imu.accel_noise is set too low" if check.witness == IMU else ""
        return f"{sensor} and {witness} do not show the same {check.quantity}: one has an offset{noise}"


class CrossChecks:
    def __init__(self, params: NavParams, suite: SensorSuite) -> None:
        imu, gravity = suite.imu, earth.STANDARD_GRAVITY
        self._dvl_window = min(max(_VELOCITY_WINDOW, 12.0 / suite.dvl.rate), WINDOW)

        def wander(time: float) -> float:
            """m/s, of the IMU's velocity about a straight line."""
            noise = imu.accel_noise * time**0.5 + 0.25 * gravity * imu.gyro_noise * time**1.5
            return 3.0 * noise + 0.25 * time * imu.accel_bias

        turn = math.radians(params.compass.tolerance_deg) + 3.0 * imu.gyro_noise * WINDOW**0.5
        speed = params.dvl.tolerance + wander(self._dvl_window)
        depth, fix = params.pressure.tolerance, params.gnss.tolerance
        strayed = wander(_POSITION_WINDOW) * _POSITION_WINDOW / 8.0
        gyro_bias = imu.gyro_bias + 1e-4
        self._limits = {
            TURN: Limits(0, turn, turn, 0.2, 0.15, gyro_bias),
            SURGE: Limits(1, speed, 0.3 * speed, 0.1, 0.15, gravity * gyro_bias / 2.0),
            HEAVE: Limits(1, speed, 0.5 * speed, 0.15, 0.15, 1e-4),
            DEPTH: Limits(0, depth, depth, 0.2, 0.2, 0.01, waves=True),
            TRACK: Limits(0, fix, fix, 0.25, 0.3, 0.03),
            MANOEUVRE: Limits(
                2, fix + 2.0 * strayed, 0.1 * fix + strayed, 0.3, 0.3, gravity * gyro_bias / 6.0
            ),
        }

    def run(self, evidence: Evidence, rot_map_gyros: Array, now: float) -> dict[Check, Comparison]:
        """Those for which there are enough readings."""
        tilted = _DVL_TILT * math.hypot(*evidence.track.velocity)
        limits = self._limits | {
            DEPTH: self._limits[DEPTH]._replace(drift=self._limits[DEPTH].drift + tilted)
        }
        return {
            check: compare(stamps, measured, expected, limits[check])
            for check, stamps, measured, expected in self._signals(evidence, rot_map_gyros, now)
        }

    def _signals(
        self, evidence: Evidence, rot: Array, now: float
    ) -> Iterator[tuple[Check, Array, Signal, Signal]]:
        level, tracked = rot[0] + 1j * rot[1], evidence.track.since
        if (rows := _rows(evidence, COMPASS, now, now - WINDOW)) is not None:
            yield TURN, rows[0], rows[1], rows[2]
        if (rows := _rows(evidence, DVL, now, now - self._dvl_window)) is not None:
            yield SURGE, rows[0], level.dot(rows[1:4]), level.dot(rows[4:])
            yield HEAVE, rows[0], rot[2].dot(rows[1:4]), rot[2].dot(rows[4:])
        if (rows := _rows(evidence, PRESSURE, now, tracked, column=2)) is not None:
            yield DEPTH, rows[0], rows[1], rows[2]
        if (rows := _rows(evidence, GNSS, now, tracked, column=3)) is not None:
            yield TRACK, rows[0], rows[1] + 1j * rows[2], rows[3] + 1j * rows[4]
        if (rows := _rows(evidence, GNSS, now, now - _POSITION_WINDOW)) is not None:
            yield MANOEUVRE, rows[0], rows[1] + 1j * rows[2], level.dot(rows[5:] - rows[5:, :1])


def _rows(evidence: Evidence, sensor: str, now: float, since: float, column: int = 0) -> Array | None:
    """A sensor's evidence as columns, if it is enough for a check and `column` is known to the end."""
    rows = evidence.rows.get(sensor, ())
    rows = rows[bisect_left(rows, (since,)) :]
    if len(rows) < _FEWEST_ROWS or rows[-1][0] < max(now - _STALE, rows[0][0] + _SHORTEST):
        return None
    return None if math.isnan(rows[-1][column]) else np.array(rows).T
