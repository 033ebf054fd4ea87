"""T. I. Fossen's remus100 as a plant, from a checkout of github.com/cybergalactic/PythonVehicleSimulator.

SEAFLEET_FOSSEN names the checkout. It works in north-east-down with the body forward-right-down.
"""

import importlib
import math
import os
import sys
from pathlib import Path
from types import ModuleType

import numpy as np

from seafleet_core import NavState
from seafleet_core.frames import quaternion_from_rpy

PACKAGE = "python_vehicle_simulator"
SOURCE = Path(os.environ.get("SEAFLEET_FOSSEN", "PythonVehicleSimulator")) / "src" / PACKAGE
FULL_THRUST = 41.0  # N, at its greatest shaft speed and its top speed
FLIP = np.array([1.0, -1.0, -1.0])


def load(module):
    """Past the packages' __init__ files, which need matplotlib."""
    for name, folder in ((PACKAGE, SOURCE), *((f"{PACKAGE}.{n}", SOURCE / n) for n in ("lib", "vehicles"))):
        sys.modules.setdefault(name, ModuleType(name)).__path__ = [str(folder)]
    return importlib.import_module(f"{PACKAGE}.{module}")


class FossenRemus:
    """As much of `seafleet_sim.Plant` as a survey needs."""

    dt = 0.02

    def __init__(self, pose, current):
        east, north, up, yaw = pose
        speed, bearing = math.hypot(*current), math.atan2(*current)
        self._hull = load("vehicles.remus100").remus100("stepInput", 0, 0, 0, speed, math.degrees(bearing))
        self._move, heading = load("lib.gnc").attitudeEuler, math.pi / 2 - yaw
        self._pose = np.array([north, east, -up, 0.0, 0.0, heading])
        self._velocity = speed * np.array(
            [math.cos(bearing - heading), math.sin(bearing - heading), 0, 0, 0, 0]
        )
        self._actuators, self._commands, self.time = np.zeros(3), np.zeros(3), 0.0

    def set_commands(self, commands):
        """The shaft speed goes with the root of the thrust, as a motor driver's table would have it."""
        share = commands["propeller"] / FULL_THRUST
        shaft = self._hull.nMax * math.copysign(math.sqrt(abs(share)), share)
        self._commands = np.array([commands["rudder"], commands["stern_planes"], shaft])

    def step(self):
        self._velocity, self._actuators = self._hull.dynamics(
            self._pose, self._velocity, self._actuators, self._commands, self.dt
        )
        north, east, down, roll, pitch, heading = self._pose = self._move(self._pose, self._velocity, self.dt)
        self.time += self.dt
        orientation = quaternion_from_rpy(roll, -pitch, math.pi / 2 - heading)
        linear, angular = FLIP * self._velocity[:3], FLIP * self._velocity[3:]
        return NavState(self.time, np.array([east, north, -down]), orientation, linear, angular)
