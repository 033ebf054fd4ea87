"""Whether each parameter can be trusted, and the manoeuvre that would help where it cannot."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np

from seafleet_core import Array
from sysid.estimate import Bounds
from sysid.params import (
    ALL_NAMES,
    AXES,
    DAMPING,
    DELAY,
    LAG,
    LINEAR,
    QUADRATIC,
    RUDDER,
    UNITS,
    VELOCITIES,
    YAW,
)

_Z_95 = 1.96
_UNIDENTIFIABLE = 0.5  # half the 95% interval, over the value
_VAGUE_TIME = 0.2  # s, the same for delay and lag
_UNEXPLAINED = 50.0  # % of an axis' motion, from which its parameters mean nothing however tight they seem
_ON_BOUND = 1e-6  # of the range between the bounds

_NEGLIGIBLE = 0.1  # of an axis' damping at its top speed

_SIDEWAYS = "sway if the vehicle can, else"
REMEDIES = {
    "m_u": "sail steps or sines, with quick changes of surge force",
    "m_v": f"sail {_SIDEWAYS} s_turns at speed, with a calibrated heading",
    "I_r": "sail turns, with quick reversals of the yaw moment",
    "d_u": "sail steps that include low speeds and coasting",
    "d_v": f"sail {_SIDEWAYS} wide circles, with a calibrated heading",
    "d_r": "sail turns that include slow ones",
    "d_uu": "sail steps up to a higher speed",
    "d_vv": f"sail {_SIDEWAYS} tight circles at speed, with a calibrated heading",
    "d_rr": "sail turns up to a higher yaw rate",
    "delay": "check that forces and motion are stamped by one clock, and sail steps",
    "lag": "check for a filter on the logged velocities, and sail steps",
    "rudder": "sail s_turns and circles at several speeds, with a calibrated heading",
}


class Status(str, Enum):
    IDENTIFIED = "identified"
    UNIDENTIFIABLE = "unidentifiable"
    ON_BOUND = "on_bound"
    FIXED = "fixed"


@dataclass(frozen=True)
class Parameter:
    value: float
    unit: str
    sigma: float  # infinite if the logs say nothing of it; NaN if the method does not tell
    interval: tuple[float, float]  # 95%, cut to the bounds
    status: Status


def judge(values: Array, sigma: Array, bounds: Bounds, unexplained: Array) -> dict[str, Parameter]:
    parameters = {}
    for i, name in enumerate(ALL_NAMES[: len(values)]):
        is_time, axis = i in (DELAY, LAG), _axis(i)
        value, low, high = float(values[i]), float(bounds.low[i]), float(bounds.high[i])
        spread = np.inf if sigma[i] > 1e3 * (high - low) else float(sigma[i])
        on_low, on_high = (abs(value - each) <= _ON_BOUND * (high - low) for each in (low, high))
        if low == high:
            status, spread = Status.FIXED, 0.0
        elif not is_time and (np.isinf(spread) or not unexplained[axis] < _UNEXPLAINED):
            status = Status.UNIDENTIFIABLE
        elif _is_negligible(i, values, spread, bounds):
            status = Status.IDENTIFIED
        elif on_high or (on_low and not (name == "lag" and low == 0.0)):  # no lag is a fair finding
            status = Status.ON_BOUND
        elif _Z_95 * spread > (_VAGUE_TIME if is_time else _UNIDENTIFIABLE * value):
            status = Status.UNIDENTIFIABLE
        else:
            status = Status.IDENTIFIED
        least, most = np.clip([value - _Z_95 * spread, value + _Z_95 * spread], low, high)
        parameters[name] = Parameter(value, UNITS[i], spread, (float(least), float(most)), status)
    return parameters


def _axis(index: int) -> int:
    return YAW if index == RUDDER else index % 3


def _is_negligible(index: int, values: Array, sigma: float, bounds: Bounds) -> bool:
    """A damping that the logs show to be about zero is known, although not to within half of itself."""
    if index not in range(len(ALL_NAMES))[DAMPING]:
        return False
    axis, speed = index % 3, bounds.top_speed[index % 3]
    most = (values[index] + _Z_95 * sigma) * (speed if index >= QUADRATIC.start else 1.0)
    return bool(most < _NEGLIGIBLE * (values[LINEAR][axis] + values[QUADRATIC][axis] * speed))


def advice(parameters: Mapping[str, Parameter], unexplained: Array) -> Iterator[str]:
    for i, (name, each) in enumerate(parameters.items()):
        if each.status is Status.ON_BOUND:
            finding = f"is on its bound of {each.value:.3g} {each.unit}, so the logs do not identify it"
        elif each.status is not Status.UNIDENTIFIABLE or i in (DELAY, LAG):
            continue
        elif np.isinf(each.sigma) or np.isnan(unexplained[_axis(i)]):
            finding = "is unidentifiable: nothing in the logs depends on it"
        elif unexplained[_axis(i)] >= _UNEXPLAINED:
            finding = (
                f"is unidentifiable: the model explains little of the measured {AXES[_axis(i)]} "
                f"({unexplained[_axis(i)]:.0f}% error in {VELOCITIES[_axis(i)]})"
            )
        else:
            finding = (
                "is unidentifiable: it may be anything from {:.3g} to {:.3g} ".format(*each.interval)
                + each.unit
            )
        yield f"{name} {finding}. To identify it, {REMEDIES[name]}."
