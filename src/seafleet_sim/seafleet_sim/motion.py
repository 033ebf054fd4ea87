"""One integration step of a vehicle's equations of motion, as a CasADi function.

    ṗ = R v + current,    q̇ = ½ q ⊗ ω,    M ν̇ = τ + τ_restoring − C(ν) ν − D(ν) ν

ν = (v, ω) is relative to the water; in a uniform current this form is exact (Fossen's Handbook).
"""

import functools
import math

import casadi

from seafleet_core import InputError, Vehicle
from seafleet_core.dynamics import Hydrodynamics, allocation_matrix, weight_and_buoyancy
from seafleet_core.symbolic import conjugate, product, rotate
from seafleet_core.vehicle import Body

POSITION, ORIENTATION, VELOCITY, SPIN = slice(0, 3), slice(3, 7), slice(7, 13), slice(10, 13)
_SURFACE_AXES = (1.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_LONGEST_STAGE = 0.02  # s, of one Runge-Kutta step


@functools.cache
def motion_step(vehicle: Vehicle, dt: float) -> casadi.Function:
    """(state, thrust, command, current) -> (state, thrust, velocity over ground in the body), dt later.

    The command is a thrust for each thruster, or an autopilot's (speed, yaw rate).
    """
    count = len(vehicle.thrusters)
    state, thrust, current = (
        casadi.SX.sym("state", 13),
        casadi.SX.sym("thrust", count),
        casadi.SX.sym("current", 3),
    )
    command = casadi.SX.sym("command", 2 if vehicle.autopilot else count)

    def thrust_at(t: float) -> casadi.SX:
        if vehicle.autopilot:
            return thrust
        left = [
            math.exp(-t / each.time_constant) if each.time_constant else 0.0 for each in vehicle.thrusters
        ]
        return command + casadi.DM(left) * (thrust - command)

    def rate(t: float, x: casadi.SX) -> casadi.SX:
        orientation, nu = x[ORIENTATION], x[VELOCITY]
        return casadi.vertcat(
            rotate(orientation, nu[:3]) + current,
            0.5 * product(orientation, casadi.vertcat(0.0, nu[3:])),
            _acceleration(vehicle, x, thrust_at(t), command),
        )

    x, stages = state, math.ceil(dt / _LONGEST_STAGE - 1e-9)
    h = dt / stages
    for t in (stage * h for stage in range(stages)):
        k1 = rate(t, x)
        k2 = rate(t + h / 2, x + h / 2 * k1)
        k3 = rate(t + h / 2, x + h / 2 * k2)
        k4 = rate(t + h, x + h * k3)
        x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    x[ORIENTATION] = x[ORIENTATION] / casadi.norm_2(x[ORIENTATION])
    over_ground = x[VELOCITY][:3] + rotate(conjugate(x[ORIENTATION]), current)
    results = [casadi.densify(each) for each in (x, thrust_at(dt), over_ground)]
    return casadi.Function("motion_step", [state, thrust, command, current], results, {"cse": True})


def _acceleration(vehicle: Vehicle, x: casadi.SX, thrust: casadi.SX, command: casadi.SX) -> casadi.SX:
    hull, nu = Hydrodynamics.of(vehicle), x[VELOCITY]
    wrench = -casadi.vertcat(*hull.coriolis(nu)) - casadi.vertcat(*hull.damping(nu))
    if vehicle.thrusters:
        wrench += casadi.mtimes(allocation_matrix(vehicle.thrusters), thrust)
    if vehicle.kind == "usv":
        wrench *= casadi.DM(_SURFACE_AXES)
    elif vehicle.body is None:
        raise InputError(f"vehicle '{vehicle.name}' is an auv and has no 'body' section")
    else:
        wrench += _hydrostatics(vehicle.body, x)
    acceleration = wrench / casadi.DM(hull.inertia)
    if autopilot := vehicle.autopilot:
        # The autopilot's own loops close surge and yaw; the hull still slides in a turn.
        acceleration[0] = (command[0] - nu[0]) / autopilot.speed_lag
        acceleration[5] = (autopilot.yaw_gain * command[1] - nu[5]) / autopilot.yaw_lag
    return acceleration


def _hydrostatics(body: Body, x: casadi.SX) -> casadi.SX:
    """Weight, and the buoyancy of as much of the hull's height as is under water."""
    weight, buoyancy = weight_and_buoyancy(body)
    buoyancy = buoyancy * casadi.fmin(1.0, casadi.fmax(0.0, 0.5 - x[POSITION][2] / body.size[2]))
    up = rotate(conjugate(x[ORIENTATION]), casadi.SX([0.0, 0.0, 1.0]))
    arm = buoyancy * casadi.DM(body.center_of_buoyancy) - weight * casadi.DM(body.center_of_gravity)
    return casadi.vertcat((buoyancy - weight) * up, casadi.cross(arm, up))
