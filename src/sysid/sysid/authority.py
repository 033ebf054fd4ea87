"""How much of a vehicle's actuators an experiment may use."""

import math

import numpy as np

from seafleet_core import Array, InputError, Vehicle
from seafleet_core.actuation import HEAVE, PITCH, SURGE, SWAY, YAW, Actuation
from sysid.experiment_params import ExperimentParams

_EFFORT, _EFFORT_AHEAD, _EFFORT_OF_FINS = 0.4, 0.85, 0.8


class Authority:
    """Wrenches are (X, Y, Z, K, M, N).

    limits        of each axis, both ways; at 1 m/s for one that fins steer
    extra_ahead   N more, to reach the speed with; none if the user has set an effort
    """

    def __init__(self, params: ExperimentParams, vehicle: Vehicle) -> None:
        if not vehicle.thrusters:
            raise InputError(f"vehicle '{vehicle.name}' has no thrusters, so no wrench can be applied to it")
        caps = {SURGE: params.max_surge_force, SWAY: params.max_sway_force, YAW: params.max_yaw_moment}
        self._caps = np.array([math.inf if (cap := caps.get(axis)) is None else cap for axis in range(6)])
        # A rudder must not raise the limits of an axis that thrusters can steer at rest.
        thrusters = _both_ways(Actuation(vehicle.updated({"fins": ()})))
        fins = _both_ways(Actuation(vehicle, speed=1.0)) * (thrusters == 0.0)
        self._by_fins = fins > 0.0
        self._limits = (params.effort or _EFFORT) * thrusters + (params.effort or _EFFORT_OF_FINS) * fins
        self.limits = self.at(1.0)
        if not self.limits[SURGE] or not self.limits[YAW]:
            raise InputError(
                f"vehicle '{vehicle.name}': the experiment needs both a surge force and a yaw moment"
            )
        ahead = 0.0 if params.effort else min(_EFFORT_AHEAD * _full_ahead(vehicle), self._caps[SURGE])
        self.extra_ahead = max(ahead - self.limits[SURGE], 0.0)

    def at(self, speed: float) -> Array:
        """A fin's force goes with the speed squared, so a share of these limits is a share of its angle."""
        return np.minimum(self._limits * np.where(self._by_fins, speed**2, 1.0), self._caps)


def _both_ways(actuation: Actuation) -> Array:
    """A thruster that only pushes ahead can still steer and drive; the allocator reports what it gave."""
    reverse, ahead = -actuation.min_thrust, actuation.max_thrust
    least = np.minimum(reverse, ahead)
    available = np.where(least > 0.0, least, np.maximum(reverse, ahead))
    limits = np.zeros(6)
    for axis in (SURGE, SWAY, HEAVE, PITCH, YAW):
        load = (np.abs(actuation.mixer[:, axis]) / np.maximum(available, 1e-9)).max()
        limits[axis] = 1.0 / load if load > 0.0 else 0.0
    return limits


def _full_ahead(vehicle: Vehicle) -> float:
    actuation = Actuation(vehicle.updated({"fins": ()}))
    thrust = actuation.mixer[:, SURGE]
    available = np.where(thrust > 0.0, actuation.max_thrust, -actuation.min_thrust)
    needed = np.abs(thrust) > 1e-9
    return float((available[needed] / np.abs(thrust[needed])).min()) if needed.any() else 0.0
