"""Allocation for a vehicle with fins or steered thrusters, in three steps.

1. Plan the forces of `Actuation`, in which the wrench is linear: one QP for each choice of `Sector`s.
2. Turn each servo towards the angle of its planned force, as far as its rate allows.
3. Find the thrusts for the angles that were really reached.
"""

import itertools
import math
from typing import NamedTuple

import daqp
import numpy as np

from seafleet_core import Array, InputError, Vehicle
from seafleet_core.actuation import SURGE, SWAY
from seafleet_core.dynamics import fin_drag_matrix
from thruster_alloc.params import AllocatorParams
from thruster_alloc.sectors import Sector, sectors
from thruster_alloc.solvers import Problem

MAX_CHOICES = 256  # of sectors, each of which costs a QP

_FADING_SPEED = 0.3  # m/s; below it the fins go to the middle, where they would else be hard over in vain
_EFFORT_SHARE = 1e-8  # of effort in the cost, against the wrench error
_AS_GOOD = 2e-4  # of the demand; between plans whose errors differ by less, effort and travel decide
_PLAN_SHARE = 0.03  # holds the thrusts near the plan, so that they do not fight to make up for an angle
_SWAY_WHILE_TURNING = 0.1  # of its priority: until the steering has turned, speed and heading come first
_SMOOTHING = 1.0  # s, of the force that decides whether steering is worth it
_CRUISING = 0.25  # of the greatest thrust; with less, a side force takes a large angle and the hull slides
_PASSES = 6  # a plan depends on the last one's thrusts and fin drag, so it takes a few to settle
_UNBOUNDED = 1e30


class Setting(NamedTuple):
    thrust: Array
    angles: Array
    wrench: Array


class _Choice(NamedTuple):
    """A sector for each steered thruster, and their constraints: rows · f ≤ limits · (max, −min thrust)."""

    sectors: tuple[Sector, ...]
    rows: Array
    limits: Array


