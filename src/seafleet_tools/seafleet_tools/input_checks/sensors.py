"""A vehicle's raw sensors against gravity, the atmosphere, the clock and one another."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pymap3d
from scipy.spatial.transform import Rotation

from auv_nav import NavParams
from auv_nav.params import PRESSURE_UNITS
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, PRESSURE, SensorSuite
from seafleet_core import Array, Vehicle
from seafleet_core.earth import ATMOSPHERIC_PRESSURE, STANDARD_GRAVITY
from seafleet_logs import TimeSeries
from seafleet_tools.input_checks.agreement import unit_of
from seafleet_tools.input_checks.motion import check_motion
from seafleet_tools.input_checks.problem import Fault, Problem

_MAX_SAMPLES = 200_000  # of one sensor
_LEAST_SAMPLES = 5
_ACCELERATIONS = {"g": 1.0 / STANDARD_GRAVITY, "cm/s2": 100.0, "mm/s2": 1000.0}
_BOAT_TILT, _AUV_TILT = 15.0, 30.0  # deg, of the median attitude
_SQUARE = 10.0  # deg; a mounting this near to a right angle is one
_LEAST_OFFSET = math.radians(4.0)
_NOISIER, _NOISE_SAMPLES = 5.0, 100
_LEAST_NOISE = {"accel_noise": 5e-3, "gyro_noise": 2e-4}  # less may be the motion's own
_CLOCK_GAP = 2.5  # s; more than any driver takes to deliver a reading
_FAR_DATUM = 100_000.0  # m

_NUMBERS = {
    IMU: lambda sample: (*sample.accel.tolist(), *sample.gyro.tolist()),
    DVL: lambda sample: sample.velocity.tolist(),
    PRESSURE: lambda sample: (sample.pressure,),
    COMPASS: lambda sample: sample.orientation.tolist(),
    GNSS: lambda sample: (sample.latitude if sample.has_fix else math.nan, sample.longitude),
}


class SensorRecord:
    """`add` the samples as they are read, then ask for the `problems`."""

    def __init__(self, params: NavParams, vehicle: Vehicle) -> None:
        self._params, self._suite = params, SensorSuite(params, vehicle)
        self._rows: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._counts: defaultdict[str, int] = defaultdict(int)

    def add(self, sensor: str, sample: Any, bag_time: float) -> None:
        if sensor in _NUMBERS and self._counts[sensor] < _MAX_SAMPLES:
            self._counts[sensor] += 1
            self._rows[sensor].extend((sample.stamp or bag_time, bag_time, *_NUMBERS[sensor](sample)))

    def problems(self) -> list[Problem]:
        """Each is of a sensor, or of a signal that `check_motion` names."""
        tables = {
            name: table for name in self._suite.fitted if len(table := self._table(name)) >= _LEAST_SAMPLES
        }
        if IMU not in tables:
            return []
        clocks = list(_clocks(tables))
        on_time = {
            name: table for name, table in tables.items() if name not in {each.signal for each in clocks}
        }
        return [
            *self._gravity(tables[IMU]),
            *clocks,
            *(self._pressure(tables[PRESSURE]) if PRESSURE in tables else ()),
            *(self._datum(tables[GNSS]) if GNSS in tables else ()),
            *check_motion(self._motion(on_time), _LEAST_OFFSET),
        ]

    def excess_noise(self) -> dict[str, float]:
        """By parameter, how many times its setting the IMU's white noise is, where that is far more."""
        imu, found = self._table(IMU), {}
        if len(imu) < _NOISE_SAMPLES or not (period := float(np.median(np.diff(imu[:, 0])))) > 0.0:
            return {}
        # Third differences leave nothing of the motion, and have 20 times the variance of white noise.
        densities = (
            np.median(np.abs(np.diff(imu[:, 2:], 3, axis=0)), axis=0) / 0.6745 * math.sqrt(period / 20.0)
        )
        for (name, least), axes in zip(_LEAST_NOISE.items(), (densities[:3], densities[3:]), strict=True):
            density, given = float(np.median(axes)), max(getattr(self._suite.imu, name), 1e-9)
            if density > max(_NOISIER * given, least):
                found[f"imu.{name}"] = density / given
        return found

    def _table(self, sensor: str) -> Array:
        """Rows of stamp, bag time and values; only sound ones, and only until the clock jumps back."""
        table = np.array(self._rows[sensor]).reshape(self._counts[sensor] or 1, -1)
        if not table.size:
            return np.empty((0, 0))
        table = table[(np.abs(table) < 1e12).all(axis=1) & table[:, 2:].any(axis=1)]
        table[:, 0] += 0.0 if sensor == IMU else getattr(self._params, sensor).time_offset
        jumps = np.flatnonzero(np.diff(table[:, 0]) < -10.0)
        return table[: jumps[0] + 1] if len(jumps) else table

    def _gravity(self, imu: Array) -> Iterator[Problem]:
        force = np.median(imu[:, 2:5], axis=0)
        size = float(np.linalg.norm(force))
        if not 0.8 < size / STANDARD_GRAVITY < 1.2:
            unit = unit_of(max(size, 1e-9) / STANDARD_GRAVITY, _ACCELERATIONS, 0.15)
            cause = (
                f"as if in {unit}"
                if unit
                else "as if gravity had been taken out"
                if size < 2.0
                else "not 9.8"
            )
            yield Problem(Fault.UNIT, IMU, f"the accelerometers read {size:.3g} m/s², {cause}", unit, True)
            if not unit:
                return
        mounting = self._suite.imu
        up = mounting.rot_body_sensor @ force / size
        tilt = math.degrees(math.acos(np.clip(up[2], -1.0, 1.0)))
        if tilt > (_BOAT_TILT if self._suite.floats else _AUV_TILT):
            x, y, z = force / size
            upright = abs(x) > math.cos(math.radians(_SQUARE))  # then gravity does not tell the roll
            roll, pitch = 0.0 if upright else math.atan2(y, z), -math.asin(x)
            rpy = (*(_squared(math.degrees(each)) for each in (roll, pitch)), mounting.rpy_deg[2])
            how = " (upside down)" if tilt > 150.0 else " (on its side)" if 60.0 < tilt < 120.0 else ""
            finding = f"by gravity, the IMU is tilted {tilt:.0f}°{how} from the mounting that is given"
            yield Problem(Fault.MOUNTING, IMU, finding, rpy, True)

    def _pressure(self, table: Array) -> Iterator[Problem]:
        params, least = self._params.pressure, float(np.quantile(table[:, 2], 0.02))
        pascals = least * PRESSURE_UNITS[params.unit]
        if 0.5 * params.surface - 20_000.0 < pascals < 1.2e8:
            return
        finding = f"the pressure falls to {pascals:.4g} Pa, where the surface has {params.surface:.0f}"
        # The first unit in which the shallowest reading is at the surface or under it.
        fitting = [
            name for name, factor in PRESSURE_UNITS.items() if least * factor > 0.8 * ATMOSPHERIC_PRESSURE
        ]
        is_gauge = (
            not fitting
            or least < 0.02 * np.quantile(table[:, 2], 0.98)
            or least * PRESSURE_UNITS[fitting[0]] > 1e6
        )
        if is_gauge:
            yield Problem(Fault.GAUGE, PRESSURE, f"{finding}: it may be a gauge pressure", is_fatal=True)
        else:
            yield Problem(Fault.UNIT, PRESSURE, f"{finding}, as if it were in {fitting[0]}", fitting[0], True)

    def _datum(self, gnss: Array) -> Iterator[Problem]:
        latitude, longitude = np.median(gnss[:, 2:], axis=0)
        datum = self._params.datum
        there, here = (
            pymap3d.geodetic2ecef(*each, 0.0)
            for each in ((datum.latitude, datum.longitude), (latitude, longitude))
        )
        if (distance := math.dist(there, here)) > _FAR_DATUM:
            finding = f"the fixes are {distance / 1000.0:.0f} km from the datum"
            yield Problem(Fault.ORIGIN, GNSS, finding, (float(latitude), float(longitude)))

    def _motion(self, tables: dict[str, Array]) -> dict[str, TimeSeries]:
        """As navigation would take them. The gyro is read about gravity, whatever its mounting."""
        params, suite, imu = self._params, self._suite, tables[IMU]
        force = np.median(imu[:, 2:5], axis=0)
        size = np.linalg.norm(force)
        up = force / size if size > 0.5 else suite.imu.rot_body_sensor[2]
        columns = {"yaw_rate": (imu, imu[:, 5:] @ up)}
        if (compass := tables.get(COMPASS)) is not None:
            ahead = Rotation.from_quat(compass[:, [3, 4, 5, 2]]).apply(
                np.array(suite.compass.rot_body_sensor[0])
            )
            turned = (ahead[:, 0] + 1j * ahead[:, 1]) * np.exp(
                -1j * math.radians(params.compass.declination_deg)
            )
            columns["yaw"] = compass, np.angle(turned)
        if (dvl := tables.get(DVL)) is not None:
            body = dvl[:, 2:] @ suite.dvl.rot_body_sensor.T / params.dvl.scale
            level = (body[:, 0] + 1j * body[:, 1]) * np.exp(1j * math.radians(params.dvl.yaw_offset_deg))
            columns |= {"surge": (dvl, level.real), "sway": (dvl, level.imag)}
        if (gnss := tables.get(GNSS)) is not None:
            east, north, _ = pymap3d.geodetic2enu(*gnss[:, 2:].T, 0.0, *np.median(gnss[:, 2:], axis=0), 0.0)
            columns |= {"x": (gnss, east), "y": (gnss, north)}
        return {
            name: TimeSeries.from_samples(table[:, 0], values) for name, (table, values) in columns.items()
        }


def _clocks(tables: dict[str, Array]) -> Iterator[Problem]:
    """All were recorded on one clock, so each sensor's stamps should lead that as the IMU's do."""
    leads = {name: float(np.median(table[:, 0] - table[:, 1])) for name, table in tables.items()}
    for name, lead in leads.items():
        if abs(late := lead - leads[IMU]) > _CLOCK_GAP:
            when = f"{abs(late):.6g} s {'ahead of' if late > 0.0 else 'behind'}"
            yield Problem(Fault.DELAY, name, f"the clock of the {name} is {when} the IMU's", late, True)


def _squared(angle: float) -> float:
    right = 90 * round(angle / 90.0)
    if abs(angle - right) >= _SQUARE:
        return float(round(angle))
    return 180.0 if right == -180 else float(right)
