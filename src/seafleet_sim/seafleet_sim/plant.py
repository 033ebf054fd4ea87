"""A simulated vehicle: its actuators, with their limits and time-outs, and its true motion."""

import math
from collections import deque

import numpy as np

from seafleet_core import Array, InputError, NavState, Vehicle
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.frames import Vector, quaternion_from_rpy
from seafleet_sim.motion import ORIENTATION, POSITION, SPIN, motion_step

THRUST_TIMEOUT = 0.5  # s; a motor driver that hears nothing for this long stops its motor
_EXACT = np.zeros((6, 6))


class Plant:
    """Starts at `pose` (x, y, z, yaw), drifting with `current` (east, north), and moves in steps of `dt`."""

    def __init__(
        self,
        vehicle: Vehicle,
        pose: Vector = (0.0, 0.0, 0.0, 0.0),
        current: Vector = (0.0, 0.0),
        dt: float = 0.02,
        start_time: float = 0.0,
    ) -> None:
        self.vehicle, self.dt = vehicle, dt
        self._start_time, self._steps = start_time, 0
        self._motion = BufferedFunction(motion_step(vehicle, dt))
        self._state, self._thrust, self._command, flow = self._motion.inputs
        self._state[POSITION], self._state[ORIENTATION] = pose[:3], quaternion_from_rpy(0.0, 0.0, pose[3])
        flow[:2] = current
        self._limits = [(thruster.min_thrust, thruster.max_thrust) for thruster in vehicle.thrusters]
        self._expiry = [-math.inf] * len(self._command)
        self._in_transit: deque[tuple[float, float, float]] = deque()
        cos, sin = math.cos(pose[3]), math.sin(pose[3])
        self.truth = self._truth(
            np.array([cos * flow[0] + sin * flow[1], cos * flow[1] - sin * flow[0], 0.0])
        )

    @property
    def time(self) -> float:
        return self._start_time + self._steps * self.dt

    @property
    def thrust(self) -> Array:
        """What each thruster delivers now, in newtons."""
        return self._thrust.copy()

    def set_thrust(self, thrust: Vector) -> None:
        """Commands all thrusters, in the vehicle file's order."""
        for index, newtons in enumerate(thrust):
            self.set_thruster(index, newtons)

    def set_thruster(self, index: int, newtons: float) -> None:
        low, high = self._limits[index]
        self._command[index] = min(max(newtons, low), high) if math.isfinite(newtons) else 0.0
        self._expiry[index] = self.time + THRUST_TIMEOUT

    def set_velocity(self, speed: float, yaw_rate: float) -> None:
        """Commands the autopilot."""
        autopilot = self.vehicle.autopilot
        if autopilot is None:
            raise InputError(f"vehicle '{self.vehicle.name}' has no autopilot")
        if math.isfinite(speed + yaw_rate):
            speed = min(max(speed, -autopilot.max_speed), autopilot.max_speed)
            self._in_transit.append((self.time + autopilot.delay, speed, yaw_rate))

    def fail_thruster(self, name: str) -> None:
        """From now on it delivers nothing, whatever it is told."""
        index = [thruster.name for thruster in self.vehicle.thrusters].index(name)
        self._limits[index], self._command[index] = (0.0, 0.0), 0.0

    def step(self) -> NavState:
        """The true state, `dt` later."""
        midway = self.time + 0.5 * self.dt
        while self.vehicle.autopilot and self._in_transit and self._in_transit[0][0] < midway:
            arrival, *self._command[:] = self._in_transit.popleft()
            self._expiry = [arrival + self.vehicle.autopilot.timeout] * 2
        if min(self._expiry, default=midway) < midway:
            self._command[np.less(self._expiry, midway)] = 0.0
        self._motion.evaluate()
        self._state[:], self._thrust[:], over_ground = self._motion.outputs
        self._steps += 1
        self.truth = self._truth(over_ground.copy())
        return self.truth

    def _truth(self, over_ground: Array) -> NavState:
        state = self._state.copy()
        return NavState(
            self.time, state[POSITION], state[ORIENTATION], over_ground, state[SPIN], _EXACT, _EXACT
        )
