"""Thrusts f for a demand τ ≈ B f, within lower ≤ f ≤ upper.

A solver is built once for a geometry, and called with a finite demand and that tick's bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import daqp
import numpy as np

from seafleet_core import Array, Vehicle
from seafleet_core.actuation import Actuation
from thruster_alloc.params import AllocatorParams, per_thruster

Solver = Callable[[Array, Array, Array], Array]

_EFFORT_SHARE = 1e-9  # of effort in the cost, against the wrench error: it only breaks ties
_WELL_CONDITIONED = 30.0  # beyond this condition number, even that share can bend a weak axis
_REWARD = 1e5  # for magnitude when the direction is kept, over the greatest slope of the effort
_EQUALITY = 5  # DAQP's code
_WEIGHT_POWERS = {"uniform": 0, "power_saving": 1, "load_balancing": 2}


@dataclass(frozen=True)
class Problem:
    """With the error ‖Q (B f − τ)‖ as small as it can be, minimise the effort ½ fᵀ W f + cᵀ f."""

    actuation: Actuation
    axis_weights: Array  # diagonal of Q
    weights: Array  # diagonal of W
    costs: Array  # c

    @classmethod
    def of(cls, params: AllocatorParams, vehicle: Vehicle, actuation: Actuation) -> "Problem":
        """An axis that the vehicle cannot control has no weight, so nothing is given up for it."""
        count = len(vehicle.thrusters)
        greatest = np.array([max(each.max_thrust, -each.min_thrust) for each in vehicle.thrusters])
        greatest[greatest == 0.0] = greatest.max() or 1.0
        factors = per_thruster(params.thruster_weights, count, 1.0, "thruster_weights")
        weights = factors / greatest ** _WEIGHT_POWERS[params.weighting]
        steered = [each.steering is not None for each in vehicle.thrusters]
        costs = per_thruster(params.thruster_costs, count, 0.0, "thruster_costs")
        return cls(
            actuation,
            axis_weights=np.where(actuation.controllable, params.axis_weights, 0.0),
            weights=np.concatenate([weights, np.full(len(vehicle.fins), weights.min()), weights[steered]]),
            costs=np.concatenate([costs, np.zeros(len(vehicle.servos))]),
        )

    def inverse(self, modes: Array, weights: Array) -> Array:
        """n × 6, from τ to the unbounded f of least fᵀ W f; at full rank W⁻¹ Bᵀ (B W⁻¹ Bᵀ)⁻¹."""
        spread = modes.T / weights[:, None]
        return spread @ np.linalg.solve(modes @ spread, self.amplitudes(modes))

    def amplitudes(self, modes: Array) -> Array:
        """From τ to how much of each mode comes nearest to it."""
        response = self.axis_weights[:, None] * (self.actuation.matrix @ modes.T)
        return np.linalg.pinv(response) * self.axis_weights


def make_solver(problem: Problem, params: AllocatorParams) -> Solver:
    keep_direction = params.saturation == "keep_direction"
    if not problem.actuation.rank:
        return lambda demand, lower, upper: np.zeros(len(lower))
    if params.method == "qp":
        return BoundedQp(problem, keep_direction)
    return ClippedInverse(_inverse(problem, params), keep_direction)


def _inverse(problem: Problem, params: AllocatorParams) -> Array:
    actuation, modes = problem.actuation, problem.actuation.modes
    if params.method == "damped":
        matrix = actuation.effective * (problem.axis_weights > 0.0)[:, None]
        return matrix.T @ np.linalg.inv(matrix @ matrix.T + params.damping * np.eye(6))
    if params.method == "truncated_svd":
        modes = modes[actuation.strengths >= params.svd_cutoff]
    weights = problem.weights if params.method == "weighted" else np.ones_like(problem.weights)
    return problem.inverse(modes, weights)


@dataclass(frozen=True)
class ClippedInverse:
    """f = B⁺ τ, clipped thruster by thruster, or first scaled as a whole to keep its direction."""

    inverse: Array
    keep_direction: bool

    def __call__(self, demand: Array, lower: Array, upper: Array) -> Array:
        thrust = self.inverse.dot(demand)
        if self.keep_direction:
            limit = np.where(thrust > 0.0, upper, lower)
            over = (np.abs(thrust) > np.abs(limit) + 1e-9) & (thrust * limit >= 0.0)
            thrust *= np.min(limit[over] / thrust[over], initial=1.0)
        return np.minimum(np.maximum(thrust, lower), upper)


class BoundedQp:
    """The optimum of the `Problem` within the bounds. Most demands need only the unbounded optimum."""

    def __init__(self, problem: Problem, keep_direction: bool) -> None:
        actuation = problem.actuation
        self._keep_direction = keep_direction
        self._modes = actuation.modes
        self._amplitudes = problem.amplitudes(actuation.modes)
        self._inverse = problem.inverse(actuation.modes, problem.weights)
        self._weights = problem.weights / problem.weights.min()
        self._costs = problem.costs / problem.weights.min()

        # What c alone asks for, less all of it that would make a wrench.
        cheapest = -problem.costs / problem.weights * actuation.enabled
        self._idle = cheapest - self._inverse @ actuation.effective @ cheapest if cheapest.any() else None

        weighted = problem.axis_weights[:, None] * actuation.effective
        strongest, weakest = np.linalg.svd(weighted, compute_uv=False)[[0, actuation.rank - 1]]
        self._delicate = strongest / weakest * np.sqrt(self._weights.max()) > _WELL_CONDITIONED
        self._gradient = -weighted.T * problem.axis_weights / strongest**2
        self._hessian = weighted.T @ weighted / strongest**2 + _EFFORT_SHARE * np.diag(self._weights)
        self._no_rows = np.zeros((0, len(cheapest)))

    def __call__(self, demand: Array, lower: Array, upper: Array) -> Array:
        unbounded = self._inverse.dot(demand)
        if self._idle is not None:
            unbounded += self._idle
        clipped = np.minimum(np.maximum(unbounded, lower), upper)
        if clipped.tobytes() == unbounded.tobytes():  # the quickest comparison of small arrays
            return clipped
        thrust = None
        if self._keep_direction or self._delicate:
            thrust = self._along(demand, lower, upper, whole=not self._keep_direction)
        if thrust is None:
            thrust = self._nearest(demand, lower, upper)
        return clipped if thrust is None else np.minimum(np.maximum(thrust, lower), upper)

    def _nearest(self, demand: Array, lower: Array, upper: Array) -> Array | None:
        gradient = self._gradient.dot(demand)
        if self._idle is not None:
            gradient += _EFFORT_SHARE * self._costs
        thrust, _, flag, _ = daqp.solve(self._hessian, gradient, self._no_rows, upper, lower)
        return thrust if flag > 0 else None

    def _along(self, demand: Array, lower: Array, upper: Array, whole: bool) -> Array | None:
        """B f = m τ / ‖τ‖ with the greatest m ≤ ‖τ‖, or with m = ‖τ‖ if `whole`. There may be none."""
        wanted = self._amplitudes.dot(demand)
        size = float(np.linalg.norm(wanted))
        slope = np.linalg.norm(self._weights * np.maximum(upper, -lower) + np.abs(self._costs))
        hessian = np.diag(np.append(self._weights, 1.0))
        gradient = np.append(self._costs, 0.0 if whole else -_REWARD * slope)
        rows = np.column_stack([self._modes, -wanted / (size or 1.0)])
        zeros = np.zeros(len(rows))
        highest = np.concatenate([upper, [size], zeros])
        lowest = np.concatenate([lower, [size if whole else 0.0], zeros])
        sense = np.array([0] * len(gradient) + [_EQUALITY] * len(rows), dtype=np.intc)
        solution, _, flag, _ = daqp.solve(hessian, gradient, rows, highest, lowest, sense)
        return solution[:-1] if flag > 0 else None
