"""The MPC's solver: a warm-started real-time iteration."""

import functools
import math

import casadi
import daqp
import numpy as np

from seafleet_core import Array
from seafleet_core.buffered_function import BufferedFunction
from usv_control.mpc_problem import Problem, residuals

_MAX_ITERATIONS = 10
# Shares of the limits of speed and yaw rate; after a smaller step, the next would be negligible.
_SETTLED = (0.09, 0.06)


class MpcPathTracker:
    """Gauss-Newton on the condensed problem, from the last plan; DAQP solves each box-bounded step.

    In steady sailing one step is enough. A new path takes a few.
    """

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.plan = np.zeros(2 * steps)  # speeds, then yaw rates
        self._settled = np.repeat(_SETTLED, steps)
        following = np.minimum(np.arange(steps) + 1, steps - 1)
        self._following = np.append(following, steps + following)  # the last command of each kind stays
        function, self._entries = _linearisation(steps)
        self._linearise = BufferedFunction(function)
        self._jacobian = np.zeros((function.size1_out(0), 2 * steps))
        self._no_constraints = np.zeros((0, 2 * steps))
        self._multipliers: Array | None = None  # the bounds that were active mostly still are

    def shift(self, steps: float) -> None:
        """Moves the plan on by the part of a step that has passed."""
        self.plan += min(steps, 1.0) * (self.plan[self._following] - self.plan)

    def solve(self, problem: Problem) -> tuple[float, float] | None:
        """The first speed and yaw rate of the best plan, or None if the solver failed."""
        plan = self._improve(_bounded(self.plan, problem), problem)
        self.plan = np.zeros(2 * self.steps) if plan is None else _bounded(plan, problem)
        return None if plan is None else (float(self.plan[0]), float(self.plan[self.steps]))

    def _improve(self, plan: Array, problem: Problem) -> Array | None:
        self._linearise.inputs[1][:] = problem.data
        least_cost, step = math.inf, np.zeros(0)
        for _ in range(_MAX_ITERATIONS):
            errors, slopes = self._linearise(plan)
            cost = float(errors.dot(errors))
            if not math.isfinite(cost):
                return None
            if cost > least_cost:  # the last step overshot
                step *= 0.5
                plan -= step
                continue
            found = self._best_step(errors, slopes, problem.lower - plan, problem.upper - plan)
            if found is None:
                return None
            least_cost, step = cost, found
            plan += step
            if not np.count_nonzero(np.abs(step) >= self._settled * problem.upper):
                break
        return plan

    def _best_step(self, errors: Array, slopes: Array, lower: Array, upper: Array) -> Array | None:
        jacobian = self._jacobian
        jacobian.ravel()[self._entries] = slopes
        hessian, gradient = jacobian.T.dot(jacobian), errors.dot(jacobian)
        step, cost, status, report = daqp.solve(
            hessian, gradient, self._no_constraints, upper, lower, dual_start=self._multipliers
        )
        solved = status == 1 and math.isfinite(cost)
        self._multipliers = report["lam"] if solved else None
        return step if solved else None


def _bounded(plan: Array, problem: Problem) -> Array:
    return np.minimum(np.maximum(plan, problem.lower), problem.upper)


@functools.cache
def _linearisation(steps: int) -> tuple[casadi.Function, np.ndarray]:
    """(u, data) → the residuals and the non-zeros of their Jacobian; and where those go, row by row."""
    commands, data = residuals(steps).sx_in()
    errors = residuals(steps)(commands, data)
    jacobian = casadi.jacobian(errors, commands, {"allow_reverse": False})
    rows, columns = map(np.array, jacobian.sparsity().get_triplet())
    slopes = casadi.vertcat(*jacobian.nonzeros())
    function = casadi.Function("linearisation", [commands, data], [errors, slopes], {"cse": True})
    return function, rows * 2 * steps + columns
