"""IPOPT on the very problems that the real-time iteration meets under way."""

import functools

import casadi

from usv_control.mpc_path_tracker import MpcPathTracker
from usv_control.mpc_problem import residuals
from usv_control.simulation import sail

QUIET_IPOPT = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}


class RecordingSolver(MpcPathTracker):
    def __init__(self, steps):
        super().__init__(steps)
        self.record = []

    def solve(self, problem):
        guess = self.plan.copy()
        solution = super().solve(problem)
        self.record.append((problem, guess, solution))
        return solution


def problems_met(tracker, simulation, duration):
    """(problem, warm start, the real-time iteration's first command) of each tick."""
    tracker._steering.solver = RecordingSolver(tracker.params.mpc_prediction_steps)
    sail(tracker, simulation, duration)
    return tracker._steering.solver.record


@functools.cache
def ipopt(steps):
    commands, data = residuals(steps).sx_in()
    cost = casadi.sumsqr(residuals(steps)(commands, data))
    return casadi.nlpsol("oracle", "ipopt", {"x": commands, "p": data, "f": cost}, QUIET_IPOPT)


def solve_with_ipopt(problem, guess):
    """The first speed and yaw rate, from the same warm start."""
    steps = len(guess) // 2
    plan = ipopt(steps)(x0=guess, p=problem.data, lbx=problem.lower, ubx=problem.upper)["x"]
    assert ipopt(steps).stats()["success"]
    return float(plan[0]), float(plan[steps])
