"""The default method: the parameters whose simulation comes closest to the measured velocities.

It minimises Σ ρ(e / σ) within bounds, where ρ is Cauchy's loss and each axis' σ is estimated from
its residuals. Several starts are fitted on short segments, which cannot diverge far; the best is
then refined on long ones, which is what a simulation must get right.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from seafleet_core import Array
from sysid.equations import Equations
from sysid.estimate import Bounds, Estimate
from sysid.params import DELAY, INERTIA, LAG, RESPONSE, SURGE, SWAY, IdentifyParams
from sysid.regression import best_damping
from sysid.runs import Run
from sysid.shooting import COUNT, NormalEquations, Shooting, Trial
from sysid.uncertainty import sandwich_covariance

_SHORT_SEGMENT = 2.5  # s
_SWAY_RATIOS = (1.0, 1.7, 3.0)  # m_v / m_u of the starts
_SCOUTING_STEPS, _MAX_STEPS = 6, 60
_SETTLED = 1e-3  # fall in the cost, which is 0.5 for a change of one σ
_CAUCHY_WIDTH = 4.0  # σ
_QUANTILE, _QUANTILE_OF_NORMAL = 0.8, 1.2816  # of |e|
_LEAST_SIGMA = 1e-5  # m/s or rad/s, for data without noise
_MAX_CURRENT = 3.0  # m/s
_CURRENT_MATTERS = 0.7  # what it must shrink the residuals to, in the mean over the axes' logarithms


def output_error(
    runs: Sequence[Run], equations: Equations, inertia: Array, response: Array, params: IdentifyParams
) -> tuple[Estimate, Bounds]:
    """From rough inertias and a rough (delay, lag). The bounds returned are those of the last stage."""
    bounds = Bounds.around(inertia, equations, params.bounds)
    short, long = Shooting(runs, min(_SHORT_SEGMENT, params.segment)), Shooting(runs, params.segment)
    starts = _starts(equations, inertia, bounds)
    guesses = [np.concatenate([each, response, np.zeros(2 * len(runs))]) for each in starts]
    scouts = (
        _descend(short, short.evaluate(each, short.filled[short.first_rows]), bounds, False, _SCOUTING_STEPS)
        for each in guesses
    )
    scout = min(scouts, key=lambda trial: _misfit(short, trial))
    bounds = Bounds.around(scout.unknowns[INERTIA], equations, params.bounds)

    def refine(scout: Trial, current: bool) -> Trial:
        unknowns = np.concatenate([bounds.clip(scout.unknowns[:COUNT]), scout.unknowns[COUNT:]])
        return _descend(long, long.evaluate(unknowns, scout.velocity[long.first_rows]), bounds, current)

    best = refine(scout, False)
    if params.current != "none" and any(run.yaw is not None for run in runs):
        drifting = refine(_descend(short, scout, bounds, True, _SCOUTING_STEPS), True)
        if params.current == "fit" or _misfit(long, drifting) < _CURRENT_MATTERS * _misfit(long, best):
            best = drifting
    pairs = zip(runs, best.unknowns[COUNT:].reshape(-1, 2), strict=True)
    currents = {run.name: current for run, current in pairs if current.any()}
    return Estimate(best.unknowns[:COUNT], _sigma(long, best, bounds), currents=currents), bounds


def _starts(equations: Equations, inertia: Array, bounds: Bounds) -> list[Array]:
    sway = [inertia[SWAY]] if equations.forced[SWAY] else []
    sway += [ratio * inertia[SURGE] for ratio in _SWAY_RATIOS[len(sway) :]]
    small = equations.compressed()
    return [best_damping(small, np.array([inertia[0], m_v, inertia[2]]), bounds) for m_v in sway]


def _scales(problem: Shooting, trial: Trial) -> Array:
    """σ of each axis. Rows at rest are left out: they fit any model, and would make all motion an outlier."""
    counted = problem.measured & problem.under_way[:, None]
    counted = counted if counted.any(axis=0).all() else problem.measured
    sizes = [np.quantile(np.abs(trial.residuals[counted[:, axis], axis]), _QUANTILE) for axis in range(3)]
    return np.maximum(np.array(sizes) / _QUANTILE_OF_NORMAL, _LEAST_SIGMA)


def _misfit(problem: Shooting, trial: Trial) -> float:
    """The geometric mean of the three σ, which falls as the likelihood rises."""
    return float(np.cbrt(_scales(problem, trial).prod())) if _is_finite(trial) else np.inf


def _is_finite(trial: Trial) -> bool:
    return bool(np.abs(trial.velocity).max() < 1e6 and np.abs(trial.sensitivity).max() < 1e100)


def _cost(trial: Trial, scales: Array) -> float:
    if not _is_finite(trial):
        return np.inf
    return _CAUCHY_WIDTH**2 / 2.0 * float(np.log1p((trial.residuals / (_CAUCHY_WIDTH * scales)) ** 2).sum())


def _weights(problem: Shooting, trial: Trial, scales: Array) -> Array:
    """With these, least squares has the gradient of Cauchy's loss."""
    return problem.measured / np.hypot(scales, trial.residuals / _CAUCHY_WIDTH)


