"""One number out of a message, by a path such as `twist.twist.linear.x` or `channels[2]`."""

import dataclasses
import math
import re
from collections.abc import Callable
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from seafleet_core import InputError
from seafleet_core.frames import yaw_from_quaternion


def _roll(q: Any) -> float:
    return math.atan2(2.0 * (q.w * q.x + q.y * q.z), q.w * q.w - q.x * q.x - q.y * q.y + q.z * q.z)


def _pitch(q: Any) -> float:
    norm = q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z
    return math.asin(min(max(2.0 * (q.w * q.y - q.z * q.x) / norm, -1.0), 1.0))


def _yaw(q: Any) -> float:
    return yaw_from_quaternion((q.w, q.x, q.y, q.z))


_ANGLES = {"roll": _roll, "pitch": _pitch, "yaw": _yaw}
_PATH = re.compile(r"\w+(\[\d+\])?(\.\w+(\[\d+\])?)*")

Step = Callable[[Any], Any]


def field_reader(path: str, example: Any) -> Callable[[Any], float]:
    """Checks the path against one message. The reader gives NaN where a sequence is too short.

    A quaternion also has `roll`, `pitch` and `yaw`, and a time or duration reads as seconds.
    """
    if not _PATH.fullmatch(path):
        raise InputError(f"'{path}' is no field path such as twist.linear.x or channels[2]")
    steps: list[Step] = []
    value = example
    for part in re.findall(r"\w+|\[\d+\]", path):
        steps.append(_step(part, value, path))
        try:
            value = steps[-1](value)
        except IndexError:
            if not isinstance(value, np.ndarray):
                raise InputError(f"'{path}': the first message has only {len(value)} items there") from None
            value = math.nan
    if _field_names(value) == ["sec", "nanosec"]:
        steps.append(lambda time: time.sec + 1e-9 * time.nanosec)
    elif not isinstance(value, int | float | np.number | np.bool_):
        raise InputError(f"'{path}' is not a number; {_choices(value, path)}")

    def read(message: Any) -> float:
        try:
            for step in steps:
                message = step(message)
        except IndexError:
            return math.nan
        return message

    return read


def _step(part: str, value: Any, path: str) -> Step:
    if part.startswith("["):
        if not isinstance(value, list | np.ndarray):
            raise InputError(f"'{path}': what stands before {part} is not a sequence")
        return itemgetter(int(part[1:-1]))
    names = _field_names(value)
    if part in names:
        return attrgetter(part)
    if part in _ANGLES and set(names) == set("wxyz"):
        angle = _ANGLES[part]
        return lambda q: angle(q) if q.w or q.x or q.y or q.z else math.nan
    raise InputError(f"'{path}': no field '{part}'; {_choices(value, '')}")


def _field_names(value: Any) -> list[str]:
    if not dataclasses.is_dataclass(value):
        return []
    return [field.name for field in dataclasses.fields(value) if field.default is dataclasses.MISSING]


def _choices(value: Any, path: str) -> str:
    if isinstance(value, list | np.ndarray):
        return f"it is a sequence: add an index, as in {path}[0]"
    names = _field_names(value)
    if set(names) == set("wxyz"):
        names += list(_ANGLES)
    return f"there is {', '.join(names)}" if names else "it has no fields"
