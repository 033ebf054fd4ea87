"""The horizontal model, propagated through logged forces.

m_u u̇ − m_v v r         + d_u u + d_uu u|u| = X        ẋ = u cos ψ − v sin ψ
m_v v̇ + m_u u r         + d_v v + d_vv v|v| = Y        ẏ = u sin ψ + v cos ψ
I_r ṙ + (m_v − m_u) u v + d_r r + d_rr r|r| = N        ψ̇ = r

A rudder adds to (X, Y, N) in proportion to u|u|, and so do the cross terms of a vehicle file.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi
import numpy as np
import scipy

from seafleet_core import Array, HorizontalModel
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.dynamics import Hydrodynamics
from seafleet_core.vehicle import CrossTerms
from sysid.params import DELAY, INERTIA, LINEAR, MODEL, MODEL_NAMES, QUADRATIC, RESPONSE, RUDDER
from sysid.preprocessing import Rows
from sysid.runs import Run

_CHUNK = 200  # steps in one call
_MAX_SUBSTEPS = 16
# The longest substep, in the model's shortest time constants. Euler turns unstable at 2, RK4 at 2.8.
_MAX_SUBSTEP = 1.0
_NO_CROSS_TERMS = CrossTerms()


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


def applied_inputs(run: Run, values: Array) -> Array:
    """The force, and if `values` has a rudder, its three columns: the servo's own lag is in those already."""
    force = applied_force(run.force, run.step, *values[RESPONSE])
    if len(values) <= RUDDER:
        return force
    rudder = np.zeros_like(force) if run.rudder is None else run.rudder
    return np.hstack([force, applied_force(rudder, run.step, values[DELAY], 0.0)])


def simulate(
    model: HorizontalModel, start: Array, force: Array, step: float, integrator: str = "rk4"
) -> Array:
    """(x, y, yaw, u, v, r) at the beginning of each step, from `start`, with each row of `force` held."""
    return simulate_segments(model_values(model), np.array([start]), np.array([0]), force, step, integrator)


def simulate_segments(
    values: Array,
    starts: Array,
    first_rows: Rows,
    force: Array,
    step: float | Array,
    integrator: str = "rk4",
    cross_terms: CrossTerms = _NO_CROSS_TERMS,
) -> Array:
    """As `simulate`, but the state is set to a row of `starts` at each of `first_rows`."""
    # Damping is stiffest at the greatest speed: that at the start, or the one that the force sustains.
    linear, quadratic = values[LINEAR], values[QUADRATIC]
    sustained = np.sqrt(linear**2 + 4.0 * quadratic * np.abs(force[:, :3]).max(axis=0))
    slope = np.maximum(sustained, linear + 2.0 * quadratic * np.abs(starts[:, 3:]).max(axis=0))
    slope += _cross_slope(cross_terms, np.abs(starts[:, 3:]).max(axis=0))
    hull = _Hull(cross_terms, len(values) > RUDDER)
    function = _state_scan(integrator, _substeps(slope / values[INERTIA], step), hull)
    return _scan(function, values, starts, first_rows, force, step)


def velocities_and_sensitivities(
    values: Array,
    starts: Array,
    first_rows: Rows,
    inputs: Array,
    step: Array,
    top_speed: Array,
    cross_terms: CrossTerms = _NO_CROSS_TERMS,
) -> tuple[Array, Array]:
    """ν in each row, and its derivative by `values` and by its segment's start.

    `inputs` has what `applied_inputs` gives, then its derivatives by delay and by lag.
    """
    slope = values[LINEAR] + 2.0 * values[QUADRATIC] * top_speed + _cross_slope(cross_terms, top_speed)
    function = _sensitivity_scan(
        _substeps(slope / values[INERTIA], step), _Hull(cross_terms, len(values) > RUDDER)
    )
    rows = _scan(function, values, starts, first_rows, inputs, step)
    return rows[:, :3], rows[:, 3:].reshape(len(rows), 3, -1)


def _cross_slope(terms: CrossTerms, speed: Array) -> Array:
    return -np.array([0.0, terms.Y_uv * speed[0], terms.N_ur * speed[0] + terms.N_vr * speed[1]])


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
    state, of_hull = np.zeros(function.size1_in(0)), np.r_[values[MODEL], values[RUDDER:]]
    for first in range(0, len(table), _CHUNK):
        after, before = evaluate(state, table[first : first + _CHUNK].T, of_hull[:, None])
        result[first : first + _CHUNK], state = before.T, after[:, -1]
    return result[:count]


