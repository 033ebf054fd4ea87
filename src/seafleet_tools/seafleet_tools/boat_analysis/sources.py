"""From a log of any kind to each boat's `TrackingLog`."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array, InputError, topics, wrap_angle
from seafleet_core.errors import suggest
from seafleet_core.tables import Table, read_table
from seafleet_core.yaml_files import load_versioned_yaml
from seafleet_logs import Bag, Signal, TimeSeries, is_table, open_bag, read_signals
from seafleet_tools.boat_analysis.autopilot import read_autopilot_logs
from seafleet_tools.boat_analysis.mapping import MAPPING_FORMAT, LogMapping, normalised
from seafleet_tools.boat_analysis.nav_log import read_nav_log
from seafleet_tools.boat_analysis.tracking_log import TrackingLog
from seafleet_tools.path_matching import match_path
from usv_control import TrackerParams, TrackerState
from usv_control.messages import read_path

_STATUS_FIELDS = {
    "yaw_rate_command": "commanded_yaw_rate",
    "speed_command": "commanded_speed",
    "cross_track": "cross_track_error",
    "heading_error": "heading_error",
    "solve_time": "solve_time",
    "state": "state",
    "fallback": "fallback",
    "max_angular_velocity": "max_yaw_rate",
    "mpc_yaw_gain": "yaw_gain",
    "mpc_tau_omega": "yaw_lag",
    "mpc_dead_time": "dead_time",
}
_STATUS_SETTINGS = ("max_angular_velocity", "mpc_yaw_gain", "mpc_tau_omega", "mpc_dead_time")
_ODOMETRY_FIELDS = {
    "x": "pose.pose.position.x",
    "y": "pose.pose.position.y",
    "yaw": "pose.pose.orientation.yaw",
    "surge": "twist.twist.linear.x",
    "sway": "twist.twist.linear.y",
    "yaw_rate": "twist.twist.angular.z",
}
_POSE_FIELDS = {"x": "pose.position.x", "y": "pose.position.y", "yaw": "pose.orientation.yaw"}
_VELOCITY_FIELDS = {"velocity_x": "twist.linear.x", "velocity_y": "twist.linear.y"}
_TWISTS = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
_COMMAND_NAME = re.compile("cmd|command|setpoint|desired")  # a measured velocity has the same type
_LEAST_COMMANDS = 10


class NoTracking(InputError):
    """The log is sound, but no boat followed a path in it."""


def load_mapping(path: Path) -> LogMapping:
    return LogMapping.from_mapping(load_versioned_yaml(path, MAPPING_FORMAT), str(path))


def read_tracking_logs(
    path: Path, mapping: LogMapping | None = None, vehicle: str | None = None
) -> list[TrackingLog]:
    """One for each vehicle that was steered, or only for the named one."""
    if is_table(path):
        table = read_table(path, mapping.time.sheet or None if mapping else None)
        logs = [_read_mapped(table, mapping) if mapping else read_nav_log(table)]
    else:
        with open_bag(path) as bag:
            read = read_autopilot_logs if bag.autopilot else _read_bag
            logs = [_read_mapped(bag, mapping)] if mapping else read(bag, vehicle)
    steered = [_completed(log) for log in logs if log.steering.sum() >= _LEAST_COMMANDS]
    if not steered:
        raise NoTracking(f"{path}: no boat was armed and steered by its controller in this log")
    return steered


def _read_mapped(source: Bag | Table, mapping: LogMapping) -> TrackingLog:
    warnings: list[str] = []
    logged = read_signals(source, mapping.signals, mapping.time, warnings.append)
    signals = normalised(logged, source.path, warnings.append, mapping)
    time = signals["yaw_rate_command"].time
    steering = signals["steering"].held(time) > 0.5 if mapping.steering else np.ones(len(time), dtype=bool)
    return TrackingLog(source.path.resolve().stem, signals, steering, warnings=warnings)


def _read_bag(bag: Bag, vehicle: str | None) -> list[TrackingLog]:
    commanded = {
        name.removesuffix(ending)
        for ending in (topics.TRACKER_STATUS, topics.CMD_VEL)
        for name in bag.find(ending)
    }
    prefixes = {prefix.strip("/"): prefix for prefix in sorted(commanded) if _motion_signals(bag, prefix)}
    if not prefixes:
        return [_read_by_type(bag, sorted(commanded))]
    if vehicle is None:
        return [_read_vehicle(bag, prefix) for prefix in prefixes.values()]
    if vehicle.strip("/") not in prefixes:
        raise InputError(f"{bag.path}: no vehicle '{vehicle}'; {suggest(vehicle, prefixes)}")
    return [_read_vehicle(bag, prefixes[vehicle.strip("/")])]


def _read_by_type(bag: Bag, commanded: list[str]) -> TrackingLog:
    """Another controller's bag, where there is one topic that could be the command and one for the motion."""
    twists = [prefix + topics.CMD_VEL for prefix in commanded if _has(bag, prefix + topics.CMD_VEL)]
    twists = twists or [name for name in bag.of_type(*_TWISTS) if _COMMAND_NAME.search(name)]
    odometry = bag.of_type("nav_msgs/msg/Odometry")
    mavros = {} if odometry else _motion_signals(bag, "")
    if len(twists) != 1 or not (mavros or len(odometry) == 1):
        choices = {"commands": twists or bag.of_type(*_TWISTS), "motion": odometry}
        hints = "".join(
            f"; the {what} could be {' or '.join(names)}" for what, names in choices.items() if names
        )
        raise NoTracking(
            f"{bag.path}: no {topics.TRACKER_STATUS} or {topics.CMD_VEL} with an {topics.ODOM} beside it "
            f"(--mapping names other topics){hints}; {bag.describe_topics()}"
        )
    motion = mavros or _signals(odometry[0], _ODOMETRY_FIELDS)
    log = _read_vehicle(bag, "", motion | _twist_signals(bag, twists[0]))
    log.warnings.insert(0, f"{twists[0]} is taken as the command, and {motion['yaw'].topic} as the motion.")
    return log


