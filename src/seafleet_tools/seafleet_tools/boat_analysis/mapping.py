"""Where a log of any origin keeps a boat's commands and motion."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from seafleet_core import InputError, Params, param
from seafleet_core.params import REQUIRED
from seafleet_logs import Clock, Signal, TimeSeries
from seafleet_tools.input_checks import check_motion, mapping_remedy, refuse_fatal

MAPPING_FORMAT = 1

_TURNED_IN_NED = ("yaw_rate_command", "yaw_rate", "heading_error", "cross_track", "sway")
_SWAPPED_IN_NED = {"x": "y", "y": "x", "velocity_x": "velocity_y", "velocity_y": "velocity_x"}


@dataclass(frozen=True)
class LogMapping(Params):
    yaw_rate_command: Signal = param(REQUIRED, "rad/s", "What the controller sent.")
    yaw: Signal = param(REQUIRED, "rad", "The measured heading.")
    yaw_rate: Signal | None = param(None, "rad/s", "Only if a gyro measured it.")
    speed_command: Signal | None = param(None, "m/s", "What the controller sent.")
    x: Signal | None = param(None, "m", "Position in the world.")
    y: Signal | None = param(None, "m", "Position in the world.")
    velocity_x: Signal | None = param(None, "m/s", "Over ground, in the world.")
    velocity_y: Signal | None = param(None, "m/s", "Over ground, in the world.")
    surge: Signal | None = param(None, "m/s", "Or over ground, in the body.")
    sway: Signal | None = param(None, "m/s", "Or over ground, in the body.")
    cross_track: Signal | None = param(None, "m", "Positive to port; in NED, to starboard.")
    heading_error: Signal | None = param(None, "rad", "The heading less the wanted one.")
    solve_time: Signal | None = param(None, "s", "Of the controller.")
    steering: Signal | None = param(None, "", "1 while the controller has the boat.")
    frame: str = param("enu", "", "ENU with an FLU body, or NED with FRD.", choices=("enu", "ned"))
    time: Clock = param(Clock(), "", "Where the time is.")

    def check(self) -> None:
        for pair in (("x", "y"), ("velocity_x", "velocity_y"), ("surge", "sway")):
            if len(self.signals.keys() & pair) == 1:
                raise InputError(f"{pair[0]} and {pair[1]} must be given together")

    @property
    def signals(self) -> dict[str, Signal]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Signal)}


def normalised(
    signals: dict[str, TimeSeries], log: Path, warn: Callable[[str], None], mapping: LogMapping | None = None
) -> dict[str, TimeSeries]:
    """Checked, and then in ENU, with the yaw unwrapped and the velocity in the world."""
    frame = mapping.frame if mapping else "enu"
    if frame == "ned":
        signals = {_SWAPPED_IN_NED.get(name, name): series for name, series in signals.items()}
        for name in signals.keys() & _TURNED_IN_NED:
            signals[name] = TimeSeries(signals[name].time, -signals[name].values)
        signals["yaw"] = TimeSeries(signals["yaw"].time, math.pi / 2 - signals["yaw"].values)
    keys = {name: name for name in signals} | {"position": "x and y"}
    keys["velocity"] = "surge and sway" if "surge" in signals else "velocity_x and velocity_y"
    remedy = mapping_remedy(keys, "the mapping" if mapping else "a --mapping file", frame)
    for warning in refuse_fatal(log, check_motion(signals), remedy):
        warn(warning)
    signals = signals | {"yaw": signals["yaw"].unwrapped()}
    if "yaw_rate" in signals and not signals["yaw_rate"].values.any():
        del signals["yaw_rate"]  # odometry that leaves its twist empty
    if "surge" in signals and "velocity_x" not in signals:
        time = signals["surge"].time
        world = (signals["surge"].values + 1j * signals["sway"].at(time)) * np.exp(
            1j * signals["yaw"].at(time)
        )
        signals |= {"velocity_x": TimeSeries(time, world.real), "velocity_y": TimeSeries(time, world.imag)}
    return signals
