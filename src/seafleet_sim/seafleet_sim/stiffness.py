"""How to integrate a vehicle whose damping or righting moment is large against its inertia.

Fourth-order Runge-Kutta is stable while h |λ| < 2.78 for every eigenvalue λ of the motion. The step h is
chosen from the eigenvalues at top speed. An axis that would settle there in under 2 ms gets just enough
more inertia to be resolved, which makes its motion a few milliseconds late.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seafleet_core import Array
from seafleet_core.dynamics import Hydrodynamics

_LONGEST_STAGE, _SHORTEST_STAGE = 0.02, 0.001  # s, of one Runge-Kutta step
_STEP_TIMES_RATE = 1.5  # h |λ|, with a margin for pushes and overshoots
_FASTEST_AXIS = 600.0  # 1/s
_TOP_SPEED = 10.0  # m/s or rad/s, on an axis with little damping


class Integration(NamedTuple):
    stages: int
    inertia: Array


def top_speeds(hull: Hydrodynamics, wrench: Array) -> Array:
    """On each axis, the root of d ν + d₂ ν² = τ."""
    linear, quadratic = np.array(hull.linear_damping), np.array(hull.quadratic_damping)
    divisor = linear + np.sqrt(linear**2 + 4.0 * quadratic * wrench)
    return np.minimum(2.0 * wrench / np.maximum(divisor, 1e-9), _TOP_SPEED)


def stable_integration(
    inertia: Array, springs: Array, damping_at: Callable[[Array], Array], speeds: Array, dt: float
) -> Integration:
    """`springs` are each axis's restoring stiffness, and `damping_at(ν)` is the 6 × 6 matrix −∂τ/∂ν."""
    matrices = [damping_at(nu) for nu in (speeds, *np.diag(speeds))]
    damping = np.abs([np.diag(each) for each in matrices]).max(axis=0)
    inertia = np.max([inertia, damping / _FASTEST_AXIS, springs / _FASTEST_AXIS**2], axis=0)
    rate = max(np.abs(np.linalg.eigvals(matrices / inertia[:, None])).max(), *np.sqrt(springs / inertia))
    stage = min(max(_STEP_TIMES_RATE / max(rate, 1.0), _SHORTEST_STAGE), _LONGEST_STAGE)
    return Integration(math.ceil(dt / stage - 1e-9), inertia)