def _read_vehicle(bag: Bag, prefix: str, wanted: dict[str, Signal] | None = None) -> TrackingLog:
    warnings: list[str] = []
    wanted = wanted or _motion_signals(bag, prefix) | _command_signals(bag, prefix)
    signals = normalised(read_signals(bag, wanted, warn=warnings.append), bag.path, warnings.append)
    time = signals["yaw_rate_command"].time
    log = TrackingLog(prefix.strip("/") or bag.path.resolve().stem, signals, np.ones(len(time), dtype=bool))
    log.path, log.warnings = _planned_path(bag, prefix), warnings
    if "state" in signals:
        log.steering = signals["state"].held(time) == TrackerState.FOLLOWING
    if "state" in signals and log.steering.any():
        log.settings = {name: float(np.median(log.while_steering(name))) for name in _STATUS_SETTINGS}
        # This tracker adds speed against a current, so its highest commands are not its cruising speed.
        log.settings["cruise_speed"] = round(float(np.median(log.while_steering("speed_command"))), 2)
        log.settings["control_rate"] = round(1.0 / float(np.median(np.diff(time))), 1)
    return log


def _has(bag: Bag, topic: str) -> bool:
    return topic in bag.topics and bag.topics[topic].count > 0


def _signals(topic: str, fields: dict[str, str]) -> dict[str, Signal]:
    return {name: Signal(topic=topic, field=field) for name, field in fields.items()}


def _command_signals(bag: Bag, prefix: str) -> dict[str, Signal]:
    if _has(bag, prefix + topics.TRACKER_STATUS):
        return _signals(prefix + topics.TRACKER_STATUS, _STATUS_FIELDS)
    return _twist_signals(bag, prefix + topics.CMD_VEL)


def _twist_signals(bag: Bag, topic: str) -> dict[str, Signal]:
    twist = "twist." if bag.topics[topic].type.endswith("Stamped") else ""
    return _signals(topic, {"yaw_rate_command": f"{twist}angular.z", "speed_command": f"{twist}linear.x"})


def _motion_signals(bag: Bag, prefix: str) -> dict[str, Signal]:
    for topic in (topics.ODOM_GLOBAL, topics.ODOM):
        if _has(bag, prefix + topic):
            return _signals(prefix + topic, _ODOMETRY_FIELDS)
    mavros = TrackerParams().mavros
    for pose in bag.find(mavros.pose_topic):
        if pose.startswith(prefix):
            velocity = pose.removesuffix(mavros.pose_topic) + mavros.velocity_topic
            velocities = _signals(velocity, _VELOCITY_FIELDS) if _has(bag, velocity) else {}
            return _signals(pose, _POSE_FIELDS) | velocities
    return {}


def _planned_path(bag: Bag, prefix: str) -> Array | None:
    """Each different path that was sent, in turn."""
    topic = prefix + (topics.MISSION_PATH if _has(bag, prefix + topics.MISSION_PATH) else topics.PATH)
    if not (_has(bag, topic) and bag.topics[topic].type == "nav_msgs/msg/Path"):
        return None
    paths = dict.fromkeys(tuple(read_path(message)) for _, _, message in bag.messages([topic]))
    points = np.array([point for path in paths for point in path if np.isfinite(point).all()])
    return points if len(points) > 1 else None


def _under_way(log: TrackingLog) -> NDArray[np.bool_]:
    """Standing by with both commands at zero does not count, unless the log has nothing else."""
    if "speed_command" not in log.signals:
        return log.steering
    speed = log.signals["speed_command"].held(log.command.time)
    moving = log.steering & ((speed != 0.0) | (log.command.values != 0.0))
    return moving if moving.sum() >= _LEAST_COMMANDS else log.steering


def _completed(log: TrackingLog) -> TrackingLog:
    """With the errors that the log lacks, where its planned path gives them."""
    log = replace(log, steering=_under_way(log))
    if log.path is not None and "cross_track" not in log.signals:
        time = log.time
        match = match_path(np.column_stack([log.signals[axis].at(time) for axis in "xy"]), log.path)
        log.signals["cross_track"] = TimeSeries(time, match.cross_track)
        log.signals.setdefault(
            "heading_error", TimeSeries(time, wrap_angle(log.yaw.at(time) - match.direction))
        )
    return log