class _Hull(NamedTuple):
    """What shapes the equations. Its values are the model's nine, and then the rudder's."""

    cross_terms: CrossTerms
    has_rudder: bool

    @property
    def values(self) -> int:
        return len(MODEL_NAMES) + self.has_rudder

    @property
    def inputs(self) -> int:
        return 6 if self.has_rudder else 3

    def acceleration(self, values: Any, velocity: Any, inputs: Any) -> Any:
        def six(surge: Any, sway: Any, yaw: Any) -> tuple[Any, ...]:
            return surge, sway, 0.0, 0.0, 0.0, yaw

        inertia, linear, quadratic = (
            six(*casadi.vertsplit(values[part])) for part in (INERTIA, LINEAR, QUADRATIC)
        )
        water = Hydrodynamics(inertia, linear, quadratic, self.cross_terms).wrench(
            six(*casadi.vertsplit(velocity))
        )
        force = inputs[:3] + casadi.vertcat(*(water[i] for i in (0, 1, 5)))
        if self.has_rudder:
            force += values[-1] * velocity[0] * casadi.fabs(velocity[0]) * inputs[3:]
        return force / values[INERTIA]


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
def _state_scan(integrator: str, substeps: int, hull: _Hull) -> casadi.Function:
    carried, row = casadi.SX.sym("state", 6), casadi.SX.sym("row", 8 + hull.inputs)
    values = casadi.SX.sym("values", hull.values)
    step, restart, start, force = casadi.vertsplit(row, [0, 1, 2, 8, row.numel()])

    def rate(state: Any) -> Any:
        _, _, yaw, u, v, r = casadi.vertsplit(state)
        cos, sin = casadi.cos(yaw), casadi.sin(yaw)
        return casadi.vertcat(
            u * cos - v * sin, u * sin + v * cos, r, hull.acceleration(values, state[3:], force)
        )

    before = after = casadi.if_else(restart, start, carried)
    for _ in range(substeps):
        after = _INTEGRATORS[integrator](rate, after, step / substeps)
    return casadi.Function("step", [carried, row, values], [after, before]).mapaccum(_CHUNK)


@functools.cache
def _sensitivity_scan(substeps: int, hull: _Hull) -> casadi.Function:
    count = hull.values + 2  # with delay and lag
    width = count + 3
    velocity, force = casadi.SX.sym("velocity", 3), casadi.SX.sym("force", hull.inputs)
    values, row = casadi.SX.sym("values", hull.values), casadi.SX.sym("row", 5 + 3 * hull.inputs)
    step, restart, start, command, by_response = casadi.vertsplit(
        row, [0, 1, 2, 5, 5 + hull.inputs, row.numel()]
    )

    following = velocity
    for _ in range(substeps):
        following = _rk4(lambda nu: hull.acceleration(values, nu, force), following, step / substeps)
    jacobian = casadi.jacobian(following, casadi.vertcat(velocity, values, force))
    advance = casadi.Function(
        "advance", [velocity, values, force, step], [following, jacobian], {"cse": True}
    )

    carried = casadi.SX.sym("carried", 3 + 3 * width)
    identity = casadi.horzcat(casadi.SX.zeros(3, count), casadi.SX.eye(3))
    before = casadi.if_else(restart, casadi.vertcat(start, casadi.vec(identity.T)), carried)
    following, jacobian = advance(before[:3], values, command, step)
    by_velocity, by_model, by_rudder, by_force = casadi.horzsplit(
        jacobian, [0, 3, 12, 3 + hull.values, jacobian.size2()]
    )
    by_timing = by_force @ casadi.reshape(by_response, hull.inputs, 2)
    direct = casadi.horzcat(by_model, by_timing, by_rudder, casadi.SX(3, 3))
    sensitivity = by_velocity @ casadi.reshape(before[3:], width, 3).T + direct
    after = casadi.vertcat(following, casadi.vec(sensitivity.T))
    return casadi.Function("step", [carried, row, values], [after, before]).mapaccum(_CHUNK)
