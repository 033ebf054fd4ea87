"""What a check finds, and the words for the setting that corrects it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from seafleet_core import InputError


class Fault(Enum):
    """Beside each is what a problem's `value` holds."""

    UNIT = auto()  # the unit that the signal seems to be in; empty if none fits
    TIME_UNIT = auto()  # the unit that the time seems to be in
    SIGN = auto()  # nothing: it turns the wrong way
    MIRRORED = auto()  # nothing: it is in NED, or its axes are swapped
    OFFSET = auto()  # rad by which it reads too far counter-clockwise
    DELAY = auto()  # s by which its stamps are late
    MOUNTING = auto()  # roll, pitch and yaw of the sensor in degrees
    GAUGE = auto()  # nothing: a pressure without the atmosphere's
    ORIGIN = auto()  # latitude and longitude near the log


@dataclass(frozen=True)
class Problem:
    fault: Fault
    signal: str
    finding: str  # what is off, and by how much; no full stop
    value: Any = None
    is_fatal: bool = False  # whatever is fitted to this log would be nonsense
    is_certain: bool = True  # False if a current could have caused it

    def describe(self, remedy: "Remedy") -> str:
        sentences = (self.finding, remedy(self))
        return " ".join(f"{each[0].upper()}{each[1:]}." for each in sentences if each)


Remedy = Callable[[Problem], str]


def refuse_fatal(log: object, problems: Iterable[Problem], remedy: Remedy) -> list[str]:
    """The warnings, if the log can be used at all."""
    problems = list(problems)
    if fatal := [each.describe(remedy) for each in problems if each.is_fatal]:
        raise InputError(f"{log}: {' '.join(fatal)}")
    return [each.describe(remedy) for each in problems]


def mapping_remedy(keys: Mapping[str, str], file: str, frame: str = "enu") -> Remedy:
    """For a log that is read through `file`, in which each signal is under one of `keys`."""

    def remedy(problem: Problem) -> str:
        key, value = keys.get(problem.signal), problem.value
        if problem.fault is Fault.TIME_UNIT:
            return f"in {file}, give `time` the `unit: {value}`"
        if problem.fault is Fault.MIRRORED:
            return f"in {file}, try `frame: {'ned' if frame == 'enu' else 'enu'}`, and check the axes"
        if key is None:
            return ""
        if problem.fault is Fault.OFFSET and problem.signal != "yaw":
            return "check how that sensor is mounted"
        if problem.fault is Fault.OFFSET:
            correction = -value if frame == "enu" else value
            return f"in {file}, add {correction:.3f} (radians) to the `offset` of {key}"
        return {
            Fault.UNIT: f"in {file}, give {key} " + (f"`unit: {value}`" if value else "its `unit`"),
            Fault.SIGN: f"in {file}, check `frame`, or give {key} `scale: -1`",
            Fault.DELAY: f"in {file}, give {key} `delay: {value:.2f}`" if isinstance(value, float) else "",
        }.get(problem.fault, "")

    return remedy


def side(angle: float) -> str:
    """Of a counter-clockwise angle in radians."""
    return f"{abs(math.degrees(angle)):.0f}° {'counter-clockwise' if angle > 0.0 else 'clockwise'}"
