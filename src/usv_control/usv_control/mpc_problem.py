"""The optimal control problem, written once for the real-time iteration and for any other solver."""

import functools
import math
from typing import NamedTuple

import casadi
import numpy as np

from seafleet_core import Array
from usv_control.boat_model import BoatModel, Motion, advance, symbols
from usv_control.params import TrackerParams
from usv_control.reference import Reference

_NOMINAL_STEP = 0.3  # s; the weights are those of a step this long
_NOMINAL_SPEED = 0.4  # m/s; a faster boat's position errors are scaled down, or its steering would race
_SPEED_RATE_WEIGHT = 30.0
_TERMINAL_WEIGHT = 3.0
_LEAST_STEERING_WEIGHT = 1e-3  # keeps the problem strictly convex
_MAX_OFFSET, _MAX_OFFSET_TIME = 0.6, 1.5  # m, or s of cruising: beyond it the approach angle is constant


class Problem(NamedTuple):
    """Minimise |residuals(u, data)|² over lower ≤ u ≤ upper, with u the N speeds, then the N yaw rates."""

    data: Array
    lower: Array
    upper: Array


def pose_problem(
    motion: Motion, model: BoatModel, reference: Reference, last: tuple[float, float], params: TrackerParams
) -> Problem:
    """`last` is the speed and yaw rate sent last. Positions become relative to the boat."""
    steps, cruise = params.mpc_prediction_steps, params.cruise_speed
    dt = params.mpc_horizon / steps
    scale, per_step = max(1.0, cruise / _NOMINAL_SPEED), (_NOMINAL_STEP / dt) ** 2
    weights = (
        params.mpc_weight_cte / scale**1.25,
        params.mpc_weight_pos / scale**2,
        params.mpc_weight_heading,
        max(params.mpc_weight_steering, _LEAST_STEERING_WEIGHT),
        params.mpc_weight_steering_rate * per_step,
        _SPEED_RATE_WEIGHT * per_step / scale**2,
    )
    offset = motion.position - complex(reference.points[0])
    excess = max(1.0 - max(_MAX_OFFSET, _MAX_OFFSET_TIME * cruise) / max(abs(offset), 1e-9), 0.0)
    points = reference.points[1:] - (motion.position - excess * offset)
    scalars = (*motion[2:], *model, *last, dt, *map(math.sqrt, weights))
    courses = reference.path_headings[1:], reference.water_courses[1:]
    rate = params.max_yaw_rate(motion.speed, model.yaw_gain)
    bounds = np.array((reference.min_speed, -rate, reference.max_speed, rate)).repeat(steps)
    data = np.concatenate([scalars, points.real, points.imag, *courses, reference.yaw_rates])
    return Problem(data, bounds[: 2 * steps], bounds[2 * steps :])


@functools.cache
def residuals(steps: int) -> casadi.Function:
    """(u, data) → weighted errors. Model and weights are data, so changing them builds nothing."""
    commands = casadi.SX.sym("commands", 2 * steps)
    start, start_elements = symbols("start", 4)
    boat, boat_elements = symbols("model", len(BoatModel._fields))
    settings, (last_speed, last_rate, dt, *weights) = symbols("settings", 9)
    w_cte, w_pos, w_heading, w_steering, w_steering_rate, w_speed_rate = weights
    reference = casadi.SX.sym("reference", steps, 5)

    motion, model, errors = Motion(0.0, 0.0, *start_elements), BoatModel(*boat_elements), []
    for k in range(steps):
        speed, rate = commands[k], commands[steps + k]
        x, y, path_heading, water_course, path_rate = casadi.horzsplit(reference[k, :])
        motion = advance(motion, speed, rate, model, dt)
        east, north = motion.x - x, motion.y - y
        cos, sin = casadi.cos(path_heading), casadi.sin(path_heading)
        stress = math.sqrt(_TERMINAL_WEIGHT) if k == steps - 1 else 1.0
        errors += [
            (stress * w_cte * cos) * north - (stress * w_cte * sin) * east,
            (stress * w_pos * cos) * east + (stress * w_pos * sin) * north,
            stress * w_heading * (motion.water_course - water_course),
            w_steering * (rate - (path_rate - model.yaw_rate_offset) / model.yaw_gain),
            w_steering_rate * (rate - last_rate),
            w_speed_rate * (speed - last_speed),
        ]
        last_speed, last_rate = speed, rate
    data = casadi.vertcat(start, boat, settings, casadi.vec(reference))
    return casadi.Function("residuals", [commands, data], [casadi.cse(casadi.vertcat(*errors))])
