"""The vehicle file's model on CasADi symbols, in the body frame (FLU)."""

from dataclasses import replace

import casadi
import numpy as np
from casadi import DM, SX

from seafleet_core import Vehicle
from seafleet_core.actuation import SURGE, SWAY, Actuation
from seafleet_core.dynamics import Hydrodynamics


class Hull:
    """Velocities are through the water. `free` and `driven` are 1 on the axes that move, and are driven."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.model, actuation = Hydrodynamics.of(vehicle), Actuation(vehicle)
        if self.model.cross_terms.N_uv is None and self.model.inertia[SWAY] < self.model.inertia[SURGE]:
            # No hull is steadied by its Munk moment. To cancel such a one would upset it.
            self.model = replace(self.model, cross_terms=self.model.cross_terms.updated({"N_uv": 0.0}))
        self.inertia = DM(self.model.inertia)
        self.free = DM(np.isin(range(6), actuation.free_axes).astype(float))
        self.driven = DM(np.array(actuation.controllable, dtype=float))
        self.dives, self.steered = vehicle.kind == "auv", bool(vehicle.servos)
        self.slides = not actuation.controllable[SWAY]

    def damping(self, velocity: SX) -> tuple[SX, SX]:
        """D(ν) ν and its slope."""
        linear = DM(self.model.linear_damping)
        quadratic = DM(self.model.quadratic_damping) * casadi.fabs(velocity)
        return (linear + quadratic) * velocity, (linear + 2.0 * quadratic) * self.free

    def coupling(self, velocity: SX) -> SX:
        """What the motion on the other axes does to each: lift, less C(ν) ν."""
        lift, coriolis = self.model.cross_forces(velocity), self.model.coriolis(velocity)
        return (casadi.vertcat(*lift) - casadi.vertcat(*coriolis)) * self.free

    def turning_current(self, velocity: SX, current: SX) -> SX:
        """In a turn the current swings round the body, which acts as a force on the ground velocity."""
        swing = casadi.cross(velocity[3:], current[:3])
        return -self.inertia * casadi.vertcat(swing, DM.zeros(3)) * self.free
