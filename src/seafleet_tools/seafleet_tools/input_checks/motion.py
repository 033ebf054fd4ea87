"""All the checks on a vehicle's horizontal motion, in the order in which each makes the next possible."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from seafleet_logs import TimeSeries
from seafleet_tools.input_checks import course, heading
from seafleet_tools.input_checks.agreement import Track
from seafleet_tools.input_checks.problem import Fault, Problem

_LEAST_SAMPLES = 10
_LEAST_OFFSET = math.radians(8.0)  # between a velocity and the track
_TOP_SPEED = 25.0  # m/s
_SPEEDS = {
    "surge": "velocity",
    "velocity_x": "velocity",
    "velocity_y": "velocity",
    "speed_command": "speed_command",
}


def check_motion(signals: Mapping[str, TimeSeries], least_offset: float = _LEAST_OFFSET) -> list[Problem]:
    """`signals` are in ENU and SI, as far as the user has said, with the yaw not yet unwrapped.

    Any of these may be there: yaw, yaw_rate, yaw_rate_command, speed_command, x and y, surge and sway,
    velocity_x and velocity_y. A problem with one of the pairs is of "position" or "velocity".
    """
    signals = {name: each for name, each in signals.items() if len(each) >= _LEAST_SAMPLES}
    if apart := list(_apart_in_time(signals)):
        return apart
    problems = [*heading.impossible_rates(signals), *_impossible_speeds(signals), *_turning(signals)]
    for each in problems:
        if each.fault is Fault.DELAY:  # or the position would be blamed too
            signals["yaw"] = TimeSeries(signals["yaw"].time - each.value, signals["yaw"].values)
    if not any(each.is_fatal and each.signal == "yaw" for each in problems):
        problems += _course(signals, least_offset)
    if any(each.fault is Fault.MIRRORED and each.signal == "yaw" for each in problems):
        problems = [each for each in problems if each.fault is not Fault.SIGN]  # the gyro was right
    if any(each.fault is Fault.TIME_UNIT for each in problems):
        problems = [each for each in problems if each.fault is not Fault.UNIT]
    # Of several findings of one fault, the last rests on a comparison and not on size alone.
    problems.sort(key=lambda each: each.is_fatal)
    return list({(each.fault, each.signal): each for each in problems}.values())[::-1]


def _apart_in_time(signals: Mapping[str, TimeSeries]) -> Iterator[Problem]:
    if signals:
        first = min(signals, key=lambda name: signals[name].time[-1])
        last = max(signals, key=lambda name: signals[name].time[0])
        spans = [np.ptp(signals[name].time) for name in (first, last)]
        # Fixes at the surface and bottom track at depth need not overlap; they are still of one day.
        if signals[last].time[0] - signals[first].time[-1] > max(spans) + 600.0:
            late = float(signals[last].time[0] - signals[first].time[0])
            yield Problem(Fault.DELAY, last, f"{last} is stamped {late:.6g} s after {first}", late, True)


def _impossible_speeds(signals: Mapping[str, TimeSeries]) -> Iterator[Problem]:
    for name in sorted(_SPEEDS.keys() & signals.keys()):
        sizes = np.abs(signals[name].values)
        if (top := float(np.quantile(sizes, 0.9))) > _TOP_SPEED and np.mean(sizes == sizes.max()) < 0.1:
            finding = f"the {_SPEEDS[name].replace('_', ' ')} reaches {top:.3g} m/s, which no vehicle does"
            yield Problem(Fault.UNIT, _SPEEDS[name], finding, "mm/s" if top > 600.0 else "cm/s", True)


def _turning(signals: Mapping[str, TimeSeries]) -> Iterator[Problem]:
    if "yaw" not in signals:
        return
    track, position = heading.heading_track(signals["yaw"]), _pair(signals, "x", "y")
    for problem in heading.heading_in_degrees(signals["yaw"]):
        if problem.is_fatal:
            yield problem
            return
        if not (position and course.follows(position, track)):
            yield problem
    has_gyro = "yaw_rate" in signals and bool(signals["yaw_rate"].values.any())
    if has_gyro:
        yield from heading.against_gyro(track, signals["yaw_rate"])
    if "yaw_rate_command" in signals:
        yield from heading.against_command(track, signals["yaw_rate_command"], has_gyro)


def _course(signals: Mapping[str, TimeSeries], least_offset: float) -> Iterator[Problem]:
    position, body = _pair(signals, "x", "y"), _pair(signals, "surge", "sway")
    yaw = heading.heading_track(signals["yaw"]) if "yaw" in signals else None
    if body and yaw:
        yaws = np.interp(body.time, yaw.time, yaw.values)
        travelled = Track.integral(body.time, body.values * np.exp(1j * yaws))
        if position and np.ptp(position.time) > 0.2 * np.ptp(body.time):
            yield from course.against_velocity(
                position, travelled, course.mean_crab(body, yaws), least_offset
            )
        else:
            yield from course.against_heading(travelled, yaw, is_of_body=True)
        return
    world = _pair(signals, "velocity_x", "velocity_y")
    track = Track.integral(world.time, world.values) if world else position
    if position and world and track:
        yield from course.against_velocity(position, track, None, least_offset)
    if track and yaw:
        yield from course.against_heading(track, yaw, is_of_body=False)


def _pair(signals: Mapping[str, TimeSeries], first: str, second: str) -> Track | None:
    """Without the impossible values by which a driver marks that it has none."""
    if first not in signals or second not in signals:
        return None
    time = signals[first].time
    values = signals[first].values + 1j * signals[second].at(time)
    sizes = np.abs(values)
    kept = np.ones(len(time), dtype=bool) if first == "x" else sizes < max(_TOP_SPEED, 5.0 * np.median(sizes))
    return Track(time[kept], values[kept]) if kept.sum() >= _LEAST_SAMPLES and values.any() else None
