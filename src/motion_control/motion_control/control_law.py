"""One tick of motion control: the wave filter, then a single graph that is built once for a vehicle.

Parameters and lost thrusters are inputs to the graph, so changing them takes no time from the control thread.
"""

import functools
import math
from struct import Struct

import casadi
import numpy as np
from casadi import SX

from motion_control.authority import Authority
from motion_control.graph import Compiled, Equations, Graph
from motion_control.hold import Hold
from motion_control.hull import Hull
from motion_control.observation import Observation
from motion_control.params import MotionParams
from motion_control.suspicion import add_suspicion
from motion_control.velocity_loops import NO_RESTORING, VelocityLoops
from seafleet_core import Array, Vehicle, symbolic
from seafleet_core.actuation import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW, Actuation
from seafleet_core.dynamics import weight_and_buoyancy
from seafleet_core.earth import STANDARD_GRAVITY
from seafleet_core.frames import rot_from_rpy
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_core.wave_filter import WaveFilter

# The inputs that change at every tick. They come first, and are written as one block.
_TICK_INPUTS = {
    "measured": 6,
    "orientation": 4,
    "depth": 1,
    "command": 6,
    "undelivered": 6,
    "dt": 1,
    "age": 1,
}
_TICK = Struct(f"{sum(_TICK_INPUTS.values())}d")
_SWINGS = 0.75  # the pace from which a hovering AUV with a wrong model may swing
_SHALLOW = 8.0  # m; above this, waves that it met at a lower pace are still taken to be there


class ControlLaw(Graph):
    """Besides the settings and the tick's own, these inputs may be written to `values`:

    goal       the depth to steer for, its rate, and the greatest vertical speed
    afloat     1 where the thrusters may be out of the water
    learning   1 on the axes where the integral may change
    active     0 takes all thrust off, while the loops keep track of the vehicle
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._dives = vehicle, vehicle.kind == "auv"
        self.waves = WaveFilter(3, last_is_yaw=not self._dives)
        self._wave_axes = [SURGE, SWAY, HEAVE if self._dives else YAW]
        super().__init__(_compiled(vehicle))
        self.values["learning"][:] = 1.0

    def configure(self, params: MotionParams, actuation: Actuation) -> None:
        count = len(self._vehicle.thrusters)
        settings = {
            **Authority.of(self._vehicle, actuation)._asdict(),
            "min_thrust": actuation.min_thrust[:count],
            "max_thrust": actuation.max_thrust[:count],
            "latency": params.latency,
            "bandwidth_scale": params.bandwidth_scale,
            "steering_first": params.steering_first,
            "compensate_restoring": params.compensate_restoring,
            "attitude": rot_from_rpy(params.roll, params.pitch, 0.0).ravel(order="F"),
            "steepest": math.sin(params.max_pitch),
        }
        if body := self._vehicle.body:
            weight, buoyancy = weight_and_buoyancy(body, params.water_density)
            arm = buoyancy * np.array(body.center_of_buoyancy) - weight * np.array(body.center_of_gravity)
            settings["buoyancy"] = (buoyancy - weight, *arm)
        for name in settings.keys() & self.values.keys():  # not every vehicle has a use for each
            self.values[name][:] = settings[name]

    def restart(self, forget: bool = False) -> None:
        super().restart(forget)
        self.values["active"][0] = 1.0
        self.waves.restart()
        self._in_waves = True  # so that the next tick clears the waves' inputs

    def advance(
        self, dt: float, age: float, state: list[float], command: list[float], undelivered: list[float]
    ) -> Array:
        """The wrench. `state` is ν, the orientation and the depth, `age` seconds ago."""
        roll_rate, pitch_rate = state[ROLL], state[PITCH]
        if self._dives:
            roll_rate, pitch_rate = roll_rate * self.values["roll_is_waves"].item(0), 0.0
        if self.waves.feel(dt, roll_rate, pitch_rate) or self._in_waves:
            self._filter_waves(dt, state)
        _TICK.pack_into(self.input_buffer, 0, *state, *command, *undelivered, dt, age)
        self.tick()
        return self.values["wrench"].copy()

    @property
    def wave_variances(self) -> Array:
        variances = np.zeros(6)
        variances[self._wave_axes] = self.waves.variances
        if self._dives:  # the slope of a wave is its height times its wave number
            wave_number = self.waves.frequencies[-1] ** 2 / STANDARD_GRAVITY
            variances[ROLL:] = min(wave_number, 1.0) ** 2 * variances[:ROLL].max()
        return variances

    def _filter_waves(self, dt: float, state: list[float]) -> None:
        waves, values, axes = self.waves, self.values, self._wave_axes
        self._in_waves = waves.strength > 0.0
        if self._in_waves:
            waves.separate(dt, [state[axis] for axis in axes], values["expected"][axes].tolist())
        values["wave_velocity"][axes] = waves.velocity
        if self._dives:
            values["wave_displacement"][:], values["calm"][0] = waves.displacement, 1.0 - waves.strength


@functools.lru_cache(maxsize=32)
def _compiled(vehicle: Vehicle) -> Compiled:
    equations, hull, count = Equations(), Hull(vehicle), len(vehicle.thrusters)
    measured, orientation, depth, command, *_ = (equations.input(*each) for each in _TICK_INPUTS.items())
    sizes = Authority.of(vehicle, Actuation(vehicle))._asdict()
    authority = Authority(*(equations.input(name, len(values)) for name, values in sizes.items()))
    thrust_range = equations.input("min_thrust", count), equations.input("max_thrust", count)
    rotation = symbolic.matrix(orientation / casadi.norm_2(orientation))

    def velocity_loops(weight: SX) -> VelocityLoops:
        seen = Observation(equations, hull, authority, rotation, weight)
        return VelocityLoops(equations, hull, authority, seen)

    if hull.dives:
        up = rotation[2, :].T
        hold = Hold(equations, hull, up, depth + casadi.dot(equations.input("wave_displacement", 3), up))
        loops = velocity_loops(hold.weight)
        steer = hold.by_pitch if Manoeuvring.of(vehicle).dives_by_pitch else hold.by_thrusters
        command, restoring = steer(command, loops)
        equations.outputs["sinking"] = -casadi.dot(measured[:3], up)
    else:
        loops, restoring = velocity_loops(SX.zeros(6)), NO_RESTORING
    wrench = loops.wrench(command, restoring, thrust_range)
    suspicion = add_suspicion(equations, hull, loops, command)
    if hull.dives:
        # An AUV pitches by itself. It may roll by itself too: with a fault, or when a fast hull swings.
        seen_before = (equations.input("calm") < 1.0) * (depth < _SHALLOW)
        steady = 1.0 if hull.steered else casadi.fmax(loops.pace < _SWINGS, seen_before)
        equations.outputs["roll_is_waves"] = casadi.fmax(
            (suspicion == 0.0) * steady, equations.input("afloat")
        )
    expected = loops.seen.expected_acceleration(wrench)
    equations.outputs.update(wrench=wrench, bandwidth=loops.bandwidth, expected=expected)
    return equations.compile()
