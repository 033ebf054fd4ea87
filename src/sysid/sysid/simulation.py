"""The horizontal model, propagated through logged forces.

m_u u̇ − m_v v r         + d_u u + d_uu u|u| = X        ẋ = u cos ψ − v sin ψ
m_v v̇ + m_u u r         + d_v v + d_vv v|v| = Y        ẏ = u sin ψ + v cos ψ
I_r ṙ + (m_v − m_u) u v + d_r r + d_rr r|r| = N        ψ̇ = r
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
import scipy

from seafleet_core import Array, HorizontalModel
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.dynamics import Hydrodynamics
from sysid.params import INERTIA, LINEAR, MODEL_NAMES, NAMES, QUADRATIC
from sysid.preprocessing import Rows

_CHUNK = 200  # steps in one call
_MAX_SUBSTEPS = 16
# The longest substep, in the model's shortest time constants. Euler turns unstable at 2, RK4 at 2.8.
_MAX_SUBSTEP = 1.0


def model_values(model: HorizontalModel) -> Array:
    return np.array([getattr(model, name) for name in MODEL_NAMES])


def applied_force(force: Array, step: float, delay: float, lag: float) -> Array:
    """The mean over each step of a held command, after a dead time and a first-order lag."""
    rows = np.arange(len(force))
    delayed = np.column_stack([np.interp(rows - delay / step, rows, column) for column in force.T])
    if lag <= 0.0:
        return delayed
    decay = math.exp(-step / lag)
    change = delayed - delayed[0]
    reached = scipy.signal.lfilter([0.0, 1.0 - decay], [1.0, -decay], change, axis=0)  # as each step begins
    return delayed + (reached - change) * (1.0 - decay) * lag / step


def simulate(
    model: HorizontalModel, start: Array, force: Array, step: float, integrator: str = "rk4"
) -> Array:
    """(x, y, yaw, u, v, r) at the beginning of each step, from `start`, with each row of `force` held."""
    return simulate_segments(model_values(model), np.array([start]), np.array([0]), force, step, integrator)


def simulate_segments(
    values: Array, starts: Array, first_rows: Rows, force: Array, step: float | Array, integrator: str = "rk4"
) -> Array:
    """As `simulate`, but the state is set to a row of `starts` at each of `first_rows`."""
    # Damping is stiffest at the greatest speed: that at the start, or the one that the force sustains.
    linear, quadratic = values[LINEAR], values[QUADRATIC]
    sustained = np.sqrt(linear**2 + 4.0 * quadratic * np.abs(force).max(axis=0))
    slope = np.maximum(sustained, linear + 2.0 * quadratic * np.abs(starts[:, 3:]).max(axis=0))
    function = _state_scan(integrator, _substeps(slope / values[INERTIA], step))
    return _scan(function, values, starts, first_rows, force, step)


def velocities_and_sensitivities(
    values: Array, starts: Array, first_rows: Rows, inputs: Array, step: Array, top_speed: Array
) -> tuple[Array, Array]:
    """ν in each row, and its 3 × 14 derivative by the parameters (`NAMES`) and its segment's start.

    `inputs` has the force, then its derivatives by delay and by lag.
    """
    slope = values[LINEAR] + 2.0 * values[QUADRATIC] * top_speed
    function = _sensitivity_scan(_substeps(slope / values[INERTIA], step))
    rows = _scan(function, values, starts, first_rows, inputs, step)
    return rows[:, :3], rows[:, 3:].reshape(len(rows), 3, -1)


def _substeps(rates: Array, step: float | Array) -> int:
    return int(np.clip(np.ceil(rates.max() * np.max(step) / _MAX_SUBSTEP), 1, _MAX_SUBSTEPS))


def _scan(
    function: casadi.Function,
    values: Array,
    starts: Array,
    first_rows: Rows,
    inputs: Array,
    step: float | Array,
) -> Array:
    count, size = len(inputs), starts.shape[1]
    table = np.zeros((count + -count % _CHUNK, 2 + size + inputs.shape[1]))
    table[:count, 0] = step
    table[first_rows, 1] = 1.0
    table[first_rows, 2 : 2 + size] = starts
    table[:count, 2 + size :] = inputs
    evaluate = BufferedFunction(function)
    result = np.empty((len(table), function.size1_out(1)))
    state = np.zeros(function.size1_in(0))
    for first in range(0, len(table), _CHUNK):
        after, before = evaluate(state, table[first : first + _CHUNK].T, values[:9, None])
        result[first : first + _CHUNK], state = before.T, after[:, -1]
    return result[:count]


def _acceleration(values: Any, velocity: Any, force: Any) -> Any:
    def six(surge: Any, sway: Any, yaw: Any) -> tuple[Any, ...]:
        return surge, sway, 0.0, 0.0, 0.0, yaw

    hull = Hydrodynamics(*(six(*casadi.vertsplit(values[part])) for part in (INERTIA, LINEAR, QUADRATIC)))
    nu = six(*casadi.vertsplit(velocity))
    coriolis, damping = hull.coriolis(nu), hull.damping(nu)
    return (force - casadi.vertcat(*(coriolis[i] + damping[i] for i in (0, 1, 5)))) / values[INERTIA]


def _euler(rate: Callable[[Any], Any], state: Any, step: Any) -> Any:
    return state + step * rate(state)


def _rk4(rate: Callable[[Any], Any], state: Any, step: Any) -> Any:
    k1 = rate(state)
    k2 = rate(state + step / 2.0 * k1)
    k3 = rate(state + step / 2.0 * k2)
    k4 = rate(state + step * k3)
    return state + step / 6.0 * (k1 + 2.0 * (k2 + k3) + k4)


_INTEGRATORS = {"euler": _euler, "rk4": _rk4}


@functools.cache
def _state_scan(integrator: str, substeps: int) -> casadi.Function:
    carried, row, values = casadi.SX.sym("state", 6), casadi.SX.sym("row", 11), casadi.SX.sym("values", 9)
    step, restart, start, force = casadi.vertsplit(row, [0, 1, 2, 8, 11])

    def rate(state: Any) -> Any:
        _, _, yaw, u, v, r = casadi.vertsplit(state)
        cos, sin = casadi.cos(yaw), casadi.sin(yaw)
        return casadi.vertcat(
            u * cos - v * sin, u * sin + v * cos, r, _acceleration(values, state[3:], force)
        )

    before = after = casadi.if_else(restart, start, carried)
    for _ in range(substeps):
        after = _INTEGRATORS[integrator](rate, after, step / substeps)
    return casadi.Function("step", [carried, row, values], [after, before]).mapaccum(_CHUNK)


@functools.cache
def _sensitivity_scan(substeps: int) -> casadi.Function:
    width = len(NAMES) + 3
    velocity, force = casadi.SX.sym("velocity", 3), casadi.SX.sym("force", 3)
    values, row = casadi.SX.sym("values", 9), casadi.SX.sym("row", 14)
    step, restart, start, command, by_response = casadi.vertsplit(row, [0, 1, 2, 5, 8, 14])

    following = velocity
    for _ in range(substeps):
        following = _rk4(lambda nu: _acceleration(values, nu, force), following, step / substeps)
    jacobian = casadi.jacobian(following, casadi.vertcat(velocity, values, force))
    advance = casadi.Function(
        "advance", [velocity, values, force, step], [following, jacobian], {"cse": True}
    )

    carried = casadi.SX.sym("carried", 3 + 3 * width)
    identity = casadi.horzcat(casadi.SX.zeros(3, len(NAMES)), casadi.SX.eye(3))
    before = casadi.if_else(restart, casadi.vertcat(start, casadi.vec(identity.T)), carried)
    following, jacobian = advance(before[:3], values, command, step)
    by_velocity, by_values, by_force = casadi.horzsplit(jacobian, [0, 3, 12, 15])
    direct = casadi.horzcat(by_values, by_force @ casadi.reshape(by_response, 3, 2), casadi.SX(3, 3))
    sensitivity = by_velocity @ casadi.reshape(before[3:], width, 3).T + direct
    after = casadi.vertcat(following, casadi.vec(sensitivity.T))
    return casadi.Function("step", [carried, row, values], [after, before]).mapaccum(_CHUNK)
