"""Covariances of least-squares estimates whose residuals are neither white nor of one size."""

import numpy as np
import scipy

from seafleet_core import Array
from sysid.preprocessing import moving_sum

_UNCORRELATED = 0.05
# Relative to a parameter's own information. It leaves a direction that the data do not show a huge
# variance, where a pseudo-inverse would give it none.
_RIDGE = 1e-12
_NO_INFORMATION = 1e-30


def correlation_length(residuals: Array) -> float:
    """1 + 2 Σ ρ(k), up to the first small ρ: how many samples are worth one independent sample."""
    spectrum = np.abs(scipy.fft.rfft(residuals, 2 * scipy.fft.next_fast_len(len(residuals)))) ** 2
    covariance = scipy.fft.irfft(spectrum)[: len(residuals)]
    if covariance[0] <= 0.0:
        return 1.0
    correlation = covariance / covariance[0]
    return 2.0 * float(correlation[: max(np.argmax(correlation < _UNCORRELATED), 1)].sum()) - 1.0


def regularised_inverse(information: Array) -> Array:
    scale = np.sqrt(np.maximum(np.diag(information), _NO_INFORMATION))
    outer = np.outer(scale, scale)
    return np.linalg.inv(information / outer + _RIDGE * np.eye(len(scale))) / outer


def sandwich_covariance(jacobian: Array, residuals: Array) -> Array:
    """H⁻¹ S H⁻¹, with H = Jᵀ J and S the covariance of the gradient Jᵀ e.

    `jacobian` is rows × axes × parameters, and `residuals` rows × axes, zero where there is none.
    S is estimated twice: from each axis' variance and correlation length, and by Newey and West's
    sum over windows, which also sees errors that grow with the motion. Each parameter gets the
    larger variance.
    """
    per_axis = np.einsum("kai,kaj->aij", jacobian, jacobian, optimize=True)
    inverse = regularised_inverse(per_axis.sum(axis=0))
    measured = [column[column != 0.0] for column in residuals.T]
    lengths = np.array([correlation_length(each) if len(each) else 1.0 for each in measured])
    variances = np.array([np.mean(each**2) if len(each) else 0.0 for each in measured])
    stationary = inverse @ np.tensordot(lengths * variances, per_axis, 1) @ inverse

    spacing = len(residuals) / max(min(map(len, measured)), 1)
    width = int(np.clip(2.0 * lengths.max() * spacing, 1, max(len(residuals) // 4, 1)))
    sums = moving_sum(np.einsum("kai,ka->ki", jacobian, residuals), width) @ inverse
    windowed = sums.T @ sums / width

    # What the gradient does not depend on has no variance in the sandwich, yet is not known at all.
    unseen = np.diag(inverse) * np.diag(per_axis.sum(axis=0)) > 1e-2 / _RIDGE
    unseen |= np.diag(per_axis.sum(axis=0)) <= _NO_INFORMATION
    excess = np.maximum(np.diag(windowed) - np.diag(stationary), 0.0)
    return stationary + np.diag(np.where(unseen, 1.0 / _NO_INFORMATION, excess))
