"""IPOPT and Fatrop on the tracker's problem, with every advantage that the real-time iteration has.

Each starts from the same plan, keeps its multipliers from tick to tick, is called through a buffer, and
stops at about the same accuracy. `prepare` is not timed.
"""

import casadi
import numpy as np

from seafleet_core.buffered_function import BufferedFunction
from support.mpc_oracle import QUIET_IPOPT
from usv_control.boat_model import Motion, advance
from usv_control.mpc_path_tracker import MpcPathTracker
from usv_control.mpc_problem import Data, residuals, step_errors

_TOLERANCE, _FIRST_BARRIER, _PUSH = 1e-2, 1e-4, 1e-5
_IPOPT = {
    "tol": _TOLERANCE,
    "compl_inf_tol": _TOLERANCE,
    "mu_init": _FIRST_BARRIER,
    "warm_start_init_point": "yes",
    "warm_start_bound_push": _PUSH,
    "warm_start_bound_frac": _PUSH,
    "warm_start_mult_bound_push": _PUSH,
    "fast_step_computation": "yes",
    "nlp_scaling_method": "none",
}
_FATROP = {
    "print_level": 0,
    "tol": _TOLERANCE,
    "mu_init": _FIRST_BARRIER,
    "bound_push": _PUSH,
    "bound_frac": _PUSH,
}
_LEAN = {"print_time": False, "calc_lam_p": False, "oracle_options": {"cse": True}}


class Ours:
    def __init__(self, steps):
        self._solver = MpcPathTracker(steps)

    def prepare(self, problem, guess):
        self._problem, self._solver.plan = problem, guess.copy()

    def solve(self):
        return self._solver.solve(self._problem)[1]


class Peer:
    """`unfold` turns commands and data into the solver's variables; `places` are the commands' among them."""

    def __init__(self, solver, unfold, places):
        self._solver, self._unfold, self._places = BufferedFunction(solver), unfold, places
        self._in = dict(zip(solver.name_in(), self._solver.inputs, strict=True))
        self._out = dict(zip(solver.name_out(), self._solver.outputs, strict=True))
        self._in["lbx"][:], self._in["ubx"][:] = -np.inf, np.inf

    def prepare(self, problem, guess):
        given, plan = self._in, np.clip(guess, problem.lower, problem.upper)
        given["x0"][:], given["p"][:] = self._unfold(plan, problem.data).full().ravel(), problem.data
        given["lbx"][self._places], given["ubx"][self._places] = problem.lower, problem.upper
        given["lam_x0"][:], given["lam_g0"][:] = self._out["lam_x"], self._out["lam_g"]

    def solve(self):
        self._solver.evaluate()
        return self._out["x"][self._places[len(self._places) // 2]]


def peers(steps):
    ipopt = QUIET_IPOPT | _LEAN | {f"ipopt.{key}": value for key, value in _IPOPT.items()}
    fatrop = _LEAN | {"fatrop": _FATROP}
    (condensed, *folded), (staged, *unfolded) = _condensed(steps), _staged(steps)
    structure = {"structure_detection": "auto", "equality": [True] * staged["g"].numel()}
    settings = {
        ("IPOPT", "condensed"): (condensed, ipopt, folded),
        ("IPOPT", "condensed, Gauss-Newton"): (condensed, ipopt | {"hess_lag": _gauss_newton(steps)}, folded),
        ("IPOPT", "by stages"): (staged, ipopt, unfolded),
        ("Fatrop", "by stages"): (staged, fatrop | structure, unfolded),
    }
    return {
        name: Peer(casadi.nlpsol("peer", name[0].lower(), problem, options), *layout)
        for name, (problem, options, layout) in settings.items()
    }


def _condensed(steps):
    commands, data = residuals(steps).sx_in()
    problem = {"x": commands, "p": data, "f": casadi.sumsqr(residuals(steps)(commands, data))}
    return problem, casadi.Function("same", [commands, data], [commands]), np.arange(2 * steps)


def _gauss_newton(steps):
    commands, data = residuals(steps).sx_in()
    slopes = casadi.jacobian(residuals(steps)(commands, data), commands)
    weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", 0)
    hessian = casadi.triu(2.0 * weight * slopes.T @ slopes)
    return casadi.Function("hessian", [commands, data, weight, multipliers], [hessian], {"cse": True})


def _staged(steps):
    """Multiple shooting. A stage's state is the motion and the command before."""
    data, plan = Data.of(steps), casadi.SX.sym("plan", 2 * steps)
    states = [casadi.SX.sym(f"state{k}", 8) for k in range(steps + 1)]
    guess = [casadi.vertcat(*data.start, *data.last)]
    variables, gaps, errors = [], [], []
    for k in range(steps):
        command = [plan[k], plan[steps + k]]
        state, guessed = casadi.vertsplit(states[k]), casadi.vertsplit(guess[-1])
        later, guessed = (
            advance(Motion(*each[:6]), *command, data.model, data.dt) for each in (state, guessed)
        )
        errors += step_errors(k, later, command, state[6:], data)
        gaps += [states[k + 1] - casadi.vertcat(*later, *command), *([] if k else [states[0] - guess[0]])]
        variables += [states[k], *command]
        guess += [*command, casadi.vertcat(*guessed, *command)]
    problem = {
        "x": casadi.vertcat(*variables, states[-1]),
        "p": data.vector,
        "f": casadi.sumsqr(casadi.vertcat(*errors)),
        "g": casadi.vertcat(*gaps),
    }
    speeds = 8 + 10 * np.arange(steps)
    unfold = casadi.Function("unfold", [plan, data.vector], [casadi.vertcat(*guess)])
    return problem, unfold, np.append(speeds, speeds + 1)
