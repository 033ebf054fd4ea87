"""A simulated vehicle: its actuators, with their limits and time-outs, and its true motion."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from seafleet_core import Array, InputError, NavState, Vehicle
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.frames import Vector, quaternion_from_rpy
from seafleet_sim.motion import ACTUATORS, ORIENTATION, OVER_GROUND, POSITION, SPIN, motion_step
from seafleet_sim.sea import Sea
from seafleet_sim.sea.wave_response import WaveResponse
from seafleet_sim.surroundings import Disturbance, Surroundings, hull_size

THRUST_TIMEOUT = 0.5  # s; a motor driver that hears nothing for this long stops its motor
_DIVERGED = 1e3  # m/s or rad/s
_EXACT = np.zeros((6, 6))


def _within(command: float, limits: tuple[float, float]) -> float:
    return min(max(command, limits[0]), limits[1]) if math.isfinite(command) else 0.0


class Plant:
    """Starts at `pose` (x, y, z, yaw), drifting with `current` (east, north), and moves in steps of `dt`.

    `truth` is its state, and `mean_state` the same without the motion that waves give it.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        pose: Vector = (0.0, 0.0, 0.0, 0.0),
        current: Vector = (0.0, 0.0),
        dt: float = 0.02,
        start_time: float = 0.0,
        sea: Sea | None = None,
    ) -> None:
        self.vehicle, self.dt = vehicle, dt
        self._start_time, self._steps = start_time, 0
        self._motion = BufferedFunction(motion_step(vehicle, dt))
        self._state, self._command, self._gains, flow, load, self._held = self._motion.inputs
        self._actuators = self._state[ACTUATORS]
        self._state[POSITION], self._state[ORIENTATION] = pose[:3], quaternion_from_rpy(0.0, 0.0, pose[3])
        sea = sea or Sea()
        self._surroundings = Surroundings(vehicle, sea, current, flow, load)
        self._waves = WaveResponse(sea.waves, hull_size(vehicle)) if sea.waves else None
        flow[:2] = self._surroundings.current_at(self._state[POSITION])
        self._gains[:] = 1.0
        self._limits = [(thruster.min_thrust, thruster.max_thrust) for thruster in vehicle.thrusters]
        self._limits += [(-servo.max_angle, servo.max_angle) for servo in vehicle.servos.values()]
        self.actuator_names = (*(thruster.name for thruster in vehicle.thrusters), *vehicle.servos)
        self._expiry = [-math.inf] * len(self._command)
        self._in_transit: deque[tuple[float, float, float]] = deque()
        cos, sin = math.cos(pose[3]), math.sin(pose[3])
        self._state[OVER_GROUND] = cos * flow[0] + sin * flow[1], cos * flow[1] - sin * flow[0], 0.0
        self._observe()

    @property
    def time(self) -> float:
        return self._start_time + self._steps * self.dt

    @property
    def thrust(self) -> Array:
        """What each thruster delivers now, in newtons."""
        return self._actuators[: len(self.vehicle.thrusters)].copy()

    @property
    def angles(self) -> Array:
        """Where each of the vehicle's servos is now, in radians."""
        return self._actuators[len(self.vehicle.thrusters) :].copy()

    @property
    def afloat(self) -> bool:
        """Whether its antennas are above the water, but for the wash of waves."""
        gnss = self.vehicle.sensors.gnss
        mast = max(gnss.position[2] if gnss else 0.0, hull_size(self.vehicle)[2])
        return bool(self.mean_state.position[2] + mast > 0.0)

    def set_commands(self, commands: Mapping[str, float]) -> None:
        """Every actuator by name, in newtons or radians; or an autopilot's `speed` and `yaw_rate`."""
        if self.vehicle.autopilot:
            self.set_velocity(commands["speed"], commands["yaw_rate"])
        else:
            self._command[:] = list(
                map(_within, [commands[name] for name in self.actuator_names], self._limits)
            )
            self._expiry = [self.time + THRUST_TIMEOUT] * len(self._expiry)

    def set_thrust(self, thrust: Vector) -> None:
        """Commands all thrusters, in the vehicle file's order."""
        for index, newtons in enumerate(thrust):
            self.set_thruster(index, newtons)

    def set_thruster(self, index: int, newtons: float) -> None:
        """`index` is into `actuator_names`, so past the thrusters it commands a servo, in radians."""
        self._command[index] = _within(newtons, self._limits[index])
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

    def disturb(self, disturbance: Disturbance) -> None:
        """It takes the place of any earlier one."""
        self._surroundings.disturbance, self._surroundings.steady = disturbance, False
        self._held[:] = disturbance.held_fast
        self._gains[:] = 1.0
        self._gains[: len(self.vehicle.thrusters) or 2] = disturbance.gains.get("", 1.0)
        for index, name in enumerate(self.actuator_names):
            self._gains[index] *= disturbance.gains.get(name, 1.0)

    def step(self) -> NavState:
        """The true state, `dt` later."""
        midway = self.time + 0.5 * self.dt
        while self._in_transit and self.vehicle.autopilot and self._in_transit[0][0] < midway:
            arrival, *self._command[:] = self._in_transit.popleft()
            self._expiry = [arrival + self.vehicle.autopilot.timeout] * 2
        if min(self._expiry, default=midway) < midway:
            self._command[np.less(self._expiry, midway)] = 0.0
        if not self._surroundings.steady:
            self._surroundings.update(self.mean_state, self.dt)
        self._motion.evaluate()
        self._state[:], speed = self._motion.outputs
        self._steps += 1
        if not speed.item() < _DIVERGED:
            raise InputError(
                f"the simulation of a '{self.vehicle.name}' diverged after {self._steps * self.dt:.2f} s: "
                "its state is not finite, or its speed is impossible. Check its inertias, damping and thrust"
            )
        self._observe()
        return self.truth

    def _observe(self) -> None:
        x = self._state.copy()
        self.mean_state = NavState(
            self.time, x[POSITION], x[ORIENTATION], x[OVER_GROUND], x[SPIN], _EXACT, _EXACT
        )
        self.truth = self._waves.added_to(self.mean_state) if self._waves else self.mean_state
