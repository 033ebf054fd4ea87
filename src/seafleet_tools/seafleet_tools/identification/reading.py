"""From a log to runs: thrusts and pulse widths become a wrench, and all is turned into ENU and FLU."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pymap3d

from seafleet_core import Array, InputError, Thruster, load_vehicle
from seafleet_core.dynamics import allocation_matrix
from seafleet_core.errors import suggest
from seafleet_core.tables import read_table
from seafleet_logs import Bag, TimeSeries, is_table, open_bag, read_signals
from seafleet_tools.identification.config import IdentifyConfig
from seafleet_tools.identification.own_topics import with_own_topics
from sysid import Run, Samples, resample
from thruster_alloc import load_thrust_table

Series = dict[str, TimeSeries]

_HORIZONTAL = [0, 1, 5]  # rows of the allocation matrix
_MIRRORED = ("wrench.sway", "wrench.yaw", "motion.v", "motion.r")
_SWAPPED = {
    "motion.x": "motion.y",
    "motion.y": "motion.x",
    "motion.vx": "motion.vy",
    "motion.vy": "motion.vx",
}


def read_runs(path: Path, config: IdentifyConfig, warn: Callable[[str], None]) -> list[Run]:
    if not is_table(path):
        with open_bag(path) as bag:
            return _runs(path, bag, with_own_topics(config, bag), warn)
    if path.exists() and not (config.motion.given() and (config.thrusters or config.wrench.given())):
        columns = ", ".join(read_table(path, config.time.sheet or None).columns)
        raise InputError(f"{path}: --config must name the columns of forces and motion; it has {columns}")
    return _runs(path, path, config, warn)


def _runs(path: Path, log: Path | Bag, config: IdentifyConfig, warn: Callable[[str], None]) -> list[Run]:
    groups = {"wrench": config.wrench, "motion": config.motion}
    groups |= {f"thrusters.{name}": thruster for name, thruster in config.thrusters.items()}
    signals = {
        f"{key}.{name}": signal for key, group in groups.items() for name, signal in group.given().items()
    }
    series = read_signals(log, signals, config.time, warn)
    if config.frame == "ned":
        series = _from_ned(series)
    if config.thrusters:
        series |= _wrench_of_thrusters(series, config)
    if "motion.latitude" in series:
        series |= _position_of_fixes(path, series["motion.latitude"], series["motion.longitude"])
    if "motion.vx" in series:
        series |= _body_velocity(series["motion.vx"], series["motion.vy"], series["motion.yaw"])

    def triple(group: str, *names: str) -> tuple[Samples | None, Samples | None, Samples | None]:
        a, b, c = (
            Samples(s.time, s.values) if (s := series.get(f"{group}.{name}")) else None for name in names
        )
        return a, b, c

    force, velocity = triple("wrench", "surge", "sway", "yaw"), triple("motion", "u", "v", "r")
    runs = resample(str(path), force, velocity, triple("motion", "x", "y", "yaw"), config.fit)
    return [_at_base_link(run, *config.motion.sensor_position[:2]) for run in runs]


def _from_ned(series: Mapping[str, TimeSeries]) -> Series:
    def turned(name: str, values: Array) -> Array:
        return math.pi / 2.0 - values if name == "motion.yaw" else -values if name in _MIRRORED else values

    return {
        _SWAPPED.get(name, name): TimeSeries(s.time, turned(name, s.values)) for name, s in series.items()
    }


def _wrench_of_thrusters(series: Series, config: IdentifyConfig) -> Series:
    """At every time at which any thruster is commanded, from when all have been."""
    thrusts = list(_thrusts(series, config))
    time = functools.reduce(np.union1d, (each.time for each in thrusts))
    time = time[time >= max(each.time[0] for each in thrusts)]
    wrench = allocation_matrix(_geometry(config))[_HORIZONTAL] @ np.array(
        [each.held(time) for each in thrusts]
    )
    return {
        f"wrench.{axis}": TimeSeries(time, row)
        for axis, row in zip(("surge", "sway", "yaw"), wrench, strict=True)
    }


def _geometry(config: IdentifyConfig) -> tuple[Thruster, ...]:
    described = load_vehicle(config.vehicle_file).thrusters if config.vehicle_file else ()
    known = {each.name: each for each in described}
    for name, each in config.thrusters.items():
        if each.position is not None:
            known[name] = Thruster("logged", each.position, each.direction)
        elif name not in known:
            raise InputError(f"{config.vehicle_file}: no thruster '{name}'; {suggest(name, known)}")
    return tuple(known[name] for name in config.thrusters)


def _thrusts(series: Series, config: IdentifyConfig) -> Iterator[TimeSeries]:
    table = load_thrust_table(config.thrust_table) if config.thrust_table else None
    if table and len(table.curves) > 1 and config.voltage is None:
        raise InputError(f"{config.thrust_table}: has curves for several voltages; set voltage")
    for name, thruster in config.thrusters.items():
        if thruster.pwm and table:
            pulses = series[f"thrusters.{name}.pwm"]
            # An autopilot logs 0 or 65535 for an output that is switched off.
            valid = np.abs(pulses.values - table.neutral) <= 2.0 * table.half_range
            if not valid.any():
                raise InputError(f"thrusters.{name}.pwm must be microseconds near {table.neutral:g}")
            width = np.where(valid & (pulses.values > 0.0), pulses.values, table.neutral)
            yield TimeSeries(pulses.time, table.thrust(width, config.voltage or 0.0))
        else:
            yield series[f"thrusters.{name}.thrust"]


def _position_of_fixes(path: Path, latitude: TimeSeries, longitude: TimeSeries) -> Series:
    time, lat, lon = latitude.time, latitude.values, longitude.held(latitude.time)
    fixed = (lat != 0.0) | (lon != 0.0)  # receivers report zeros until they have a fix
    if not fixed.any() or np.abs(lat).max() > 90.0:
        raise InputError(f"{path}: latitude must be in degrees, and not all zero; use scale for other units")
    time, lat, lon = time[fixed], lat[fixed], lon[fixed]
    east, north, _ = pymap3d.geodetic2enu(lat, lon, 0.0, lat[0], lon[0], 0.0)
    return {"motion.x": TimeSeries(time, east), "motion.y": TimeSeries(time, north)}


def _body_velocity(east: TimeSeries, north: TimeSeries, yaw: TimeSeries) -> Series:
    time = east.time
    body = (east.values + 1j * north.at(time)) * np.exp(-1j * yaw.unwrapped().at(time))
    return {"motion.u": TimeSeries(time, body.real), "motion.v": TimeSeries(time, body.imag)}


def _at_base_link(run: Run, forward: float, left: float) -> Run:
    """A sensor at (forward, left) measures u − r left and v + r forward."""
    velocity = run.velocity + np.outer(run.filled_velocity()[:, 2], (left, -forward, 0.0))
    pose = run.pose
    if pose is not None and run.yaw is not None:
        arm = complex(forward, left) * np.exp(1j * run.yaw)
        pose = pose - np.column_stack([arm.real, arm.imag, np.zeros(len(run))])
    return replace(run, velocity=velocity, pose=pose)
