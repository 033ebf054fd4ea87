"""The pulses that the autopilot sent to its motors and servos."""

import re

import numpy as np

from seafleet_core import Array, InputError
from seafleet_logs import AutopilotLog, TimeSeries
from seafleet_tools.autopilot_logs.lacking import OUTPUTS, Lacking

LEFT, RIGHT, THROTTLE, STEERING = "left throttle", "right throttle", "throttle", "steering"

_FUNCTIONS = {73: LEFT, 74: RIGHT, 70: THROTTLE, 26: STEERING}  # of SERVOn_FUNCTION
_USUAL_PULSES = {"MIN": 1100.0, "TRIM": 1500.0, "MAX": 1900.0}  # µs
_PLAUSIBLE = (500.0, 2500.0)  # µs; an output that is switched off logs 0 or 65535


def servo_functions(log: AutopilotLog) -> dict[str, int]:
    """The first output, counted from 1, that ArduRover's parameters give each job."""
    found = {
        int(match[1]): _FUNCTIONS[int(value)]
        for name, value in log.parameters.items()
        if (match := re.fullmatch(r"SERVO(\d+)_FUNCTION", name)) and value in _FUNCTIONS
    }
    return {found[number]: number for number in sorted(found, reverse=True)}


def read_output(log: AutopilotLog, number: int) -> tuple[TimeSeries, TimeSeries]:
    """One output in µs, and as a share of its travel from −1 to 1. Both undo SERVOn_REVERSED."""
    time, pulses = _pulses(log, number)
    low, trim, high = (
        log.parameters.get(f"SERVO{number}_{key}", usual) for key, usual in _USUAL_PULSES.items()
    )
    is_on = (pulses > _PLAUSIBLE[0]) & (pulses < _PLAUSIBLE[1])
    if not is_on.any():
        raise InputError(f"its servo output {number} is never on")
    offset = np.where(is_on, pulses - trim, 0.0)
    share = np.clip(offset / np.maximum(np.where(offset > 0.0, high - trim, trim - low), 1.0), -1.0, 1.0)
    sign = -1.0 if log.parameters.get(f"SERVO{number}_REVERSED") else 1.0
    return TimeSeries.from_samples(time, trim + sign * offset), TimeSeries.from_samples(time, sign * share)


def _pulses(log: AutopilotLog, number: int) -> tuple[Array, Array]:
    if rows := log.records("RCOU" if number <= 14 else "RCO2"):
        return rows.time, rows[f"C{number}"]
    if rows := log.records("SERVO_OUTPUT_RAW"):
        return rows.time, rows[f"servo{number}_raw"]
    if (rows := log.records("actuator_outputs")) and rows["output"].shape[1:] >= (number,):
        return rows.time, rows["output"][:, number - 1]
    raise Lacking(log, OUTPUTS)
