"""The five least-squares methods on the equation error. See `equations` for the regressions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from seafleet_core import Array, InputError
from sysid.equations import COUPLING, FORCE, Equations
from sysid.estimate import Bounds, Estimate, rough_inertia
from sysid.params import AXES, DAMPING, INERTIA, MODEL, SURGE, SWAY, YAW
from sysid.uncertainty import sandwich_covariance

_UNCOUPLED_TERMS, _UNFORCED_TERMS, _ALL_TERMS = slice(1, 4), slice(0, 3), slice(0, 4)
_NEGLIGIBLE_COUPLING = 0.01  # of the axis' rms force
_LEAST_ROWS = 0.1  # of those with a force on the axis
_UNCOUPLED_LEGS = ("straight runs", "sideways runs", "turns on the spot")
_MAX_ALTERNATIONS = 1000
_CONVERGED = 1e-7


def decoupled(equations: Equations, bounds: Bounds) -> Estimate:
    """Each axis alone, ẋ = [−x, −x|x|, τ] · [d, d₂, 1] / m, on the rows without coupling."""
    _require_forces(equations, "decoupled", (SURGE, SWAY, YAW))
    warnings: list[str] = []
    fits = [_fit_uncoupled(equations, axis, warnings) for axis in range(3)]
    values, sigma = _propagate(
        lambda *thetas: np.column_stack([_own(theta) for theta in thetas]).ravel(), fits
    )
    return Estimate(values, sigma, tuple(warnings))


def three_step(equations: Equations, bounds: Bounds) -> Estimate:
    """Surge from straight runs, yaw from slow turns, then sway from its coupling with the known m_u."""
    _require_forces(equations, "three_step", (SURGE, YAW))
    warnings: list[str] = []
    surge, yaw = (_fit_uncoupled(equations, axis, warnings) for axis in (SURGE, YAW))

    def parameters(surge: Array, sway: Array, yaw: Array) -> Array:
        return np.column_stack([_own(surge), _sway(sway, 1.0 / surge[-1]), _own(yaw)]).ravel()

    values, sigma = _propagate(parameters, [surge, _fit_sway(equations), yaw])
    return Estimate(values, sigma, tuple(warnings))


def stepwise(equations: Equations, bounds: Bounds) -> Estimate:
    """Each equation with its coupling term. The three values of m_v are weighted by their variances."""
    _require_forces(equations, "stepwise", (SURGE, YAW))
    fits = [_fit(equations, SURGE, _ALL_TERMS), _fit_sway(equations), _fit(equations, YAW, _ALL_TERMS)]

    def sway_inertias(surge: Array, sway: Array, yaw: Array) -> Array:
        m_u = 1.0 / surge[FORCE]
        return np.array([surge[COUPLING] * m_u, _sway(sway, m_u)[0], m_u - yaw[COUPLING] / yaw[FORCE]])

    inertias, spread = _propagate(sway_inertias, fits)
    weights = 1.0 / np.maximum(spread, 1e-12) ** 2

    def parameters(surge: Array, sway: Array, yaw: Array) -> Array:
        values = np.column_stack([_own(surge), _sway(sway, 1.0 / surge[FORCE]), _own(yaw)]).ravel()
        values[SWAY] = np.average(sway_inertias(surge, sway, yaw), weights=weights)
        return values

    values, sigma = _propagate(parameters, fits)
    estimates = {axis: (float(m), float(s)) for axis, m, s in zip(AXES, inertias, spread, strict=True)}
    return Estimate(values, sigma, _inconsistency(inertias, spread, values[SWAY]), estimates)


def joint(equations: Equations, bounds: Bounds) -> Estimate:
    """All nine at once: nonlinear least squares on the three accelerations."""
    small = equations.compressed()
    start = best_damping(small, bounds.usual[INERTIA], bounds)
    return _with_uncertainty(equations, bounds, _minimise(small, start, MODEL, bounds))


def two_stage(equations: Equations, bounds: Bounds) -> Estimate:
    """Alternates between the dampings, which are linear given the inertias, and the inertias."""
    small = equations.compressed()
    values = best_damping(small, bounds.usual[INERTIA], bounds)
    for _ in range(_MAX_ALTERNATIONS):
        previous, values = (
            values,
            best_damping(small, _minimise(small, values, INERTIA, bounds)[INERTIA], bounds),
        )
        if np.linalg.norm(values - previous) <= _CONVERGED * np.linalg.norm(values):
            return _with_uncertainty(equations, bounds, values)
    warning = (
        f"The two-stage iteration had not settled after {_MAX_ALTERNATIONS} rounds; try the joint method."
    )
    return _with_uncertainty(equations, bounds, values, (warning,))


def best_damping(equations: Equations, inertia: Array, bounds: Bounds) -> Array:
    """The nine parameters with these inertias and the dampings, within bounds, that suit them best."""
    values = np.concatenate([bounds.clip(inertia), np.zeros(6)])
    undamped = equations.residuals(values) * values[INERTIA]
    for axis in range(3):
        pair = [3 + axis, 6 + axis]
        limits = (bounds.low[pair], np.nextafter(bounds.high[pair], np.inf))
        terms = equations.terms[:, axis, 1:FORCE]
        values[pair] = scipy.optimize.lsq_linear(terms, undamped[:, axis], limits, method="bvls").x
    values[DAMPING] = bounds.clip(values)[DAMPING]
    return values


def _require_forces(equations: Equations, method: str, axes: tuple[int, ...]) -> None:
    if missing := [AXES[axis] for axis in axes if not equations.forced[axis]]:
        raise InputError(
            f"the {method} method needs a force in {' and '.join(missing)}, and the logs have none; "
            "the default method, output_error, does not"
        )


def _fit(equations: Equations, axis: int, columns: slice, rows: Any = slice(None)) -> tuple[Array, Array]:
    """θ = (Φᵀ Φ)⁻¹ Φᵀ ẋ, and its covariance."""
    terms, acceleration = equations.terms[rows, axis, columns], equations.acceleration[rows, axis]
    theta = scipy.linalg.lstsq(terms, acceleration)[0]
    covariance = sandwich_covariance(terms[:, None, :], (acceleration - terms @ theta)[:, None])
    return np.where(theta == 0.0, 1e-12, theta), covariance  # parameters are recovered by dividing


def _fit_sway(equations: Equations) -> tuple[Array, Array]:
    return _fit(equations, SWAY, _ALL_TERMS if equations.forced[SWAY] else _UNFORCED_TERMS)


def _fit_uncoupled(equations: Equations, axis: int, warnings: list[str]) -> tuple[Array, Array]:
    force = np.abs(equations.terms[:, axis, FORCE])
    coupling = rough_inertia(equations)[SWAY] * np.abs(equations.terms[:, axis, COUPLING])
    negligible = _NEGLIGIBLE_COUPLING * np.sqrt(np.mean(force**2))
    limit = max(negligible, np.quantile(coupling[force > 0.1 * force.max()], _LEAST_ROWS))
    if limit > 5.0 * negligible:
        warnings.append(
            f"The logs have no {_UNCOUPLED_LEGS[axis]}, so ignoring the coupling biases {AXES[axis]}. "
            "Sail some, or use a coupled method."
        )
    return _fit(equations, axis, _UNCOUPLED_TERMS, coupling <= limit)


def _own(theta: Array) -> Array:
    """(m, d, d₂) from a θ that ends in (d, d₂, 1) / m."""
    return np.array([1.0, theta[-3], theta[-2]]) / theta[-1]


def _sway(theta: Array, m_u: float) -> Array:
    """(m_v, d_v, d_vv). Without a sway force, the scale comes from θ₁ = m_u / m_v."""
    return _own(theta) if len(theta) > FORCE else np.array([1.0, theta[1], theta[2]]) * m_u / theta[COUPLING]


def _derivative(function: Callable[[Array], Array], point: Array) -> Array:
    """By central differences; the last axis is that of `point`."""
    steps = np.diag(1e-6 * np.maximum(np.abs(point), 1e-9))
    return np.stack([(function(point + s) - function(point - s)) / (2.0 * s.sum()) for s in steps], axis=-1)


def _propagate(function: Callable[..., Array], fits: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """The function of the fits' θ, and its σ to first order."""
    thetas, covariances = zip(*fits, strict=True)
    cuts = np.cumsum([len(theta) for theta in thetas])[:-1]
    jacobian = _derivative(lambda joined: function(*np.split(joined, cuts)), np.concatenate(thetas))
    variance = np.diag(jacobian @ scipy.linalg.block_diag(*covariances) @ jacobian.T)
    return function(*thetas), np.sqrt(np.abs(variance))


