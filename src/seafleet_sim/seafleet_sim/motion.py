"""One integration step of a vehicle's equations of motion, as a CasADi function.

    ṗ = R v + current,    q̇ = ½ q ⊗ ω,    M ν̇ = τ + τ_cross + τ_restoring + τ_load − C(ν) ν − D(ν) ν

ν = (v, ω) is relative to the water; in a uniform current this form is exact (Fossen's Handbook).
"""

import functools
import math

import casadi
import numpy as np

from seafleet_core import Array, InputError, Vehicle
from seafleet_core.dynamics import Hydrodynamics, actuator_wrench, allocation_matrix, weight_and_buoyancy
from seafleet_core.symbolic import conjugate, matrix, product, rotate
from seafleet_core.vehicle import Body
from seafleet_sim.stiffness import Integration, stable_integration, top_speeds

POSITION, ORIENTATION, VELOCITY, SPIN = slice(0, 3), slice(3, 7), slice(7, 13), slice(10, 13)
OVER_GROUND = slice(13, 16)  # the velocity, in the body; it is only an output
ACTUATORS = slice(16, None)  # the thrusts, then the servos' angles
_SURFACE_AXES = (1.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_SURFACE_STATES = (1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, *_SURFACE_AXES)
_ARREST_TIME = 0.2  # s, in which a vehicle that is held fast loses its speed


@functools.cache
def motion_step(vehicle: Vehicle, dt: float) -> casadi.Function:
    """(state, command, gains, current, load, held) -> (state, |ν|), dt later.

    The command is for the actuators, or is an autopilot's (speed, yaw rate); `gains` multiply it. The load
    is a force in the world and a yaw moment. `held` is 1 for a vehicle that is held fast.
    """
    count = len(vehicle.thrusters) + len(vehicle.servos)
    commands = 2 if vehicle.autopilot else count
    sizes = {"state": 16 + count, "command": commands, "gains": commands, "current": 3, "load": 4, "held": 1}
    inputs = [casadi.SX.sym(name, size) for name, size in sizes.items()]
    whole, command, gains, current, load, held = inputs
    state, actuators, command = (
        whole[:13],
        casadi.vertcat(*casadi.vertsplit(whole)[ACTUATORS]),
        command * gains,
    )
    wrench = _wrench_function(vehicle)
    stages, inertia = _integration(vehicle, wrench, dt)

    # The load and the arrest are constant over the step.
    to_body = conjugate(state[ORIENTATION])
    mobility = (1.0 - held) / casadi.DM(inertia)
    sliding = state[VELOCITY] + casadi.vertcat(rotate(to_body, current), 0.0, 0.0, 0.0)
    imposed = mobility * casadi.vertcat(rotate(to_body, load[:3]), 0.0, 0.0, load[3])
    imposed -= held * sliding / max(_ARREST_TIME, dt)

    moved = functools.cache(lambda t: _actuators_after(t, vehicle, actuators, command))

    def rate(t: float, x: casadi.SX) -> casadi.SX:
        orientation, nu = x[ORIENTATION], x[VELOCITY]
        acceleration = wrench(x, moved(t), command) * mobility + imposed
        return casadi.vertcat(
            rotate(orientation, nu[:3]) + current,
            0.5 * product(orientation, casadi.vertcat(0.0, nu[3:])),
            acceleration * casadi.DM(_free_axes(vehicle)),
        )

    x, h = state, dt / stages
    if vehicle.kind == "usv":  # zeros that CasADi knows of drop out of the equations
        x = state * casadi.DM(_SURFACE_STATES)
    for t in (stage * h for stage in range(stages)):
        k1 = rate(t, x)
        k2 = rate(t + h / 2, x + h / 2 * k1)
        k3 = rate(t + h / 2, x + h / 2 * k2)
        k4 = rate(t + h, x + h * k3)
        x = x + h / 6 * (k1 + k4 + 2 * (k2 + k3))
    x[ORIENTATION] = x[ORIENTATION] / casadi.norm_2(x[ORIENTATION])
    over_ground = x[VELOCITY][:3] + rotate(conjugate(x[ORIENTATION]), current)
    results = [casadi.densify(casadi.vertcat(x, over_ground, moved(dt))), casadi.norm_2(x[VELOCITY])]
    return casadi.Function("motion_step", inputs, results, {"cse": True})


def _actuators_after(t: float, vehicle: Vehicle, actuators: casadi.SX, command: casadi.SX) -> casadi.SX:
    """Each follows its command with a first-order lag, and a servo no faster than its limit."""
    lags = [(each.time_constant, math.inf) for each in vehicle.thrusters]
    lags += [(each.time_constant, each.max_rate) for each in vehicle.servos.values()]
    after = casadi.SX(actuators)
    for index, (lag, max_rate) in enumerate(lags):
        change = (command[index] - actuators[index]) * (-math.expm1(-t / lag) if lag else 1.0)
        after[index] += change if max_rate == math.inf else _within(change, max_rate * t)
    return after


def _within(value: casadi.SX, limit: casadi.SX | float) -> casadi.SX:
    return casadi.fmin(casadi.fmax(value, -limit), limit)


def _free_axes(vehicle: Vehicle) -> Array:
    return np.array(_SURFACE_AXES) if vehicle.kind == "usv" else np.ones(6)


def _wrench_function(vehicle: Vehicle) -> casadi.Function:
    """(state, actuators, command) -> all that acts on the vehicle in still water and air."""
    count = len(vehicle.thrusters) + len(vehicle.servos)
    x, actuators = casadi.SX.sym("x", 13), casadi.SX.sym("actuators", count)
    command = casadi.SX.sym("command", 2 if vehicle.autopilot else count)
    hull, nu = Hydrodynamics.of(vehicle), x[VELOCITY]
    wrench = casadi.vertcat(*hull.wrench(nu))
    if count := len(vehicle.thrusters):
        values = casadi.vertsplit(actuators)
        wrench += casadi.vertcat(*actuator_wrench(vehicle, nu[0], values[:count], values[count:]))
    if vehicle.kind == "auv":
        wrench += _hydrostatics(_body(vehicle), x)
    if autopilot := vehicle.autopilot:
        # The autopilot's own loops close surge and yaw; the hull still slides in a turn.
        wrench[0] = hull.inertia[0] * (command[0] - nu[0]) / autopilot.speed_lag
        yaw_rate = autopilot.yaw_gain * command[1]
        if autopilot.turning_radius:
            yaw_rate = _within(yaw_rate, casadi.fabs(nu[0]) / autopilot.turning_radius)
        wrench[5] = hull.inertia[5] * (yaw_rate - nu[5]) / autopilot.yaw_lag
    return casadi.Function("wrench", [x, actuators, command], [wrench])


def _body(vehicle: Vehicle) -> Body:
    if vehicle.body is None:
        raise InputError(f"vehicle '{vehicle.name}' is an auv and has no 'body' section")
    return vehicle.body


def _hydrostatics(body: Body, x: casadi.SX) -> casadi.SX:
    """Weight, and the buoyancy of as much of the hull's height as is under water."""
    weight, buoyancy = weight_and_buoyancy(body)
    buoyancy = buoyancy * casadi.fmin(1.0, casadi.fmax(0.0, 0.5 - x[POSITION][2] / body.size[2]))
    up = matrix(x[ORIENTATION])[2, :].T
    arm = buoyancy * casadi.DM(body.center_of_buoyancy) - weight * casadi.DM(body.center_of_gravity)
    return casadi.vertcat((buoyancy - weight) * up, casadi.cross(arm, up))


def _integration(vehicle: Vehicle, wrench: casadi.Function, dt: float) -> Integration:
    hull, free = Hydrodynamics.of(vehicle), _free_axes(vehicle)
    strongest = np.array([max(each.max_thrust, -each.min_thrust) for each in vehicle.thrusters])
    forcing, springs = np.abs(allocation_matrix(vehicle.thrusters)) @ strongest, np.zeros(6)
    angles = [each.max_angle for each in vehicle.servos.values()]
    if angles:
        forcing += np.abs(actuator_wrench(vehicle, top_speeds(hull, forcing)[0], strongest, angles))
    if vehicle.kind == "auv":
        body = _body(vehicle)
        weight, buoyancy = weight_and_buoyancy(body)
        arm = buoyancy * np.array(body.center_of_buoyancy) - weight * np.array(body.center_of_gravity)
        springs[2], springs[3:5] = buoyancy / body.size[2], np.linalg.norm(arm)
        forcing += [*[abs(buoyancy - weight)] * 3, *springs[3:]]
    speeds = top_speeds(hull, forcing) * free
    if vehicle.autopilot:
        speeds[0] = vehicle.autopilot.max_speed

    nu = casadi.SX.sym("nu", 6)
    level = casadi.vertcat(0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, nu)
    hard_over = wrench(level, casadi.DM([*strongest, *angles]), 0.0) * casadi.DM(free)
    damping = casadi.Function("damping", [nu], [-casadi.jacobian(hard_over, nu)])
    return stable_integration(np.array(hull.inertia), springs, lambda at: damping(at).full(), speeds, dt)
