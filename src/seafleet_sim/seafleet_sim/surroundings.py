"""What acts on a hull besides its own actuators: current, wind, the bed, and scripted disturbances."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from seafleet_core import Array, NavState, Vehicle
from seafleet_core.dynamics import Hydrodynamics
from seafleet_core.frames import Vector
from seafleet_core.sensors import Vector3
from seafleet_core.vehicle import Body
from seafleet_sim.sea import Sea
from seafleet_sim.sea.wind import wind_load

_CURRENT_LAG = 1.0  # s; a step in the current would be an infinite acceleration
_BED_FREQUENCY = 8.0  # rad/s, of a hull on the bed, which is a critically damped spring


@dataclass(frozen=True)
class Disturbance:
    current: Vector = (0.0, 0.0)  # m/s east and north, added to the sea's
    force: Vector = (0.0, 0.0, 0.0)  # N, in the world
    gains: Mapping[str, float] = field(default_factory=dict)  # delivered over commanded; "" is for all
    held_fast: bool = False


def hull_size(vehicle: Vehicle) -> Vector3:
    return (vehicle.body or Body(mass=1.0)).size


class Surroundings:
    """Keeps `current` (3) and `load` (4), the arrays that the equations of motion read, up to date."""

    def __init__(self, vehicle: Vehicle, sea: Sea, mean_current: Vector, current: Array, load: Array) -> None:
        self._sea, self._mean, self._current, self._load = sea, np.array(mean_current, float), current, load
        self._size, self._dives = hull_size(vehicle), vehicle.kind == "auv"
        self._mass = min(Hydrodynamics.of(vehicle).inertia[:3])
        self._bed = sea.bed if self._dives else None
        self.disturbance = Disturbance()
        self.steady = not (sea.currents or sea.wind or self._bed)

    def current_at(self, position: Array) -> Array:
        currents = self._sea.currents
        return (currents.at(position, self._mean) if currents else self._mean) + self.disturbance.current

    def update(self, state: NavState, dt: float) -> None:
        self._current[:2] += dt / _CURRENT_LAG * (self.current_at(state.position) - self._current[:2])
        self._load[:] = *self.disturbance.force, 0.0
        east, north, up = state.position.tolist()
        length, beam, height = self._size
        exposed = min(height, 0.5 * height + up) if self._dives else height
        if self._sea.wind and exposed > 0.0:
            air = self._sea.wind.at(state.stamp) - state.velocity_world[:2]
            self._load[[0, 1, 3]] += wind_load(air, state.yaw, (length, beam, exposed))
        if self._bed and (sunk := 0.5 * height - up - self._bed.depth_at(east, north)) > 0.0:
            self._load[:3] += self._bed_force(sunk, state.velocity_world)

    def _bed_force(self, sunk: float, velocity: Array) -> Array:
        """It pushes up and never pulls, and its friction is at most that push."""
        force = -2.0 * self._mass * _BED_FREQUENCY * velocity
        force[2] = max(0.0, force[2] + self._mass * _BED_FREQUENCY**2 * sunk)
        force[:2] *= min(1.0, force[2] / (math.hypot(*force[:2]) or 1.0))
        return force
