"""One tick of motion control as a single graph, built once for a vehicle.

Parameters and lost thrusters are inputs to it, so that changing them takes no time from the control thread.
"""

import functools
import math

import casadi
import numpy as np
from casadi import SX

from motion_control.authority import Authority
from motion_control.graph import Equations, Graph
from motion_control.hold import Hold
from motion_control.hull import Hull
from motion_control.params import MotionParams
from motion_control.thrust_response import add_suspicion
from motion_control.velocity_loops import Restoring, VelocityLoops
from seafleet_core import Vehicle, symbolic
from seafleet_core.actuation import Actuation
from seafleet_core.dynamics import weight_and_buoyancy
from seafleet_core.frames import rot_from_rpy
from seafleet_core.manoeuvring import Manoeuvring


def control_law(vehicle: Vehicle) -> Graph:
    law = Graph(_equations(vehicle))
    for name in ("active", "calm", "learning"):
        law.values[name][:] = 1.0
    return law


def configure_law(law: Graph, params: MotionParams, vehicle: Vehicle, actuation: Actuation) -> None:
    count = len(vehicle.thrusters)
    settings = {
        **Authority.of(vehicle, actuation)._asdict(),
        "min_thrust": actuation.min_thrust[:count],
        "max_thrust": actuation.max_thrust[:count],
        "latency": params.latency,
        "bandwidth_scale": params.bandwidth_scale,
        "steering_first": params.steering_first,
        "compensate_restoring": params.compensate_restoring,
        "attitude": rot_from_rpy(params.roll, params.pitch, 0.0).ravel(order="F"),
        "steepest": math.sin(params.max_pitch),
    }
    if body := vehicle.body:
        weight, buoyancy = weight_and_buoyancy(body, params.water_density)
        arm = buoyancy * np.array(body.center_of_buoyancy) - weight * np.array(body.center_of_gravity)
        settings["buoyancy"] = (buoyancy - weight, *arm)
    for name in settings.keys() & law.values.keys():
        law.values[name][:] = settings[name]


@functools.lru_cache(maxsize=32)
def _equations(vehicle: Vehicle) -> Equations:
    equations, hull = Equations(), Hull(vehicle)
    # These come first and in this order: MotionController writes them as one block.
    tick = {"measured": 6, "orientation": 4, "depth": 1, "command": 6, "undelivered": 6, "dt": 1, "age": 1}
    measured, orientation, depth, command, *_ = (equations.input(*each) for each in tick.items())
    sizes = Authority.of(vehicle, Actuation(vehicle))._asdict()
    authority = Authority(*(equations.input(name, len(values)) for name, values in sizes.items()))
    count = len(vehicle.thrusters)
    thrust_range = equations.input("min_thrust", count), equations.input("max_thrust", count)

    rotation = symbolic.matrix(orientation / casadi.norm_2(orientation))
    velocity = (measured - equations.input("wave_velocity", 6)) * hull.free
    wave = equations.input("wave_displacement", 6)
    if vehicle.kind == "auv":
        up = rotation[2, :].T
        hold = Hold(equations, hull, up, depth + casadi.dot(wave[:3], up))
        weight = equations.input("compensate_restoring") * hold.weight
        loops = VelocityLoops(equations, hull, authority, rotation, velocity, weight)
        steer = hold.by_pitch if Manoeuvring.of(vehicle).dives_by_pitch else hold.by_thrusters
        command, restoring = steer(command, loops)
        equations.outputs["sinking"] = -casadi.dot(measured[:3], up)
    else:
        restoring = Restoring(SX.zeros(6), SX.zeros(6))
        loops = VelocityLoops(equations, hull, authority, rotation, velocity, restoring.acting)
    wrench = loops.wrench(command, restoring, thrust_range)
    add_suspicion(equations, hull, loops, command, measured * hull.free)
    equations.outputs.update(wrench=wrench, bandwidth=loops.bandwidth, expected=loops.expected_acceleration())
    equations.compile()
    return equations
