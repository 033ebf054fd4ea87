"""The field method: the time from a step of the command until the yaw rate has made 63.2% of its change.

For a first-order boat that time is the lag plus the dead time; this method cannot part them.
"""

import math
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array
from seafleet_tools.boat_analysis.tracking_log import TrackingLog

_RISEN = 1.0 - math.exp(-1.0)
_LEAST_STEP = 0.1  # rad/s
_STEADY = 0.1  # share of the step within which the command must stay, before and after
_BEFORE, _LEAST_AFTER, _LONGEST_AFTER = 2.0, 3.0, 12.0  # s
_RESOLUTION = 0.02  # s


@dataclass(frozen=True)
class StepResponse:
    """The mean of a log's steps, each scaled to a command of one."""

    steps: int
    time: Array  # s since the step
    yaw_rate: Array
    gain: float
    rise_time: float  # s, to 63.2%


def step_response(log: TrackingLog) -> StepResponse | None:
    """None if the log has no clean step, held for long enough that the boat settles."""
    steps = _find_steps(log)
    if not steps:
        return None
    held = float(np.median([step[2] for step in steps]))
    steps = [step for step in steps if step[2] >= held]
    since = np.arange(0.0, held - 0.2, _RESOLUTION)
    changes = [
        size * (log.yaw_rate(at + since) - log.yaw_rate(np.array([at - 0.5]), 1.0)) for at, size, _ in steps
    ]
    mean = np.sum(changes, axis=0) / sum(size**2 for _, size, _ in steps)
    gain = float(mean[since >= 0.75 * since[-1]].mean())
    # The time spent below the mark is the first crossing of a clean rise, and noise does not bias it.
    rise_time = _RESOLUTION * np.count_nonzero(mean * gain < _RISEN * gain**2)
    if abs(gain) < 0.1 or rise_time > 0.45 * held:
        return None
    return StepResponse(len(steps), since, mean, gain, float(rise_time))


def _find_steps(log: TrackingLog) -> list[tuple[float, float, float]]:
    """(time, size, how long it was held) of each."""
    time, command = log.command.time, log.command.values
    jumps = np.flatnonzero(np.abs(np.diff(command)) >= _LEAST_STEP) + 1
    steps = []
    for start, end in log.spans():
        first, last = np.searchsorted(time, [start + _BEFORE, end - _LEAST_AFTER])
        for k in jumps[(first <= jumps) & (jumps < last)]:
            size = command[k] - command[k - 1]
            before, after = np.searchsorted(time, [time[k] - _BEFORE, min(time[k] + _LONGEST_AFTER, end)])
            strays = np.flatnonzero(np.abs(command[k:after] - command[k]) > _STEADY * abs(size))
            held = time[k + strays[0] if len(strays) else after] - time[k]
            if held >= _LEAST_AFTER and np.ptp(command[min(before, k - 1) : k]) <= _STEADY * abs(size):
                steps.append((float(time[k]), float(size), float(held)))
    return steps