def _descend(
    problem: Shooting, trial: Trial, bounds: Bounds, current: bool, steps: int = _MAX_STEPS
) -> Trial:
    """Levenberg and Marquardt's method, reweighted at each step."""
    reach = np.full(len(trial.unknowns) - COUNT, _MAX_CURRENT if current else 0.0)
    low, high = np.concatenate([bounds.low, -reach]), np.concatenate([bounds.high, reach])
    # Noise adds about 0.5 a sample to the cost, so a long log need not settle to the same absolute fall.
    settled = _SETTLED * max(1.0, problem.measured.sum() / 1000.0)
    damping = 1e-4
    for _ in range(steps if _is_finite(trial) else 0):
        scales = _scales(problem, trial)
        cost = _cost(trial, scales)
        normal = problem.normal_equations(trial, _weights(problem, trial, scales))
        while True:
            step = _bounded_step(normal, damping, low - trial.unknowns, high - trial.unknowns)
            starts = trial.starts + problem.start_step(normal, step) / (1.0 + damping)
            candidate = problem.evaluate(np.clip(trial.unknowns + step, low, high), starts)
            fall = cost - _cost(candidate, scales)
            if fall > 0.0:
                break
            if damping > 1e3 or fall > -settled:
                return trial
            damping = max(10.0 * damping, 1e-4)
        trial, damping = candidate, max(damping / 10.0, 1e-8)
        if fall < settled:
            break
    return trial


def _bounded_step(normal: NormalEquations, damping: float, low: Array, high: Array) -> Array:
    """Minimises ½ δᵀ (H + damping diag H) δ − gᵀ δ for `low` ≤ δ ≤ `high`."""
    step = np.zeros(len(low))
    # Less than this, and the whole range between the bounds would not show in the cost.
    free = np.diag(normal.hessian) * (high - low) ** 2 > 1e-6
    if free.any():
        scale = np.sqrt(np.diag(normal.hessian)[free])
        values, vectors = np.linalg.eigh(normal.hessian[np.ix_(free, free)] / np.outer(scale, scale))
        roots = np.sqrt(np.maximum(values, 0.0) + damping)
        target = vectors.T @ (normal.gradient[free] / scale) / roots
        limits = (low[free] * scale, high[free] * scale)
        step[free] = scipy.optimize.lsq_linear((vectors * roots).T, target, limits, method="bvls").x / scale
    return step


def _sigma(problem: Shooting, trial: Trial, bounds: Bounds) -> Array:
    if not _is_finite(trial):
        return np.full(COUNT, np.inf)
    weights = _weights(problem, trial, _scales(problem, trial))
    free = bounds.low < bounds.high
    # A lag well under one step acts just as a delay does, so the two cannot be uncertain apart.
    resolution = max(run.step for run in problem.runs) / 4.0
    unresolved = free[DELAY] and free[LAG] and trial.unknowns[LAG] < resolution
    free[LAG] &= not unresolved
    jacobian, residuals = problem.reduced_jacobian(trial, weights)[:, :, free], weights * trial.residuals
    # The loss curves less than its weights say: ρ″ = w (1 − 2 (w e / c)²).
    curvature = np.mean(1.0 - 2.0 * (residuals[problem.measured] / _CAUCHY_WIDTH) ** 2)
    sigma = np.zeros(COUNT)
    sigma[free] = np.sqrt(np.abs(np.diag(sandwich_covariance(jacobian, residuals)))) / curvature
    if unresolved:
        sigma[RESPONSE] = np.hypot(sigma[DELAY], resolution)
    return sigma