def _inconsistency(inertias: Array, sigma: Array, mean: float) -> tuple[str, ...]:
    """A warning if a value of m_v is off by more than both 3 σ and 10%, or by half whatever its σ."""
    tolerance = np.clip(3.0 * sigma, 0.1 * abs(mean), 0.5 * abs(mean))
    if (np.abs(inertias - mean) <= tolerance).all():
        return ()
    found = ", ".join(f"{value:.3g} kg from {axis}" for axis, value in zip(AXES, inertias, strict=True))
    return (f"The three values of m_v disagree ({found}). Check the heading, and sail s_turns at speed.",)


def _minimise(equations: Equations, values: Array, part: slice, bounds: Bounds) -> Array:
    free = np.arange(len(values))[part]
    free = free[bounds.low[free] < bounds.high[free]]
    values = values.copy()

    def residuals(unknowns: Array) -> Array:
        values[free] = unknowns
        return equations.residuals(values).ravel()

    if len(free):
        limits = (bounds.low[free], bounds.high[free])
        found = scipy.optimize.least_squares(
            residuals, values[free], bounds=limits, x_scale="jac", gtol=1e-12
        )
        values[free] = found.x
    return values


def _with_uncertainty(
    equations: Equations, bounds: Bounds, values: Array, warnings: tuple[str, ...] = ()
) -> Estimate:
    free = (bounds.low < bounds.high)[MODEL]
    sigma = np.zeros(len(values))
    # A damping at zero is moved off it, where a relative step would vanish.
    jacobian = _derivative(equations.residuals, np.maximum(values, 1e-3))[:, :, free]
    sigma[free] = np.sqrt(np.abs(np.diag(sandwich_covariance(jacobian, equations.residuals(values)))))
    return Estimate(values, sigma, warnings)
