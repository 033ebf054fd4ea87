"""From a log to runs: its signals are turned into ENU and FLU, checked, and put on one grid."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pymap3d

from seafleet_core import Array, InputError, Vehicle
from seafleet_core.tables import read_table
from seafleet_logs import Bag, TimeSeries, is_table, open_bag, read_signals
from seafleet_tools.identification.autopilot import from_autopilot
from seafleet_tools.identification.config import IdentifyConfig
from seafleet_tools.identification.forces import Series, wrench_of_fins, wrench_of_thrusters
from seafleet_tools.identification.known_vehicle import known_vehicle
from seafleet_tools.identification.own_topics import with_own_topics
from seafleet_tools.input_checks import check_motion, mapping_remedy, refuse_fatal
from sysid import Run, Samples, resample

_CHECKED_AS = {"u": "surge", "v": "sway", "r": "yaw_rate", "vx": "velocity_x", "vy": "velocity_y"}
_MIRRORED = ("wrench.sway", "wrench.yaw", "motion.v", "motion.r")
_SWAPPED = {
    "motion.x": "motion.y",
    "motion.y": "motion.x",
    "motion.vx": "motion.vy",
    "motion.vy": "motion.vx",
}


def read_runs(
    path: Path, config: IdentifyConfig, warn: Callable[[str], None], vehicle: Vehicle | None = None
) -> list[Run]:
    vehicle = vehicle or known_vehicle(path, config)
    if not is_table(path):
        with open_bag(path) as bag:
            if bag.autopilot:
                config, series = from_autopilot(bag, config, vehicle, warn)
                return _runs(path, series | _mapped(bag, config, warn), config, vehicle, warn)
            config = with_own_topics(config, bag, vehicle, warn)
            return _runs(path, _mapped(bag, config, warn), config, vehicle, warn)
    if path.exists() and not (config.motion.given() and (config.thrusters or config.wrench.given())):
        columns = ", ".join(read_table(path, config.time.sheet or None).columns)
        raise InputError(f"{path}: --config must name the columns of forces and motion; it has {columns}")
    return _runs(path, _mapped(path, config, warn), config, vehicle, warn)


def _mapped(log: Path | Bag, config: IdentifyConfig, warn: Callable[[str], None]) -> Series:
    groups = {"wrench": config.wrench, "motion": config.motion}
    groups |= {f"thrusters.{name}": thruster for name, thruster in config.thrusters.items()}
    groups |= {f"fins.{name}": fin for name, fin in config.fins.items()}
    signals = {
        f"{key}.{name}": signal for key, group in groups.items() for name, signal in group.given().items()
    }
    series = read_signals(log, signals, config.time, warn)
    return _from_ned(series) if config.frame == "ned" else series


def _runs(
    path: Path, series: Series, config: IdentifyConfig, vehicle: Vehicle | None, warn: Callable[[str], None]
) -> list[Run]:
    if config.thrusters:
        series |= wrench_of_thrusters(series, config, vehicle)
    if config.fins:
        series |= wrench_of_fins(series, config, vehicle)
    if "motion.latitude" in series:
        series |= _position_of_fixes(path, series["motion.latitude"], series["motion.longitude"])
    for warning in _checked(path, series, config):
        warn(f"{path}: {warning}")
    if "motion.vx" in series:
        series |= _body_velocity(series["motion.vx"], series["motion.vy"], series["motion.yaw"])

    def triple(group: str, *names: str) -> tuple[Samples | None, Samples | None, Samples | None]:
        a, b, c = (
            Samples(s.time, s.values) if (s := series.get(f"{group}.{name}")) else None for name in names
        )
        return a, b, c

    force, velocity = triple("wrench", "surge", "sway", "yaw"), triple("motion", "u", "v", "r")
    rudder = triple("rudder", "surge", "sway", "yaw")
    runs = resample(str(path), force, velocity, triple("motion", "x", "y", "yaw"), config.fit, rudder)
    if vehicle:
        runs = [replace(run, cross_terms=vehicle.cross_terms) for run in runs]
    return [_at_base_link(run, *config.motion.sensor_position[:2]) for run in runs]


def _checked(path: Path, series: Series, config: IdentifyConfig) -> list[str]:
    motion = {
        name.removeprefix("motion."): each for name, each in series.items() if name.startswith("motion.")
    }
    keys = {"yaw": "motion.yaw", "yaw_rate": "motion.r", "position": "motion.x and y"}
    keys["velocity"] = "motion.u and v" if "u" in motion else "motion.vx and vy"
    problems = check_motion({_CHECKED_AS.get(name, name): each for name, each in motion.items()})
    return refuse_fatal(path, problems, mapping_remedy(keys, "--config", config.frame))


def _from_ned(series: Mapping[str, TimeSeries]) -> Series:
    def turned(name: str, values: Array) -> Array:
        return math.pi / 2.0 - values if name == "motion.yaw" else -values if name in _MIRRORED else values

    return {
        _SWAPPED.get(name, name): TimeSeries(s.time, turned(name, s.values)) for name, s in series.items()
    }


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
