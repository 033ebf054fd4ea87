"""The autopilot's estimate of its motion. Its frames are NED and FRD."""

import math

import numpy as np
import pymap3d

from seafleet_core import Array
from seafleet_logs import AutopilotLog, TimeSeries
from seafleet_tools.autopilot_logs.lacking import ATTITUDE, Lacking

Signals = dict[str, TimeSeries]

_DIFFERENCE = 0.3  # s over which a position that is logged to a centimetre gives a velocity


def read_motion(log: AutopilotLog) -> Signals:
    """`yaw`, and as far as they were logged `yaw_rate`, `x`, `y`, `velocity_x` and `velocity_y`."""
    signals = {name: each for name, each in (_attitude(log) | _track(log)).items() if len(each) > 1}
    if "yaw" not in signals:
        raise Lacking(log, ATTITUDE)
    return signals


def _attitude(log: AutopilotLog) -> Signals:
    signals = {}
    if rows := log.records("ATT"):
        signals["yaw"] = _yaw(rows.time, np.radians(rows["Yaw"]))
    elif rows := log.records("ATTITUDE"):
        signals["yaw"] = _yaw(rows.time, rows["yaw"])
        signals["yaw_rate"] = TimeSeries.from_samples(rows.time, -rows["yawspeed"])
    elif (rows := log.records("vehicle_attitude")) and rows["q"].shape[1:] == (4,):
        w, x, y, z = rows["q"].T
        signals["yaw"] = _yaw(rows.time, np.arctan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z))
    if rows := log.records("STER"):
        signals["yaw_rate"] = TimeSeries.from_samples(rows.time, -np.radians(rows["TurnRate"]))
    elif (rows := log.records("vehicle_angular_velocity")) and rows["xyz"].shape[1:] == (3,):
        signals["yaw_rate"] = TimeSeries.from_samples(rows.time, -rows["xyz"][:, 2])
    return signals


def _yaw(time: Array, heading: Array) -> TimeSeries:
    return TimeSeries.from_samples(time, np.angle(np.exp(1j * (math.pi / 2.0 - heading))))


def _track(log: AutopilotLog) -> Signals:
    """Latitude and longitude come first, since a local frame moves with its origin."""
    signals: Signals = {}
    if rows := log.records("LOCAL_POSITION_NED", "vehicle_local_position"):
        rows = rows.take(rows["xy_valid"] != 0.0)
        signals = _pair("", rows.time, rows["y"], rows["x"]) | _pair(
            "velocity_", rows.time, rows["vy"], rows["vx"]
        )
    if rows := log.records("XKF1", "NKF1"):
        signals = _pair("", rows.time, rows["PE"], rows["PN"]) | _pair(
            "velocity_", rows.time, rows["VE"], rows["VN"]
        )
    if rows := log.records("POS"):
        signals |= _fixes(rows.time, rows["Lat"], rows["Lng"])
    elif (rows := log.records("GLOBAL_POSITION_INT")) and len(rows) >= len(signals.get("x", ())) / 2:
        rows = rows.take((rows["lat"] != 0.0) | (rows["lon"] != 0.0))
        signals = _pair("velocity_", rows.time, 0.01 * rows["vy"], 0.01 * rows["vx"]) | signals
        signals |= _fixes(rows.time, 1e-7 * rows["lat"], 1e-7 * rows["lon"])
    if "velocity_x" not in signals and len(signals.get("x", ())) > 1:
        signals |= {f"velocity_{axis}": _differenced(signals[axis]) for axis in "xy"}
    return signals


def _pair(prefix: str, time: Array, east: Array, north: Array) -> Signals:
    return {
        f"{prefix}{axis}": TimeSeries.from_samples(time, each) for axis, each in (("x", east), ("y", north))
    }


def _fixes(time: Array, latitude: Array, longitude: Array) -> Signals:
    """In metres from the first."""
    fixed = ((latitude != 0.0) | (longitude != 0.0)) & (np.abs(latitude) <= 90.0)
    if not fixed.any():
        return {}
    latitude, longitude = latitude[fixed], longitude[fixed]
    east, north, _ = pymap3d.geodetic2enu(latitude, longitude, 0.0, latitude[0], longitude[0], 0.0)
    return _pair("", time[fixed], east, north)


def _differenced(position: TimeSeries) -> TimeSeries:
    before, after = (
        np.clip(position.time + side * _DIFFERENCE / 2.0, *position.time[[0, -1]]) for side in (-1, 1)
    )
    return TimeSeries(position.time, (position.at(after) - position.at(before)) / (after - before))
