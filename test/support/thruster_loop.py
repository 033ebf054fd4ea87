"""The motion controller and the allocator, closed round the simulator's plant on its true state."""

from collections import deque

import numpy as np

from motion_control import MotionController, MotionParams
from seafleet_core import load_vehicle
from seafleet_core.frames import rpy_from_rot
from seafleet_sim import Plant
from support import CONFIG
from thruster_alloc import AllocatorParams, ThrustAllocator

AUV = load_vehicle(CONFIG / "vehicles" / "survey_auv.yaml")
CATAMARAN = load_vehicle(CONFIG / "vehicles" / "catamaran.yaml")
TICK = 0.1
COLUMNS = ("t", "x", "y", "depth", "roll", "pitch", "yaw", "u", "v", "w", "p", "q", "r", "thrust")


class ThrusterLoop:
    """`actual` is the vehicle that sails, where it differs from the one described. States are a tick old."""

    def __init__(self, vehicle, actual=None, depth=5.0, current=(0.0, 0.0), motion=None, allocation=None):
        z = -depth if vehicle.kind == "auv" else 0.0
        self.plant = Plant(actual or vehicle, (0.0, 0.0, z, 0.0), current, dt=TICK)
        self.controller = MotionController(MotionParams(**motion or {}), vehicle)
        self.allocator = ThrustAllocator(AllocatorParams(**allocation or {}), vehicle)
        self._states = deque([self.plant.truth], maxlen=2)

    def tick(self, twist):
        """`twist` None sends no command. Returns the values of `COLUMNS`."""
        now = self.plant.time
        if twist is not None:
            self.controller.set_command(now, twist)
        self.controller.set_state(self._states[0])
        self.allocator.set_state(self._states[0])
        self.allocator.set_wrench(now, self.controller.step(now))
        status = self.allocator.step(now)
        self.controller.set_allocation(status)
        self.plant.set_thrust(status.thrust)
        state = self.plant.step()
        self._states.append(state)
        pose = (*state.position * (1, 1, -1), *rpy_from_rot(state.rot_world_body))
        return (state.stamp, *pose, *state.velocity_body, *state.angular_velocity, abs(status.thrust).max())

    def run(self, seconds, u=0.0, v=0.0, w=0.0, r=0.0):
        """A record array with `COLUMNS`."""
        rows = [self.tick((u, v, w, 0.0, 0.0, r)) for _ in range(round(seconds / TICK))]
        return np.rec.fromrecords(rows, names=COLUMNS)
