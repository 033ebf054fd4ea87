"""Levenberg and Marquardt's method for a shooting problem: robust, bounded, and with a weak prior.

The cost is Σ ρ(e / σ) / L + ½ Σ ((θ − θ₀) / s)². ρ(z) is z² / 2 up to |z| = 3 and grows as log |z|
beyond, so the further off an outlier is, the less it pulls. Each axis' σ, and the number L of samples
that are worth one independent sample, are estimated from the residuals at every step.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from seafleet_core import Array
from sysid.currents import MAX_CURRENT
from sysid.estimate import Bounds
from sysid.preprocessing import Mask
from sysid.shooting import NormalEquations, Shooting, Trial
from sysid.uncertainty import correlation_length

_OUTLYING = 3.0  # σ
_QUANTILE, _QUANTILE_OF_NORMAL = 0.85, 1.4395  # of |e|
_LEAST_SIGMA = 1e-5  # m/s or rad/s, for data without noise
_SETTLED = 0.01  # fall in the cost, which is 0.5 for a change of one σ
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-8, 1e-4, 1e3


@dataclass(frozen=True)
class Noise:
    sigma: Array  # of each axis
    correlation: float  # L

    @classmethod
    def of(cls, problem: Shooting, trial: Trial) -> "Noise":
        """Rows at rest are left out: they fit any model, and would make all motion an outlier."""
        counted = problem.measured & problem.under_way[:, None]
        counted = counted if counted.any(axis=0).all() else problem.measured
        errors = [trial.residuals[counted[:, axis], axis] for axis in range(3)]
        sizes = np.array([np.quantile(np.abs(each), _QUANTILE) for each in errors])
        sigma = np.maximum(sizes / _QUANTILE_OF_NORMAL, _LEAST_SIGMA)
        lengths = [
            correlation_length(np.clip(e / s, -_OUTLYING, _OUTLYING))
            for e, s in zip(errors, sigma, strict=True)
        ]
        return cls(sigma, float(np.mean(lengths)))

    def cost(self, trial: Trial) -> float:
        if trial.diverged:
            return np.inf
        inner = np.minimum(np.abs(trial.residuals) / self.sigma, _OUTLYING)
        losses = inner**2 / 2.0 + _OUTLYING**2 * np.log(self._excess(trial))
        return float(losses.sum()) / self.correlation

    def weights(self, problem: Shooting, trial: Trial) -> Array:
        """With these, least squares has the gradient of Σ ρ(e / σ)."""
        return problem.measured / (self.sigma * self._excess(trial))

    def outliers(self, trial: Trial) -> Mask:
        return self._excess(trial) > 1.0

    def _excess(self, trial: Trial) -> Array:
        return np.maximum(np.abs(trial.residuals) / (_OUTLYING * self.sigma), 1.0)


@dataclass(frozen=True)
class Descent:
    problem: Shooting
    bounds: Bounds
    fits_current: bool = False

    def run(self, trial: Trial, steps: int) -> Trial:
        damping = _FIRST_DAMPING
        for _ in range(0 if trial.diverged else steps):
            noise = Noise.of(self.problem, trial)
            normal, cost = self._normal_equations(trial, noise), self._cost(trial, noise)
            while True:
                candidate = self._moved(trial, normal, damping)
                fall = cost - self._cost(candidate, noise)
                if fall > 0.0:
                    break
                if damping > _MOST_DAMPING or fall > -_SETTLED:
                    return trial
                damping = max(10.0 * damping, _FIRST_DAMPING)
            trial, damping = candidate, max(damping / 10.0, _LEAST_DAMPING)
            if fall < _SETTLED:
                break
        return trial

    def promise(self, trial: Trial, noise: Noise) -> float:
        """By how much one undamped step would lower the cost, if the problem were linear."""
        normal = self._normal_equations(trial, noise)
        step = self._step(trial, normal, _LEAST_DAMPING)
        return float(step @ normal.gradient - step @ normal.hessian @ step / 2.0)

    def _cost(self, trial: Trial, noise: Noise) -> float:
        strain = (trial.unknowns[: self.problem.count] - self.bounds.usual) / self.bounds.spread
        return noise.cost(trial) + float(strain @ strain) / 2.0

    def _normal_equations(self, trial: Trial, noise: Noise) -> NormalEquations:
        normal = self.problem.normal_equations(trial, noise.weights(self.problem, trial))
        hessian, gradient = normal.hessian / noise.correlation, normal.gradient / noise.correlation
        count = self.problem.count
        hessian[:count, :count] += np.diag(self.bounds.spread**-2.0)
        gradient[:count] += (self.bounds.usual - trial.unknowns[:count]) / self.bounds.spread**2
        return replace(normal, hessian=hessian, gradient=gradient)

    def _moved(self, trial: Trial, normal: NormalEquations, damping: float) -> Trial:
        step = self._step(trial, normal, damping)
        unknowns = trial.unknowns + step
        count = self.problem.count
        unknowns[:count] = self.bounds.clip(unknowns[:count])  # against rounding
        starts = trial.starts + normal.start_step / (1.0 + damping) + self.problem.following(normal, step)
        return self.problem.evaluate(unknowns, starts)

    def _step(self, trial: Trial, normal: NormalEquations, damping: float) -> Array:
        """Minimises ½ δᵀ (H + damping diag H) δ − gᵀ δ within the bounds."""
        reach = np.full(len(trial.unknowns) - self.problem.count, MAX_CURRENT if self.fits_current else 0.0)
        low = np.concatenate([self.bounds.low, -reach]) - trial.unknowns
        high = np.concatenate([self.bounds.high, reach]) - trial.unknowns
        step = np.zeros(len(low))
        # Less than this, and the whole range between the bounds would not show in the cost.
        free = np.diag(normal.hessian) * (high - low) ** 2 > 1e-6
        if free.any():
            scale = np.sqrt(np.diag(normal.hessian)[free])
            values, vectors = np.linalg.eigh(normal.hessian[np.ix_(free, free)] / np.outer(scale, scale))
            roots = np.sqrt(np.maximum(values, 0.0) + damping)
            target = vectors.T @ (normal.gradient[free] / scale) / roots
            limits = (low[free] * scale, high[free] * scale)
            step[free] = scipy.optimize.lsq_linear((vectors * roots).T, target, limits, "bvls").x / scale
        return step
