"""The Kalman algebra, and the values that it passes around. Nothing here is ever changed in place."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from seafleet_core import Array


class Belief(NamedTuple):
    """A nominal state and the covariance of its error.

    Once an `Aid` has set `transition`, each prediction and update multiplies it by what it does to the
    error: error now = transition · error then + new noise.
    """

    stamp: float
    nominal: Array
    covariance: Array
    transition: Array | None = None

    def moved(self, stamp: float, nominal: Array, covariance: Array, by: Array) -> "Belief":
        return Belief(
            stamp, nominal, covariance, None if self.transition is None else by.dot(self.transition)
        )


class Observation(NamedTuple):
    """residual = jacobian · error + noise, to first order; `noise` is that term's covariance."""

    residual: Array
    jacobian: Array
    noise: Array


class Innovation(NamedTuple):
    residual: Array
    information: Array  # S⁻¹
    gain: Array

    @property
    def squared_distance(self) -> float:
        """rᵀ S⁻¹ r, which is χ² distributed if the filter is right."""
        return float(self.residual.dot(self.information).dot(self.residual))


class Aid(Protocol):
    """A measurement that brings its own model. It is applied at its stamp, and again after a rewind."""

    @property
    def stamp(self) -> float: ...

    @property
    def name(self) -> str: ...

    def apply(self, eskf: Any, belief: Belief) -> Belief: ...


def innovate(covariance: Array, observation: Observation) -> Innovation:
    """S = H P Hᵀ + R and K = P Hᵀ S⁻¹."""
    residual, jacobian, noise = observation
    cross = covariance.dot(jacobian.T)
    spread = jacobian.dot(cross) + noise
    information = _inverse(spread)
    return Innovation(residual, information, cross.dot(information))


def joseph(covariance: Array, observation: Observation, gain: Array, reset: Array) -> tuple[Array, Array]:
    """G [(I − K H) P (I − K H)ᵀ + K R Kᵀ] Gᵀ, which holds for any gain K; and G (I − K H).

    G is the reset Jacobian.
    """
    gain = reset.dot(gain)
    kept = reset - gain.dot(observation.jacobian)
    updated = kept.dot(covariance).dot(kept.T) + gain.dot(observation.noise).dot(gain.T)
    return 0.5 * (updated + updated.T), kept


def gain_given(covariance: Array, observation: Observation, known: slice) -> Array:
    """Kalman's gain if the states `known` were known, and so the covariance were its Schur complement."""
    _, jacobian, noise = observation
    cross, columns = covariance.dot(jacobian.T), covariance[:, known]
    cross -= columns.dot(_inverse(columns[known]).dot(cross[known]))
    return cross.dot(_inverse(jacobian.dot(cross) + noise))


def _inverse(matrix: Array) -> Array:
    """Of a symmetric matrix. At these sizes, calling LAPACK takes many times longer than the arithmetic."""
    match matrix.tolist():
        case [[a]]:
            return np.array([[1.0 / a]])
        case [[a, b], [_, d]]:
            det = a * d - b * b
            return np.array([[d / det, -b / det], [-b / det, a / det]])
        case [[a, b, c], [_, d, e], [_, _, f]]:
            x, y, z = d * f - e * e, c * e - b * f, b * e - c * d
            det, w = a * x + b * y + c * z, b * c - a * e
            return np.array([[x, y, z], [y, a * f - c * c, w], [z, w, a * d - b * b]]) * (1.0 / det)
    return np.asarray(np.linalg.inv(matrix), dtype=float)
