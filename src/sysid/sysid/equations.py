"""The three equations of motion as linear regressions on filtered data.

    u̇ = [ v r, −u, −u|u|, X] · [m_v,       d_u, d_uu, 1] / m_u
    v̇ = [−u r, −v, −v|v|, Y] · [m_u,       d_v, d_vv, 1] / m_v
    ṙ = [ u v, −r, −r|r|, N] · [m_u − m_v, d_r, d_rr, 1] / I_r

Each term is formed first and filtered after, all with the same zero-phase filter, so that the
filtered equations still hold.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from seafleet_core import Array
from sysid.params import INERTIA, LINEAR, QUADRATIC, SURGE, SWAY, YAW
from sysid.preprocessing import Mask, central_difference, low_pass
from sysid.runs import Run
from sysid.simulation import applied_force

COUPLING, FORCE = 0, 3  # columns of the terms; the two dampings lie between them
_UNFORCED = 1e-3  # of the greatest force: what rounding leaves on an axis that has no thruster
_DELAYS_TRIED = 6


@dataclass(frozen=True)
class Equations:
    acceleration: Array  # rows × axes
    terms: Array  # rows × axes × 4
    drifts: bool = False  # no thruster acts in sway, though a rudder or the hull's lift may

    @cached_property
    def forced(self) -> Mask:
        """Whether any force acts on each axis."""
        size = np.abs(self.terms[:, :, FORCE]).max(axis=0)
        return (size > _UNFORCED * size.max()) & np.array([True, not self.drifts, True])

    def residuals(self, values: Array) -> Array:
        return self.acceleration - np.einsum("kai,ai->ka", self.terms, coefficients(values))

    def compressed(self) -> "Equations":
        """Five rows with the same sums of squares, by QR, for methods that iterate."""
        table = np.concatenate([self.terms, self.acceleration[:, :, None]], axis=2)
        triangles = np.stack([np.linalg.qr(table[:, axis], mode="r") for axis in range(3)], axis=1)
        return Equations(triangles[:, :, -1], triangles[:, :, :-1], self.drifts)


def coefficients(values: Array) -> Array:
    """The factors of the terms, axes × 4, for the nine parameters."""
    m_u, m_v, _ = values[INERTIA]
    numerators = np.column_stack([(m_v, m_u, m_u - m_v), values[LINEAR], values[QUADRATIC], np.ones(3)])
    return numerators / values[INERTIA, None]


def aligned_equations(runs: Sequence[Run], cutoff: float, low: Array, high: Array) -> tuple[Equations, Array]:
    """The equations, and the (delay, lag) within `low` and `high` that fits surge and yaw best."""
    accelerations, terms = zip(*(motion_terms(run, cutoff) for run in runs), strict=True)
    acceleration, motion = np.concatenate(accelerations), np.concatenate(terms)
    commands = [low_pass(run.force, cutoff, run.step) for run in runs]
    known = np.concatenate([low_pass(run.known_force(), cutoff, run.step)[1:-1] for run in runs])

    def forces(response: Array) -> Array:
        applied = [
            applied_force(force, run.step, *response) for force, run in zip(commands, runs, strict=True)
        ]
        # A central difference spans two steps, and each row of force is the mean over one.
        return known + np.concatenate([(each[:-2] + each[1:-1]) / 2.0 for each in applied])

    bases = {axis: scipy.linalg.orth(motion[:, axis]) for axis in (SURGE, YAW)}

    def misfit(response: Array) -> Array:
        force = forces(response)
        parts = [_unexplained(acceleration[:, axis], force[:, axis], bases[axis]) for axis in bases]
        return np.concatenate(parts)

    delays = np.linspace(low[0], high[0], _DELAYS_TRIED)
    candidates = (np.array([delay, np.clip(0.05, low[1], high[1])]) for delay in delays)
    response = min(candidates, key=lambda each: float(np.sum(misfit(each) ** 2)))
    if (high > low).any():
        limits = (low, np.maximum(high, low + 1e-9))
        found = scipy.optimize.least_squares(
            misfit, response, bounds=limits, xtol=1e-4, ftol=1e-6, max_nfev=30
        )
        response = np.clip(found.x, low, high)
    thrust = np.abs(np.concatenate(commands)).max(axis=0)
    drifts = bool(thrust[SWAY] <= _UNFORCED * thrust.max())
    table = np.concatenate([motion, forces(response)[:, :, None]], axis=2)
    return Equations(acceleration, table, drifts), response


def motion_terms(run: Run, cutoff: float) -> tuple[Array, Array]:
    """The accelerations, and the terms but for the force, of all rows but the first and last."""
    velocity = run.filled_velocity()
    u, v, r = velocity.T
    munk = u * v * (run.cross_terms.N_uv is None)  # else it is part of the known force
    terms = np.stack(
        [np.column_stack([v * r, -u * r, munk]), -velocity, -velocity * np.abs(velocity)], axis=2
    )
    # Simpson's rule gives the mean over the two steps that the central difference spans.
    means = (terms[:-2] + 4.0 * terms[1:-1] + terms[2:]) / 6.0
    return low_pass(central_difference(velocity, run.step), cutoff, run.step), low_pass(
        means, cutoff, run.step
    )


def _unexplained(acceleration: Array, force: Array, basis: Array) -> Array:
    """The residual of a regression on `force` and the orthonormal `basis`, relative to `acceleration`."""
    target, force = (each - basis @ (basis.T @ each) for each in (acceleration, force))
    gain = force @ target / max(float(force @ force), 1e-30)
    return (target - gain * force) / max(float(np.linalg.norm(acceleration)), 1e-30)
