"""The default method: the parameters whose simulation comes closest to the measured velocities.

Several starts are fitted on short segments, which cannot diverge far, and then refined and
compared on long ones, which is what a simulation must get right.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seafleet_core import Array
from sysid.currents import through_water
from sysid.descent import Descent, Noise
from sysid.equations import Equations
from sysid.estimate import Bounds, Estimate
from sysid.params import DELAY, INERTIA, LAG, RESPONSE, RUDDER, IdentifyParams
from sysid.preprocessing import Mask
from sysid.regression import best_damping
from sysid.runs import Run
from sysid.shooting import Shooting, Trial
from sysid.uncertainty import sandwich_covariance

_SHORT_SEGMENT = 2.5  # s
# The starts' inertias, as multiples of the rough ones. Coupling that the model lacks inflates a rough I_r.
_STARTS = ((1.0, 1.0, 1.0), (1.0, 0.6, 0.25), (1.0, 2.0, 1.0))
_SCOUTING_STEPS, _MAX_STEPS = 4, 25


def output_error(
    runs: Sequence[Run],
    equations: Equations,
    bounds: Bounds,
    response: Array,
    params: IdentifyParams,
    currents: Array | None = None,
) -> Estimate:
    """`response` is a rough (delay, lag). `equations` are through the water, given the rough `currents`."""
    currents = np.zeros((len(runs), 2)) if currents is None else currents
    short, small = Shooting.evenly(runs, min(_SHORT_SEGMENT, params.segment)), equations.compressed()
    starts = [best_damping(small, bounds.usual[INERTIA] * factors, bounds) for factors in _STARTS]
    rest = np.concatenate([response, bounds.usual[RUDDER:]])
    trials = [_first_trial(short, values, rest, currents) for values in starts]
    fits_current = params.current == "fit" or bool(currents.any())
    problem, best = _search(Descent(short, bounds, fits_current), trials, params.segment, equations.forced)
    if params.current == "auto" and not fits_current and _shows_current(problem, best, bounds):
        problem, best = _search(Descent(short, bounds, True), trials, params.segment, equations.forced)
    pairs = zip(runs, best.unknowns[problem.count :].reshape(-1, 2), strict=True)
    fitted = {run.name: current for run, current in pairs if current.any()}
    return Estimate(best.unknowns[: problem.count], _sigma(problem, best, bounds), currents=fitted)


def _search(
    on_short: Descent, trials: Sequence[Trial], segment: float, forced: Mask
) -> tuple[Shooting, Trial]:
    scouts = [on_short.run(trial, _SCOUTING_STEPS) for trial in trials]
    long = on_short.problem.joined(_best(on_short.problem, scouts, forced), segment)
    on_long = replace(on_short, problem=long)
    trials = [long.evaluate(each.unknowns, each.velocity[long.first_rows]) for each in _distinct(scouts)]
    return long, _best(long, [on_long.run(trial, _MAX_STEPS) for trial in trials], forced)


def _best(problem: Shooting, trials: Sequence[Trial], forced: Mask) -> Trial:
    """The least product of σ on the forced axes. An unforced sway is too easily spoilt to judge by."""

    def misfit(trial: Trial) -> float:
        return math.inf if trial.diverged else Noise.of(problem, trial).sigma[forced].prod()

    return min(trials, key=misfit)


def _distinct(trials: Sequence[Trial]) -> Iterator[Trial]:
    """With good data every start ends at the same inertias, and one of them will do."""
    for i, trial in enumerate(trials):
        if not any(
            np.allclose(trial.unknowns[INERTIA], each.unknowns[INERTIA], rtol=0.05) for each in trials[:i]
        ):
            yield trial


def _first_trial(problem: Shooting, values: Array, rest: Array, currents: Array) -> Trial:
    pairs = zip(problem.runs, currents, strict=True)
    velocity = np.concatenate([through_water(run, current).filled_velocity() for run, current in pairs])
    return problem.evaluate(np.concatenate([values, rest, currents.ravel()]), velocity[problem.first_rows])


def _shows_current(problem: Shooting, trial: Trial, bounds: Bounds) -> bool:
    """A score test: whether currents promise twice the gain that Schwarz's criterion asks of them."""
    unknowns = 2 * sum(run.yaw is not None for run in problem.runs)
    if not unknowns or trial.diverged:
        return False
    noise = Noise.of(problem, trial)
    gain = Descent(problem, bounds, True).promise(trial, noise) - Descent(problem, bounds).promise(
        trial, noise
    )
    return gain > unknowns * math.log(problem.measured.sum() / noise.correlation)


def _sigma(problem: Shooting, trial: Trial, bounds: Bounds) -> Array:
    """From the data alone: the prior steadies the values, but is no knowledge."""
    if trial.diverged:
        return np.full(problem.count, np.inf)
    noise = Noise.of(problem, trial)
    weights, free = noise.weights(problem, trial), bounds.low < bounds.high
    linearised = _with_some_lag(problem, trial) if free[DELAY] and free[LAG] else trial
    jacobian = problem.reduced_jacobian(linearised, weights)[:, :, free]
    covariance = sandwich_covariance(jacobian, weights * trial.residuals)
    curvature = 1.0 - np.mean(noise.outliers(trial)[problem.measured])  # an outlier adds none
    sigma = np.zeros(problem.count)
    sigma[free] = np.sqrt(np.abs(np.diag(covariance))) / curvature
    return sigma


def _with_some_lag(problem: Shooting, trial: Trial) -> Trial:
    """At zero lag, its derivative equals the delay's, and hides what else a lag could explain."""
    added = max(max(run.step for run in problem.runs) / 2.0 - trial.unknowns[LAG], 0.0)
    unknowns = trial.unknowns.copy()
    unknowns[RESPONSE] += (-added, added)
    return problem.evaluate(unknowns, trial.starts)
