"""A log that is no bag of ROS's sensor messages, made into one, so that all replays are alike."""

import contextlib
import heapq
import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from seafleet_core import Array, InputError, NavState, messages, topics
from seafleet_core.earth import ATMOSPHERIC_PRESSURE, SEAWATER_DENSITY, STANDARD_GRAVITY
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample
from seafleet_core.tables import read_table
from seafleet_logs import Bag, BagWriter, TimeSeries, is_table, open_bag, read_signals
from seafleet_tools.input_checks import check_motion, mapping_remedy, refuse_fatal
from seafleet_tools.replay.autopilot import autopilot_mapping
from seafleet_tools.replay.mapping import SensorMapping, load_sensor_mapping
from seafleet_tools.replay.sensor_topics import REFERENCE

_OUTLETS: dict[str, tuple[str, str, Callable[[Any, Any], Any]]] = {
    "imu": (topics.IMU, "sensor_msgs/Imu", messages.write_imu),
    "dvl": (topics.DVL, "geometry_msgs/TwistWithCovarianceStamped", messages.write_dvl),
    "pressure": (topics.PRESSURE, "sensor_msgs/FluidPressure", messages.write_pressure),
    "depth": (topics.PRESSURE, "sensor_msgs/FluidPressure", messages.write_pressure),
    "compass": (topics.COMPASS, "sensor_msgs/Imu", messages.write_compass),
    "gnss": (topics.GNSS, "sensor_msgs/NavSatFix", messages.write_gnss),
    "reference": (REFERENCE, "nav_msgs/Odometry", messages.write_odometry),
}
_LATEST = 2.0**31  # s, of a ROS stamp
_STEADY = 1.0  # s; a reading that hardly ever changes is taken this often


@contextlib.contextmanager
def open_log(path: Path, mapping_file: Path | None) -> Iterator[Bag]:
    mapping = load_sensor_mapping(mapping_file) if mapping_file else None
    with contextlib.ExitStack() as stack:
        source: Path | Bag = path
        if not is_table(path):
            source = stack.enter_context(open_bag(path))
            if not (mapping or source.autopilot):
                yield source
                return
            mapping = mapping or autopilot_mapping(source)
        elif mapping is None:
            columns = ", ".join(read_table(path).columns)
            raise InputError(f"{path}: --mapping must name the columns of its sensors; it has {columns}")
        warnings: list[str] = []
        signals = mapping.signals
        # "lat (deg)" must stay in degrees.
        signals |= {
            name: replace(signals[name], unit="rad")
            for name in ("gnss.latitude", "gnss.longitude")
            if name in signals
        }
        series = read_signals(source, signals, mapping.time, warnings.append)
        if "compass.yaw" in series:  # a quaternion would hide it
            remedy = mapping_remedy({"yaw": "compass.yaw"}, "the mapping")
            warnings += refuse_fatal(path, check_motion({"yaw": series["compass.yaw"]}), remedy)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()), "log")
        _write(folder, path, series, mapping, warnings)
        bag = stack.enter_context(Bag(folder, path))
        for warning in warnings:
            bag.warn(warning)
        yield bag


def _write(
    folder: Path, log: Path, series: Mapping[str, TimeSeries], mapping: SensorMapping, warnings: list[str]
) -> None:
    first, last = min(s.time[0] for s in series.values()), max(s.time[-1] for s in series.values())
    if last >= _LATEST:
        raise InputError(f"{log}: its times reach {last:.6g} s; give `time` its `unit` in the mapping")
    shift = 1.0 - first if first <= 0.0 else 0.0
    if shift:
        warnings.append(f"{log}: {shift:g} s is added to its times, since a stamp of zero means none.")
    streams = []
    for sensor in _OUTLETS:
        if parts := {
            name.partition(".")[2]: s for name, s in series.items() if name.startswith(f"{sensor}.")
        }:
            time, values = _readings(parts, is_held=sensor not in ("imu", "reference"))
            streams.append(
                [(each.stamp, sensor, each) for each in _samples(sensor, time + shift, values, mapping.frame)]
            )
    blanks = {sensor: BagWriter.blank(kind) for sensor, (_, kind, _) in _OUTLETS.items()}
    with BagWriter(folder) as bag:
        for stamp, sensor, sample in heapq.merge(*streams, key=lambda each: each[0]):
            topic, _, write = _OUTLETS[sensor]
            bag.write(f"/{topic}", stamp, write(blanks[sensor], sample))


def _readings(parts: Mapping[str, TimeSeries], is_held: bool) -> tuple[Array, dict[str, Array]]:
    """A table repeats a slow sensor's last reading in every row, and each repeat would count as news."""
    time = next(iter(parts.values())).time
    values = {name: each.held(time) for name, each in parts.items()}
    if not is_held:
        return time, values
    changes = np.r_[True, np.diff(list(values.values()), axis=1).any(axis=0)]
    if changes.sum() < np.ptp(time) / (30.0 * _STEADY):
        changes[np.unique(time // _STEADY, return_index=True)[1]] = True
    return time[changes], {name: each[changes] for name, each in values.items()}


def _samples(sensor: str, time: Array, values: Mapping[str, Array], frame: str) -> Iterator[Any]:
    def columns(*names: str, missing: float = 0.0) -> Array:
        return np.column_stack([values.get(name, np.full(len(time), missing)) for name in names])

    is_ned, stamps = frame == "ned", time.tolist()
    to_flu = np.array([1.0, -1.0, -1.0] if is_ned else [1.0, 1.0, 1.0])
    if sensor == "imu":
        accel, gyro = (to_flu * columns(*(f"{part}_{axis}" for axis in "xyz")) for part in ("accel", "gyro"))
        return map(ImuSample, stamps, accel, gyro)
    if sensor == "dvl":
        return map(DvlSample, stamps, to_flu * columns(*"xyz"))
    if sensor == "pressure":
        return map(PressureSample, stamps, values["value"])
    if sensor == "depth":
        return map(
            PressureSample,
            stamps,
            ATMOSPHERIC_PRESSURE + SEAWATER_DENSITY * STANDARD_GRAVITY * values["value"],
        )
    if sensor == "gnss":
        fixes = zip(stamps, columns("latitude", "longitude", "altitude", missing=math.nan), strict=True)
        return (GnssSample(stamp, *fix) for stamp, fix in fixes if fix[:2].any())
    angles = to_flu * columns("roll", "pitch", "yaw") + (0.0, 0.0, is_ned * math.pi / 2.0)
    attitude = Rotation.from_euler("xyz", angles)
    quaternions = attitude.as_quat()[:, [3, 0, 1, 2]]
    if sensor == "compass":
        return map(CompassSample, stamps, quaternions)
    position = columns(*"yxz") * (1.0, 1.0, -1.0) if is_ned else columns(*"xyz")
    velocity = attitude.inv().apply(np.gradient(position, time, axis=0)) if len(time) > 1 else 0.0 * position
    return map(NavState, stamps, position, quaternions, velocity, 0.0 * position)
