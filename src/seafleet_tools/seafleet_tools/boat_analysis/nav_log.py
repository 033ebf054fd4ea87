"""The `nav_log_*.csv` that boats write: ENU, epoch seconds, from 18 columns to 90, settings in comments."""

import re
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array
from seafleet_core.tables import Table
from seafleet_logs import Clock, Signal, TimeSeries, read_signals
from seafleet_tools.boat_analysis.mapping import normalised
from seafleet_tools.boat_analysis.tracking_log import TrackingLog
from usv_control import TrackerParams

# omega_actual is not read: it is a model's guess, and a fit to it would only find that model.
_REQUIRED = {
    "yaw_rate_command": Signal(column="cmd_omega"),
    "yaw": Signal(column="pose_yaw_deg", unit="deg"),
}
_OPTIONAL = {
    "speed_command": Signal(column="cmd_vx"),
    "x": Signal(column="pose_x"),
    "y": Signal(column="pose_y"),
    "velocity_x": Signal(column="velocity_vx"),
    "velocity_y": Signal(column="velocity_vy"),
    "target_x": Signal(column="target_x"),
    "target_y": Signal(column="target_y"),
    "cross_track": Signal(column="cross_track_error", scale=-1.0),  # logged positive to starboard
    "heading_error": Signal(column="heading_error_deg", unit="deg", scale=-1.0),  # logged as the turn to make
    "solve_time": Signal(column="mpc_solve_time_ms", unit="ms"),
    "armed": Signal(column="armed"),
}
_STEERED_MODES = ("GUIDED", "OFFBOARD", "UNKNOWN", "")
_SETTING = re.compile(
    r"#*\s*(\w+)\s*(?:[(（].*[)）])?\s*[:：=]\s*([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)(?![\d,])"
)
_LEG_REACH = 5.0  # m; a boat further than this from its last target starts the next leg where it is


def read_nav_log(table: Table) -> TrackingLog:
    given = {
        name: signal
        for name, signal in _OPTIONAL.items()
        if signal.column in table and np.isfinite(table.numbers(signal.column)).any()
    }
    warnings: list[str] = []
    signals = normalised(
        read_signals(table, _REQUIRED | given, warn=warnings.append), table.path, warnings.append
    )
    for error in ("cross_track", "heading_error"):
        if error in signals and not signals[error].values.any():
            del signals[error]  # a column that the controller never filled
    steering = _steering(table, signals)
    log = TrackingLog(table.path.stem, signals, steering, _settings(table.notes), warnings=warnings)
    if {"x", "y", "target_x", "target_y"} <= signals.keys() and steering.any():
        log.path = _planned_path(log)
    return log


def _steering(table: Table, signals: dict[str, TimeSeries]) -> NDArray[np.bool_]:
    time = signals["yaw_rate_command"].time
    steering = np.ones(len(time), dtype=bool)
    if "flight_mode" in table:
        guided = [mode.upper() in _STEERED_MODES for mode in table.text("flight_mode")]
        steering &= TimeSeries.from_samples(Clock().of_table(table), guided).held(time) > 0.0
    if "armed" in signals:
        steering &= signals["armed"].held(time) > 0.0
    return steering


def _settings(notes: list[str]) -> dict[str, Any]:
    """From lines such as `# max_angular_velocity (its meaning): 0.5 rad/s`."""
    numeric = {each.name for each in fields(TrackerParams) if not isinstance(each.default, bool)}
    found = filter(None, map(_SETTING.match, notes))
    return {match[1]: float(match[2]) for match in found if match[1] in numeric}


def _planned_path(log: TrackingLog) -> Array:
    """The first position, then each target in turn."""
    boat, target = (
        np.column_stack([log.while_steering(f"{prefix}x"), log.while_steering(f"{prefix}y")])
        for prefix in ("", "target_")
    )
    changes = np.flatnonzero(np.diff(target, axis=0).any(axis=1)) + 1
    target_moves = len(changes) > len(target) / 10
    path = [boat[0], target[0]]
    for row in changes:
        if not target_moves and np.linalg.norm(boat[row] - path[-1]) > _LEG_REACH:
            path.append(boat[row])
        path.append(target[row])
    return np.array(path)
