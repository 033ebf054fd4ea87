"""What the working actuators can do on each axis, and how soon."""

from typing import Any, NamedTuple

import numpy as np

from seafleet_core import Array, Vehicle
from seafleet_core.actuation import SURGE, SWAY, Actuation

_USUAL_TRAVEL = 0.25  # of a servo's range; the time that this takes counts as lag
_STEERED_SWAY_LAG = 1.0  # s; a small side force takes a large, slow change of angle
_SMALL_PART = 0.1  # of the greatest part that an actuator has in an axis


class Authority(NamedTuple):
    """Numbers, or the symbols that stand for them. Six values each, unless it says otherwise."""

    controlled: Any  # 1 or 0
    utmost: Any  # every thruster pushing flat out for one axis
    utmost_by_fins: Any  # the same for the fins, per (m/s)² through the water
    lag: Any  # s
    coupling: Any  # 6 × 6, by columns; see Actuation
    mixer: Any  # thrusters × 6, by columns
    per_surge: Any  # for each thruster, newtons of surge per newton; zero if it has only a small part

    @classmethod
    def of(cls, vehicle: Vehicle, actuation: Actuation) -> "Authority":
        count, fins = len(vehicle.thrusters), vehicle.fins
        reach, mixer = np.abs(actuation.matrix), actuation.mixer
        lifts = np.zeros(len(mixer))
        lifts[count : count + len(fins)] = [fin.lift * fin.max_angle for fin in fins]
        parts = takes_part(actuation)
        surge = np.where(parts[:count, SURGE], mixer[:count, SURGE], np.inf)
        return cls(
            np.array(actuation.controllable, dtype=float),
            reach @ np.maximum(actuation.max_thrust, -actuation.min_thrust),
            reach @ (lifts * actuation.enabled),
            _lags(vehicle, parts),
            actuation.coupling.ravel(order="F"),
            mixer[:count].ravel(order="F"),
            1.0 / surge,
        )


def takes_part(actuation: Actuation) -> np.ndarray:
    """Actuators × 6: whether each has more than a small part in an axis."""
    sizes = np.abs(actuation.mixer)
    return sizes > _SMALL_PART * sizes.max(axis=0) + 1e-9


def _lags(vehicle: Vehicle, parts: np.ndarray) -> Array:
    """Of each axis's slowest actuator. An axis that has none gets the least of the others."""
    own = [each.time_constant for each in vehicle.thrusters] + [
        servo.time_constant + _USUAL_TRAVEL * servo.max_angle / servo.max_rate
        for servo in vehicle.servos.values()
    ]
    lags, driven = (parts * np.array(own)[:, None]).max(axis=0), parts.any(axis=0)
    if parts[len(vehicle.thrusters) + len(vehicle.fins) :, SWAY].any():
        lags[SWAY] += _STEERED_SWAY_LAG
    return np.where(driven, lags, lags[driven].min(initial=lags.max()))
