"""Multiple shooting: the runs cut into segments, each simulated from a start that is fitted too.

The unknowns are the parameters (`ALL_NAMES`), a current (east, north) for each run, and the starts.
The starts are eliminated segment by segment, so the cost grows in proportion to the log.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seafleet_core import Array
from sysid.params import ALL_NAMES, DELAY, LAG, NAMES
from sysid.preprocessing import Rows
from sysid.runs import Run
from sysid.simulation import applied_inputs, velocities_and_sensitivities

_NUDGE = 1e-4  # s, for the derivatives by delay and lag
_MAX_GROWTH = 5.0
_IDLE_FORCE, _IDLE_SPEED = 0.02, 0.1  # of the greatest


@dataclass(frozen=True)
class Trial:
    """A value for every unknown, and what the simulation makes of it."""

    unknowns: Array  # the parameters, then each run's current
    starts: Array  # segments × (u, v, r), through the water
    residuals: Array  # rows × axes, measured less simulated; zero where nothing was measured
    velocity: Array  # rows × axes, through the water
    sensitivity: Array  # rows × axes × (parameters, start)

    @cached_property
    def diverged(self) -> bool:
        return not (np.abs(self.velocity).max() < 1e6 and abs(self.sensitivity.sum()) < 1e100)


@dataclass(frozen=True)
class NormalEquations:
    """H δ = g for the unknowns alone, and how the starts follow a step δ."""

    hessian: Array
    gradient: Array
    start_step: Array  # segments × 3, for δ = 0
    start_gain: Array  # segments × 3 × the segment's shared columns


class Shooting:
    def __init__(self, runs: Sequence[Run], first_rows: Rows) -> None:
        """`first_rows`, of the segments, count through all the runs and include each run's first."""
        self.runs, self.first_rows = runs, first_rows
        self.count = len(ALL_NAMES if any(run.rudder is not None for run in runs) else NAMES)  # parameters
        self._shared = self.count + 2  # a segment's columns: those and its run's current, then its start
        lengths = [len(run) for run in runs]
        self._run_of_row = np.repeat(np.arange(len(runs)), lengths)
        self._ends = np.append(self.first_rows[1:], sum(lengths))
        current = self.count + 2 * self._run_of_row[self.first_rows, None] + np.arange(2)
        self._columns = np.hstack([np.tile(np.arange(self.count), (len(current), 1)), current])
        self._step = np.repeat([run.step for run in runs], lengths)

        self.filled = np.concatenate([run.filled_velocity() for run in runs])
        self.measured = np.isfinite(np.concatenate([run.velocity for run in runs]))
        self._top_speed = np.quantile(np.abs(self.filled), 0.995, axis=0)
        force = np.abs(np.concatenate([run.force for run in runs]))
        pushed = (force > _IDLE_FORCE * force.max()).any(axis=1)
        self.under_way = pushed | (np.abs(self.filled) > _IDLE_SPEED * self._top_speed.max()).any(axis=1)
        self._by_current = np.concatenate([_body_from_world(run) for run in runs])

    @classmethod
    def evenly(cls, runs: Sequence[Run], duration: float) -> "Shooting":
        offsets = np.cumsum([0] + [len(run) for run in runs[:-1]])
        cuts = [offset + run.cuts(duration) for offset, run in zip(offsets, runs, strict=True)]
        return cls(runs, np.concatenate(cuts))

    def joined(self, trial: Trial, duration: float) -> "Shooting":
        """With neighbours joined up to `duration`, but not so far that an error in the start runs away.

        Many hulls are unstable on a straight course, which only their steering hides.
        """
        first_rows, growth = [0], np.eye(3)
        for first, end in zip(self.first_rows, self._ends, strict=True):
            transition = trial.sensitivity[end - 1, :, self.count :]
            growth = transition @ growth
            if first and (
                self._run_of_row[first] != self._run_of_row[first - 1]
                or (first - first_rows[-1]) * self._step[first] >= duration
                or not np.abs(growth).max() < _MAX_GROWTH
            ):
                first_rows.append(first)
                growth = transition
        return Shooting(self.runs, np.array(first_rows))

    def evaluate(self, unknowns: Array, starts: Array) -> Trial:
        inputs = np.concatenate([_inputs_and_derivatives(run, unknowns[: self.count]) for run in self.runs])
        velocity, sensitivity = velocities_and_sensitivities(
            unknowns[: self.count],
            starts,
            self.first_rows,
            inputs,
            self._step,
            self._top_speed,
            self.runs[0].cross_terms,
        )
        currents = unknowns[self.count :].reshape(-1, 2)[self._run_of_row]
        over_ground = velocity + np.einsum("kai,ki->ka", self._by_current, currents)
        residuals = np.where(self.measured, self.filled - over_ground, 0.0)
        return Trial(unknowns, starts, residuals, velocity, sensitivity)

    def normal_equations(self, trial: Trial, weights: Array) -> NormalEquations:
        """For the sum of (`weights` × residuals)², with the starts eliminated by Schur's complement."""
        blocks = np.empty((len(self.first_rows), self._shared + 4, self._shared + 4))
        for segment, rows in enumerate(map(slice, self.first_rows, self._ends)):
            table = np.concatenate([self._jacobian(trial, rows), trial.residuals[rows, :, None]], axis=2)
            table = (table * weights[rows, :, None]).reshape(-1, self._shared + 4)
            blocks[segment] = table.T @ table
        shared, own = slice(self._shared), slice(self._shared, -1)
        solved = np.linalg.pinv(blocks[:, own, own], rcond=1e-10, hermitian=True) @ blocks[:, own]
        reduced = blocks[:, shared] - blocks[:, shared, own] @ solved
        hessian, gradient = np.zeros((len(trial.unknowns),) * 2), np.zeros(len(trial.unknowns))
        np.add.at(hessian, (self._columns[:, :, None], self._columns[:, None, :]), reduced[:, :, shared])
        np.add.at(gradient, self._columns, reduced[:, :, -1])
        return NormalEquations(hessian, gradient, solved[:, :, -1], solved[:, :, shared])

    def following(self, normal: NormalEquations, step: Array) -> Array:
        """How the best starts move with a step of the unknowns."""
        return -np.einsum("sai,si->sa", normal.start_gain, step[self._columns])

    def reduced_jacobian(self, trial: Trial, weights: Array) -> Array:
        """Weighted derivatives by the parameters, rows × axes × `count`, as starts and currents follow."""
        normal = self.normal_equations(trial, weights)
        total = np.eye(len(trial.unknowns), self.count)  # the unknowns' derivatives by the parameters
        if trial.unknowns[self.count :].any():
            total[self.count :] = (
                -np.linalg.pinv(normal.hessian[self.count :, self.count :])
                @ normal.hessian[self.count :, : self.count]
            )
        jacobian = np.empty((len(weights), 3, self.count))
        for segment, rows in enumerate(map(slice, self.first_rows, self._ends)):
            shared = total[self._columns[segment]]
            chain = np.vstack([shared, -normal.start_gain[segment] @ shared])
            jacobian[rows] = self._jacobian(trial, rows) @ chain
        return jacobian * weights[:, :, None]

    def _jacobian(self, trial: Trial, rows: slice) -> Array:
        sensitivity = trial.sensitivity[rows]
        return np.concatenate(
            [sensitivity[:, :, : self.count], self._by_current[rows], sensitivity[:, :, self.count :]], axis=2
        )


def _body_from_world(run: Run) -> Array:
    """rows × axes × 2: how a current adds to (u, v, r). Zero without a heading."""
    rotation = np.zeros((len(run), 3, 2))
    if run.yaw is not None:
        rotation[:, 0, 0] = rotation[:, 1, 1] = np.cos(run.yaw)
        rotation[:, 0, 1] = np.sin(run.yaw)
        rotation[:, 1, 0] = -rotation[:, 0, 1]
    return rotation


def _inputs_and_derivatives(run: Run, values: Array) -> Array:
    by_delay, by_lag = _NUDGE * np.eye(len(values))[[DELAY, LAG]]
    inputs, later, earlier, slower = (
        applied_inputs(run, values + each) for each in (0.0, by_delay, -by_delay, by_lag)
    )
    return np.hstack([inputs, (later - earlier) / (2.0 * _NUDGE), (slower - inputs) / _NUDGE])
