"""A first value of each run's current, by regression.

Starts and bounds that come from motion over ground can be wrong by a factor of fifty in a current,
so a clear one is taken out of the runs before anything else is estimated.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from seafleet_core import Array
from sysid.equations import motion_terms
from sysid.preprocessing import low_pass
from sysid.runs import Run

MAX_CURRENT = 3.0  # m/s, east or north
_CUTOFF = 0.3  # Hz: low enough that neither noise nor the thrust's delay matters
_LEAST_TURN = 1.0  # rad; on one heading, a current cannot be told from a steady force
_CLEAR = 0.5  # what remains of the product of the surge and sway residuals, where a current is clear
_WEAK = 0.02  # m/s, too little to spoil a start


def in_body(current: Array, yaw: Array) -> Array:
    """(east, north) as (ahead, to port), for each yaw."""
    east, north = current
    return np.column_stack(
        [east * np.cos(yaw) + north * np.sin(yaw), north * np.cos(yaw) - east * np.sin(yaw)]
    )


def through_water(run: Run, current: Array) -> Run:
    """The run as an observer who drifts with the current would have logged it."""
    if run.yaw is None or run.pose is None or not current.any():
        return run
    velocity, pose = run.velocity.copy(), run.pose.copy()
    velocity[:, :2] -= in_body(current, run.yaw)
    pose[:, :2] -= np.outer(run.time - run.start, current)
    return replace(run, velocity=velocity, pose=pose)


def rough_currents(runs: Sequence[Run]) -> Array:
    """runs × (east, north) in m/s; zero for a run that shows no clear current."""
    return np.array([_rough_current(run) for run in runs])


def _rough_current(run: Run) -> Array:
    """The current that leaves the least residual, when each equation is free to choose its coefficients."""
    still = np.zeros(2)
    if run.yaw is None or np.ptp(run.yaw) < _LEAST_TURN:
        return still
    force = low_pass(run.force, _CUTOFF, run.step)
    drive = np.stack([force, np.gradient(force, axis=0)], axis=2)[1:-1]  # the slope stands for any delay

    def residuals(current: Array) -> Array:
        relative = through_water(run, current)
        acceleration, terms = motion_terms(relative, _CUTOFF)
        known = low_pass(relative.known_force(), _CUTOFF, run.step)[1:-1, :, None]
        tables = np.concatenate([terms, drive, known], axis=2).swapaxes(0, 1)
        pairs = zip(tables, acceleration.T, strict=True)
        return np.array([target - table @ np.linalg.lstsq(table, target, 1e-9)[0] for table, target in pairs])

    before = np.maximum(np.linalg.norm(residuals(still), axis=1, keepdims=True), 1e-12)
    found = scipy.optimize.least_squares(
        lambda current: (residuals(current) / before).ravel(), still, method="lm", xtol=1e-3, max_nfev=45
    )
    remaining = np.linalg.norm(found.fun.reshape(3, -1), axis=1)[:2].prod()
    return found.x if remaining < _CLEAR and _WEAK < np.abs(found.x).max() < MAX_CURRENT else still
