"""How well a model reproduces a log that it is simulated through, given only the forces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from seafleet_core import Array
from sysid.currents import in_body
from sysid.preprocessing import Rows, low_pass
from sysid.runs import Run
from sysid.simulation import applied_inputs, simulate_segments

DRIFT_HORIZON = 10.0  # s
_DRIFT_SPACING = 1.0  # s between the starts of the predictions
_MAX_PREDICTIONS = 1000  # in one run
_SHORT_HORIZON = 5.0  # s
_START_CUTOFF, _ERROR_CUTOFF = 1.0, 0.3  # Hz


@dataclass(frozen=True)
class Comparison:
    """One run, simulated from its first sample to its last."""

    run: Run
    measured: Array  # rows × (x, y, yaw, u, v, r); a pose that was not logged is integrated
    simulated: Array
    drifts: Array  # m, between measured and predicted position `DRIFT_HORIZON` after each start


@dataclass(frozen=True)
class Validation:
    comparisons: tuple[Comparison, ...]

    @property
    def fit_error_percent(self) -> Array:
        """Of u, v and r, over all the runs together."""
        measured = np.concatenate([each.run.velocity for each in self.comparisons])
        return fit_error_percent(
            measured, np.concatenate([each.simulated[:, 3:] for each in self.comparisons])
        )

    @property
    def drift(self) -> float:
        """The median, in metres; NaN if every run is too short."""
        drifts = np.concatenate([each.drifts for each in self.comparisons])
        return float(np.median(drifts)) if len(drifts) else np.nan


def fit_error_percent(measured: Array, simulated: Array) -> Array:
    """100 ‖measured − simulated‖ / ‖measured‖ of each column, over the rows that were measured."""
    error = np.linalg.norm(np.where(np.isnan(measured), 0.0, measured - simulated), axis=0)
    size = np.linalg.norm(np.nan_to_num(measured), axis=0)
    return 100.0 * error / np.where(size > 0.0, size, np.nan)


def unexplained_percent(
    values: Array, runs: Sequence[Run], currents: Sequence[Array], horizon: float = _SHORT_HORIZON
) -> Array:
    """The fit error that the model is to blame for.

    Noise is filtered out, and the simulation is restarted every few seconds, since even a perfect
    model of a hull that is unstable on its course leaves the logged one.
    """
    measured, simulated = [], []
    for run, current in zip(runs, currents, strict=True):
        states = _measured_states(run)
        states[:, 3:5] -= in_body(current, states[:, 2])
        measured.append(low_pass(states[:, 3:], _ERROR_CUTOFF, run.step))
        states[:, 3:] = low_pass(states[:, 3:], _START_CUTOFF, run.step)
        force, cuts = applied_inputs(run, values), run.cuts(horizon)
        predicted = simulate_segments(
            values, states[cuts], cuts, force, run.step, cross_terms=run.cross_terms
        )
        simulated.append(low_pass(predicted[:, 3:], _ERROR_CUTOFF, run.step))
    return fit_error_percent(np.concatenate(measured), np.concatenate(simulated))


def compare(values: Array, run: Run, current: Array, integrator: str) -> Comparison:
    """`values` are in the order of `ALL_NAMES`, and `current` is east and north."""
    measured = _measured_states(run)
    force = applied_inputs(run, values)

    def predict(first_rows: Rows, length: int) -> Array:
        starts = measured[first_rows]
        starts[:, 3:5] -= in_body(current, starts[:, 2])
        rows = (first_rows[:, None] + np.arange(length)).ravel()
        restarts = length * np.arange(len(starts))
        states = simulate_segments(
            values, starts, restarts, force[rows], run.step, integrator, run.cross_terms
        )
        states[:, 3:5] += in_body(current, states[:, 2])
        states = states.reshape(len(starts), length, 6)
        states[:, :, :2] += np.outer(run.step * np.arange(length), current)
        return states

    horizon = round(DRIFT_HORIZON / run.step)
    spacing = max(round(_DRIFT_SPACING / run.step), len(run) // _MAX_PREDICTIONS)
    first_rows = np.arange(0, len(run) - horizon, spacing)
    drifts = np.empty(0)
    if len(first_rows):
        reached = predict(first_rows, horizon + 1)[:, -1, :2]
        drifts = np.linalg.norm(reached - measured[first_rows + horizon, :2], axis=1)
    return Comparison(run, measured, predict(np.array([0]), len(run))[0], drifts)


def dead_reckoned(run: Run) -> tuple[Array, Array]:
    """Position from zero and yaw, by integrating the measured velocities; a logged yaw is used as it is."""
    u, v, r = run.filled_velocity().T
    yaw = scipy.integrate.cumulative_trapezoid(r, dx=run.step, initial=0.0) if run.yaw is None else run.yaw
    world = np.column_stack([u * np.cos(yaw) - v * np.sin(yaw), u * np.sin(yaw) + v * np.cos(yaw)])
    return scipy.integrate.cumulative_trapezoid(world, dx=run.step, axis=0, initial=0.0), yaw


def _measured_states(run: Run) -> Array:
    position, yaw = dead_reckoned(run)
    if run.position is not None and run.yaw is not None:
        position = run.position
    return np.column_stack([position, yaw, run.filled_velocity()])