class ServoAllocation:
    def __init__(self, vehicle: Vehicle, problem: Problem, params: AllocatorParams) -> None:
        if (params.method, params.saturation) != ("qp", "priorities"):
            raise InputError("fins and steered thrusters need method qp and saturation priorities")
        actuation, count = problem.actuation, len(vehicle.thrusters)
        self._matrix, self._count = actuation.matrix, count
        self._fins = slice(count, count + len(vehicle.fins))
        self._lifts = np.array([fin.lift for fin in vehicle.fins])
        self._drag = fin_drag_matrix(vehicle.fins)
        self.max_angles: Array = actuation.enabled[count:] * [s.max_angle for s in vehicle.servos.values()]
        self._rates = np.array([servo.max_rate for servo in vehicle.servos.values()])

        # For each steered thruster that works: its column, and that of its side force.
        steered = [index for index, each in enumerate(vehicle.thrusters) if each.steering]
        pairs = [
            pair for pair in zip(steered, itertools.count(self._fins.stop)) if actuation.enabled[pair[1]]
        ]
        self._along, self._across = np.array(pairs, dtype=int).reshape(-1, 2).T
        self._side_limits = actuation.max_thrust[self._fins.stop :]
        greatest = np.maximum(actuation.max_thrust, -actuation.min_thrust)
        self._worthwhile = params.steering_threshold * greatest
        self._cruising = _CRUISING * greatest[self._along].sum() or 1.0
        self._smoothed = np.zeros(len(actuation.enabled))
        options = [sectors(vehicle.thrusters[i], self.max_angles[j - count]) for i, j in pairs]
        if math.prod(map(len, options)) > MAX_CHOICES:
            raise InputError(
                f"'{vehicle.name}' has too many steered thrusters: at most 8, "
                "of which one that steers between 90° and 180° counts as two"
            )
        self._choices = [self._choice(each) for each in itertools.product(*options)]

        self._priorities = problem.axis_weights / (problem.axis_weights.max() or 1.0)
        weighted = self._priorities[:, None] * actuation.matrix
        self._weights = problem.weights / problem.weights.min()
        self._costs = problem.costs / problem.weights.min()
        self._weighted, self._hessian = weighted, weighted.T @ weighted
        least_priority = self._priorities[self._priorities > 0.0].min(initial=1.0)
        arm = np.linalg.norm(actuation.matrix[3:], axis=0).max()
        self._plan_share = _PLAN_SHARE * float(np.clip(arm, 0.05, 1.0)) ** 2 * least_priority**2
        self._turning_priorities = self._priorities.copy()
        self._turning_priorities[SWAY] *= _SWAY_WHILE_TURNING if pairs else 1.0

    def settled(self, demand: Array, speed: float, limits: tuple[Array, Array]) -> Setting:
        """With the time to turn every servo from the middle."""
        angles, reach = np.zeros(len(self._rates)), self._reach(speed)
        forces = np.zeros(len(self._smoothed))
        for _ in range(_PASSES if self._drag.any() else 1 + bool(len(self._along))):
            forces, angles = self._plan(demand, speed, limits, (-reach, reach), angles, self._effort(forces))
        return self._thrusts(demand, speed, forces, angles, limits)

    def step(
        self,
        demand: Array,
        speed: float,
        limits: tuple[Array, Array],
        bounds: tuple[Array, Array],
        last: Array,
        elapsed: float,
    ) -> Setting:
        """From the `last` angles. The thrusts have `limits`, and for this tick the narrower `bounds`."""
        turn, reach = self._rates * elapsed, self._reach(speed)
        low, high = (np.clip(end, last - turn, last + turn) for end in (-reach, reach))
        forces, wanted = self._plan(demand, speed, limits, (low, high), last, self._effort(self._smoothed))
        # A small force has any direction, and so has noise, whose mean is small. Neither turns it fast.
        self._smoothed += (1.0 - math.exp(-elapsed / _SMOOTHING)) * (forces - self._smoothed)
        size = np.minimum(
            *(np.hypot(each[self._along], each[self._across]) for each in (forces, self._smoothed))
        )
        turn[self._across - self._count] *= np.minimum(size / self._worthwhile[self._along], 1.0) ** 2
        return self._thrusts(demand, speed, forces, np.clip(wanted, last - turn, last + turn), bounds)

    def _reach(self, speed: float) -> Array:
        reach = self.max_angles.copy()
        reach[: len(self._lifts)] *= min(abs(speed) / _FADING_SPEED, 1.0) ** 2
        return reach

    def _effort(self, forces: Array) -> Array:
        """W. A side force costs more at low speed, so that a difference in thrust then does the turning."""
        weights, drive = self._weights.copy(), forces[self._along].dot(self._matrix[SURGE, self._along])
        weights[self._across] *= 1.0 + 1.0 / ((drive / self._cruising) ** 2 + 0.01)
        return weights

    def _choice(self, chosen: tuple[Sector, ...]) -> _Choice:
        rows, limits = np.zeros((0, len(self._smoothed))), np.zeros((0, 2 * self._count))
        for sector, along, across in zip(chosen, self._along, self._across, strict=True):
            normals = np.vstack([sector.rim, sector.edges])
            more_rows, more_limits = (np.zeros((len(normals), each.shape[1])) for each in (rows, limits))
            more_rows[:, [along, across]] = normals
            more_limits[: len(sector.rim), along + (self._count if sector.sense < 0.0 else 0)] = 1.0
            rows, limits = np.vstack([rows, more_rows]), np.vstack([limits, more_limits])
        return _Choice(chosen, rows, limits)

    def _plan(
        self,
        demand: Array,
        speed: float,
        limits: tuple[Array, Array],
        span: tuple[Array, Array],
        last: Array,
        effort: Array,
    ) -> tuple[Array, Array]:
        """The forces, and the angles that they need. Each fin stays within its `span` of angles."""
        fins, per_radian = slice(len(self._lifts)), self._lifts * speed * abs(speed)
        ends = per_radian * span[0][fins], per_radian * span[1][fins]
        lower = np.concatenate([limits[0], np.minimum(*ends), -self._side_limits])
        upper = np.concatenate([limits[1], np.maximum(*ends), self._side_limits])
        lower[self._along], upper[self._along] = -_UNBOUNDED, _UNBOUNDED  # the sectors bound these
        target = self._priorities * (demand - self._drag.dot(last[fins] ** 2) * speed * abs(speed))
        thrust_limits = np.concatenate([limits[1], -limits[0]])
        gradient = _EFFORT_SHARE * self._costs - target.dot(self._weighted)

        hessian, plans = self._hessian + _EFFORT_SHARE * np.diag(effort), []
        for choice in self._choices:
            highest = np.concatenate([upper, choice.limits.dot(thrust_limits)])
            lowest = np.concatenate([lower, np.full(len(choice.rows), -_UNBOUNDED)])
            forces, _, flag, _ = daqp.solve(hessian, gradient, choice.rows, highest, lowest)
            if flag > 0:
                plans.append((forces, self._steering(choice, forces, last)))
        forces, angles = (
            self._best(plans, target, last, effort) if plans else (np.zeros(len(lower)), last.copy())
        )
        lift = forces[self._fins] / per_radian if abs(speed) > 1e-3 else 0.0
        angles[fins] = np.clip(lift, span[0][fins], span[1][fins])
        return forces, angles

    def _steering(self, choice: _Choice, forces: Array, last: Array) -> Array:
        """A thruster with no force to give stays as it is. Steering that is disabled goes to the middle."""
        angles = np.where(self.max_angles, last, 0.0)
        for sector, along, across in zip(choice.sectors, self._along, self._across, strict=True):
            if math.hypot(forces[along], forces[across]) > 1e-4 * self._worthwhile[along]:
                angles[across - self._count] = sector.angle(forces[along], forces[across])
        return angles

    def _best(
        self, plans: list[tuple[Array, Array]], target: Array, last: Array, effort: Array
    ) -> tuple[Array, Array]:
        if len(plans) == 1:
            return plans[0]
        forces, angles = (np.array(each) for each in zip(*plans, strict=True))
        errors = np.linalg.norm(forces.dot(self._weighted.T) - target, axis=1)
        # A plan that needs a radian more of steering must halve the effort.
        costs = np.square(forces).dot(effort) * (1.0 + np.abs(angles - last).max(axis=1))
        costs[errors > errors.min() + _AS_GOOD * np.linalg.norm(target)] = np.inf
        return plans[int(costs.argmin())]

    def _thrusts(
        self, demand: Array, speed: float, forces: Array, angles: Array, bounds: tuple[Array, Array]
    ) -> Setting:
        fins, steering = angles[: len(self._lifts)], angles[self._across - self._count]
        by_fins = self._matrix[:, self._fins].dot(self._lifts * fins) + self._drag.dot(fins**2)
        by_fins *= speed * abs(speed)
        matrix, planned = self._matrix[:, : self._count].copy(), forces[: self._count].copy()
        cos, sin = np.cos(steering), np.sin(steering)
        matrix[:, self._along] = matrix[:, self._along] * cos + self._matrix[:, self._across] * sin
        planned[self._along] = forces[self._along] * cos + forces[self._across] * sin

        weighted = self._turning_priorities[:, None] * matrix
        hessian = weighted.T.dot(weighted) + self._plan_share * np.eye(self._count)
        gradient = -(self._turning_priorities * (demand - by_fins)).dot(weighted) - self._plan_share * planned
        thrust, _, flag, _ = daqp.solve(hessian, gradient, np.zeros((0, self._count)), bounds[1], bounds[0])
        thrust = np.clip(thrust if flag > 0 else planned, *bounds)
        return Setting(thrust, angles, matrix.dot(thrust) + by_fins)
