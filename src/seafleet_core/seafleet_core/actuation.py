"""What a vehicle's thrusters and fins can do, and what the allocator reports that it did."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seafleet_core.arrays import Array
from seafleet_core.dynamics import AXES, allocation_matrix, fin_matrix, side_matrix
from seafleet_core.frames import skew
from seafleet_core.vehicle import Vehicle

SURGE, SWAY, HEAVE, ROLL, PITCH, YAW = range(6)

# A combination of thrusts that does less than this share of what the best one does comes from
# rounding in the description, not from the design.
RANK_THRESHOLD = 0.005

_MIN_ARM = 0.1  # m; keeps thrusters a millimetre apart from counting as a couple
_PREFERENCE = (SURGE, YAW, HEAVE, SWAY, ROLL, PITCH)
_FIN_AXES = (ROLL, PITCH, YAW)  # a fin turns the hull, and the hull's lift moves it
_PIVOT_SHARE = 0.3  # an axis keeps its turn if it has this share of the strongest one left


class AllocationStatus(NamedTuple):
    """See seafleet_msgs/AllocationStatus. Wrenches are (X, Y, Z, K, M, N) in base_link."""

    stamp: float
    stop_reason: str
    achieved: Array
    undelivered: Array
    controllable: tuple[bool, ...]
    thrusters: tuple[str, ...]
    thrust: Array
    min_thrust: Array
    max_thrust: Array
    saturated: tuple[str, ...]
    disabled: tuple[str, ...]
    servos: tuple[str, ...] = ()  # these two are not in the message: each angle has a topic
    angles: Array = np.zeros(0)

    @property
    def commands(self) -> dict[str, float]:
        """Every actuator by name, in newtons or radians."""
        values = self.thrust.tolist() + self.angles.tolist()
        return dict(zip(self.thrusters + self.servos, values, strict=True))


class Actuation:
    """The wrenches τ = B f that a vehicle's actuators span, less those `disabled`.

    f has each thruster's force along its `direction`, then a side force for each of `vehicle.servos`:
    a fin's lift, or the part of a steered thrust that is across its `direction`. The limits of a
    fin's lift are those at `speed` through the water; nothing else here depends on it.

    matrix        B, 6 × n, with every column
    free_axes     the axes left to the thrusters; the water holds a boat's heave, roll and pitch
    strengths     singular values, falling, as shares of the greatest; see `_dimensionless`
    modes         rank × n: the orthonormal thrust combinations that belong to them
    effective     B as far as those modes go, with zero columns for the disabled thrusters
    """

    def __init__(self, vehicle: Vehicle, disabled: Collection[str] = (), speed: float = 0.0) -> None:
        thrusters, fins = vehicle.thrusters, vehicle.fins
        steered = [each for each in thrusters if each.steering]
        self._vehicle, self._disabled = vehicle, disabled
        lifts = fin_matrix(fins) / [fin.lift for fin in fins]
        self.matrix = np.hstack([allocation_matrix(thrusters), lifts, side_matrix(thrusters)])
        self.free_axes = [SURGE, SWAY, YAW] if vehicle.kind == "usv" else list(range(6))
        works = {
            each.name: each.name not in disabled and each.min_thrust < each.max_thrust for each in thrusters
        }
        self.enabled = np.array(
            [*works.values()]
            + [fin.name not in disabled for fin in fins]
            + [works[each.name] and each.steering_name not in disabled for each in steered]
        )
        sides = [fin.lift * fin.max_angle * speed**2 for fin in fins] + [
            max(each.max_thrust, -each.min_thrust) * math.sin(min(each.steering.max_angle, math.pi / 2))
            for each in thrusters
            if each.steering
        ]
        lowest = [each.min_thrust for each in thrusters] + [-side for side in sides]
        self.min_thrust = np.where(self.enabled, lowest, 0.0)
        self.max_thrust = np.where(self.enabled, [each.max_thrust for each in thrusters] + sides, 0.0)
        self._positions = np.array(
            [each.position for each in thrusters]
            + [each.position for each in fins]
            + [each.position for each in steered]
        )

        scaled = self._dimensionless(about=self._positions.mean(axis=0))
        _, values, modes = np.linalg.svd(scaled[self.free_axes], full_matrices=False)
        kept = values > max(RANK_THRESHOLD * values[0], 1e-9)
        self.strengths: Array = values[kept] / values[0]
        self.modes: Array = modes[kept] * self.enabled
        self.effective: Array = self.matrix @ self.modes.T @ self.modes

    @property
    def rank(self) -> int:
        return len(self.modes)

    @cached_property
    def controlled_axes(self) -> list[int]:
        """The axes that can be set independently. Of axes that are tied, the one that steers wins."""
        rows = self._dimensionless(about=np.zeros(3)) @ self.modes.T
        candidates = [axis for axis in self._preference() if axis in self.free_axes]
        chosen = []
        for _ in range(self.rank):
            sizes = np.linalg.norm(rows, axis=1)
            least = _PIVOT_SHARE * sizes[candidates].max(initial=0.0)
            if self._vehicle.servos and least < _PIVOT_SHARE * RANK_THRESHOLD:
                break  # what is left is sway or heave by servos
            pivot = next(axis for axis in candidates if sizes[axis] >= least)
            chosen.append(pivot)
            rows = rows - np.outer(rows @ rows[pivot], rows[pivot]) / sizes[pivot] ** 2
        return sorted(chosen)

    @cached_property
    def controllable(self) -> tuple[bool, ...]:
        return tuple(axis in self.controlled_axes for axis in range(len(AXES)))

    @cached_property
    def mixer(self) -> Array:
        """n × 6: the least thrust that gives one unit on a controlled axis and none on the other ones."""
        mixer = np.zeros(self.matrix.T.shape)
        if self.rank:
            mixer[:, self.controlled_axes] = np.linalg.pinv(self.effective[self.controlled_axes])
        return mixer * self.enabled[:, None]

    @cached_property
    def coupling(self) -> Array:
        """6 × 6: from a wrench's controlled axes to the whole wrench, side effects included."""
        return self.effective @ self.mixer

    def _preference(self) -> Sequence[int]:
        """Less the axes that are only a side effect of turning with fins or steering."""
        vehicle = self._vehicle
        if vehicle.fins:
            simpler, added = vehicle.updated({"fins": ()}), set(_FIN_AXES)
        elif vehicle.servos and not vehicle.sway_by_steering:
            fixed = [each.updated({"steering": None}) for each in vehicle.thrusters]
            simpler, added = vehicle.updated({"thrusters": fixed}), set(_PREFERENCE) - {SWAY}
        else:
            return _PREFERENCE
        added.update(Actuation(simpler, self._disabled).controlled_axes)
        return [axis for axis in _PREFERENCE if axis in added]

    def _dimensionless(self, about: Array) -> Array:
        """B with moments taken `about` a point and divided by the thrusters' RMS distance from it."""
        arm = max(np.sqrt(np.square(self._positions - about).sum(axis=1).mean()), _MIN_ARM)
        force, moment = self.matrix[:3], self.matrix[3:]
        return np.vstack([force, (moment - skew(about) @ force) / arm]) * self.enabled
