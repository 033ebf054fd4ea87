"""One boat's commands and motion, whatever they were read from. ENU; angles are counter-clockwise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array
from seafleet_logs import TimeSeries
from seafleet_tools.tracking_metrics import stretches


@dataclass
class TrackingLog:
    """`signals` are named as the fields of `LogMapping`; only `yaw_rate_command` and `yaw` are certain."""

    name: str
    signals: dict[str, TimeSeries]
    steering: NDArray[np.bool_]  # for each command: the controller had the boat
    settings: dict[str, Any] = field(default_factory=dict)  # tracker parameters that the log states
    path: Array | None = None  # planned, as rows of (x, y)
    warnings: list[str] = field(default_factory=list)

    @property
    def command(self) -> TimeSeries:
        return self.signals["yaw_rate_command"]

    @property
    def yaw(self) -> TimeSeries:
        """Unwrapped."""
        return self.signals["yaw"]

    @property
    def time(self) -> Array:
        """Of the commands given while steering."""
        return self.command.time[self.steering]

    def while_steering(self, name: str) -> Array:
        """A signal at `time`; NaN if the log lacks it."""
        if name not in self.signals:
            return np.full(np.count_nonzero(self.steering), np.nan)
        return self.signals[name].held(self.time)

    def spans(self) -> Iterator[tuple[float, float]]:
        """(start, end) of each time in which the boat was steered and its yaw logged, without a gap."""
        time = self.command.time
        part = np.cumsum(~self.steering)
        for yaw_part in stretches(self.yaw.time):
            first, last = self.yaw.time[yaw_part][[0, -1]]
            inside = np.arange(np.searchsorted(time, first), np.searchsorted(time, last, side="right"))
            inside = inside[self.steering[inside]]
            for run in np.split(inside, np.flatnonzero(np.diff(part[inside])) + 1):
                if len(run) > 1:
                    yield from ((time[run[s]][0], time[run[s]][-1]) for s in stretches(time[run]))

    @cached_property
    def turned(self) -> TimeSeries:
        """The gyro's integral, which a filter's corrections of the heading do not disturb; else the yaw."""
        if "yaw_rate" not in self.signals:
            return self.yaw
        gyro = self.signals["yaw_rate"]
        turns = np.diff(gyro.time) * (gyro.values[1:] + gyro.values[:-1]) / 2
        return TimeSeries(gyro.time, np.r_[0.0, np.cumsum(turns)])

    def yaw_rate(self, time: Array, window: float = 0.4) -> Array:
        """Its mean over a window around each time."""
        return (self.turned.at(time + window / 2) - self.turned.at(time - window / 2)) / window
