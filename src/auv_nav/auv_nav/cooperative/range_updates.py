"""The Kalman algebra of one range between us (i) and a peer (j), as pure functions.

With u the unit vector from the peer to us, H_i = [uᵀ 0] and H_j = [−uᵀ 0]: position leads every state.
`residual` is the measured range less the predicted one, and `noise` its variance R.
"""

import math
from typing import NamedTuple

import numpy as np

from seafleet_core import Array

MIN_SEPARATION = 0.01  # m; nearer than this there is no line of sight
_IDENTITY = np.eye(3)


class Sight(NamedTuple):
    direction: Array  # u
    distance: float
    curvature_noise: float  # m², to add to R


class Update(NamedTuple):
    correction: Array  # δx_i
    covariance: Array  # P_ii
    cross_covariance: Array  # P_ij
    innovation_variance: float  # S


def line_of_sight(separation: Array, covariance: Array) -> Sight | None:
    """The range model, linearised about p_i − p_j of covariance W.

    A range is a circle, not a line. The second-order term has variance ½ tr((M W)²), M = (I − u uᵀ) / r.
    """
    distance = math.sqrt(separation @ separation)
    if distance < MIN_SEPARATION:
        return None
    direction = separation / distance
    bent = (_IDENTITY - direction[:, None] * direction) @ covariance / distance
    return Sight(direction, distance, 0.5 * float(np.vdot(bent, bent.T)))


def independent_update(own: Array, peer_position: Array, u: Array, residual: float, noise: float) -> Update:
    """Method 1, from P_ii and P_pp. The peer's error is taken as noise, in the Joseph term as well."""
    noise += float(u @ peer_position @ u)
    variance = float(u @ own[:3, :3] @ u) + noise
    gain = own[:, :3] @ u / variance
    kept = np.eye(len(own))
    kept[:, :3] -= np.outer(gain, u)
    covariance = kept @ own @ kept.T + noise * np.outer(gain, gain)
    return Update(gain * residual, covariance, np.zeros((len(own), 0)), variance)


def augmented_update(
    own: Array, cross: Array, peer: Array, u: Array, residual: float, noise: float
) -> Update:
    """Method 2, from P_ii, P_ij and P_jj: the Kalman update of the stacked state (x_i, x_j)."""
    size = len(own)
    joint = np.block([[own, cross], [cross.T, peer]])
    jacobian = np.zeros(len(joint))
    jacobian[:3], jacobian[size : size + 3] = u, -u
    spread = joint @ jacobian
    variance = jacobian @ spread + noise
    joint -= np.outer(spread, spread) / variance
    return Update(spread[:size] * residual / variance, joint[:size, :size], joint[:size, size:], variance)


def sparse_update(
    own: Array, cross: Array, columns: Array, u: Array, residual: float, noise: float
) -> Update:
    """Method 3, from P_ii, P_ij and P_xp: P Hᵀ touches only the position columns of the joint covariance."""
    own_spread = (own[:, :3] - cross[:, :3]) @ u
    peer_spread = (cross[:3].T - columns) @ u
    variance = float(u @ (own_spread[:3] - peer_spread[:3])) + noise
    return Update(
        own_spread * residual / variance,
        own - np.outer(own_spread, own_spread) / variance,
        cross - np.outer(own_spread, peer_spread) / variance,
        variance,
    )
