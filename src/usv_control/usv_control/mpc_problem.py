"""The optimal control problem, written once for the real-time iteration and for any other solver."""

import functools
import math
from typing import Any, NamedTuple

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


class Data(NamedTuple):
    """`Problem.data` as symbols."""

    vector: casadi.SX
    start: Motion
    model: BoatModel
    last: list[Any]  # speed and yaw rate
    dt: Any
    weights: list[Any]
    reference: casadi.SX  # a row for each step

    @classmethod
    def of(cls, steps: int) -> "Data":
        start, motion = symbols("start", 4)
        boat, model = symbols("model", len(BoatModel._fields))
        settings, (speed, rate, dt, *weights) = symbols("settings", 9)
        reference = casadi.SX.sym("reference", steps, 5)
        vector = casadi.vertcat(start, boat, settings, casadi.vec(reference))
        return cls(
            vector, Motion(0.0, 0.0, *motion), BoatModel(*model), [speed, rate], dt, weights, reference
        )


def step_errors(k: int, motion: Motion, command: list[Any], last: list[Any], data: Data) -> list[Any]:
    """The weighted errors of step `k`, which `command` ends in `motion`."""
    w_cte, w_pos, w_heading, w_steering, w_steering_rate, w_speed_rate = data.weights
    x, y, path_heading, water_course, path_rate = casadi.horzsplit(data.reference[k, :])
    (speed, rate), (last_speed, last_rate), model = command, last, data.model
    east, north = motion.x - x, motion.y - y
    cos, sin = casadi.cos(path_heading), casadi.sin(path_heading)
    stress = math.sqrt(_TERMINAL_WEIGHT) if k == data.reference.size1() - 1 else 1.0
    return [
        (stress * w_cte * cos) * north - (stress * w_cte * sin) * east,
        (stress * w_pos * cos) * east + (stress * w_pos * sin) * north,
        stress * w_heading * (motion.water_course - water_course),
        w_steering * (rate - (path_rate - model.yaw_rate_offset) / model.yaw_gain),
        w_steering_rate * (rate - last_rate),
        w_speed_rate * (speed - last_speed),
    ]


@functools.cache
def residuals(steps: int) -> casadi.Function:
    """(u, data) → weighted errors. Model and weights are data, so changing them builds nothing."""
    commands, data = casadi.SX.sym("commands", 2 * steps), Data.of(steps)
    motion, last, errors = data.start, data.last, []
    for k in range(steps):
        command = [commands[k], commands[steps + k]]
        motion = advance(motion, command[0], command[1], data.model, data.dt)
        errors += step_errors(k, motion, command, last, data)
        last = command
    return casadi.Function("residuals", [commands, data.vector], [casadi.cse(casadi.vertcat(*errors))])
