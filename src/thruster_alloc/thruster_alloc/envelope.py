"""How much a vehicle's actuators can give, and in words what they cannot."""

from collections.abc import Sequence

import numpy as np

from seafleet_core import Array, NavState
from seafleet_core.actuation import SURGE, Actuation
from seafleet_core.dynamics import AXES
from thruster_alloc.allocator import ThrustAllocator

SYMBOLS = "XYZKMN"
LABELS = [f"{axis} ({'N' if index < 3 else 'N·m'})" for index, axis in enumerate(AXES)]

_NOTICEABLE = 0.002  # a smaller coupling is not worth a word
_WEAK = 0.05  # singular value, as a share of the greatest
_SECTION_POINTS, _SEARCHED_POINTS = 181, 49
_HALVINGS = 22
_MET = 3e-3  # of a demand


class Envelope:
    """The wrenches within an allocator's reach, with the thrusters `without` taken away too.

    With fins or steering, they are those at `speed`, on top of the force `surge`.
    """

    def __init__(
        self, allocator: ThrustAllocator, without: Sequence[str] = (), speed: float = 0.0, surge: float = 0.0
    ) -> None:
        disabled = [*allocator.params.disabled, *without]
        saturation = "priorities" if allocator.servos else "keep_direction"
        self._allocator = allocator.variant({"method": "qp", "saturation": saturation, "disabled": disabled})
        self.actuation = Actuation(allocator.vehicle, disabled, speed)
        self._base, rest = surge * np.eye(6)[SURGE], np.zeros(3)
        self._state = NavState(0.0, rest, np.eye(4)[0], np.array([speed, 0.0, 0.0]), rest)
        span = self.actuation.max_thrust - self.actuation.min_thrust
        self._beyond = 2.0 * np.linalg.norm(np.abs(self.actuation.matrix) @ span)
        # 6 × 2: the least and the greatest of each axis, while the other controlled ones are zero.
        self.limits = np.zeros((6, 2))
        for axis in self.actuation.controlled_axes:
            self.limits[axis] = [self.reach(sign * np.eye(6)[axis])[axis] for sign in (-1.0, 1.0)]
        self.limits[np.abs(self.limits) < 1e-7 * self._beyond] = 0.0

    def reach(self, direction: Array) -> Array:
        """The greatest wrench whose controlled axes have this direction."""
        if self._allocator.servos:
            return self._search(direction / np.linalg.norm(direction))
        demand = self.actuation.coupling @ direction * self._beyond / np.linalg.norm(direction)
        return self.actuation.effective @ self._allocator.allocate(demand)

    def section(self, first: int, second: int) -> Array:
        """The outline in the plane of two controlled axes, as rows of points."""
        angles = np.linspace(
            0.0, 2.0 * np.pi, _SEARCHED_POINTS if self._allocator.servos else _SECTION_POINTS
        )
        sizes = np.abs(self.limits[[first, second]]).max(axis=1)
        directions = np.zeros((len(angles), 6))
        directions[:, [first, second]] = np.where(sizes, sizes, 1.0) * np.c_[np.cos(angles), np.sin(angles)]
        return np.array([self.reach(direction)[[first, second]] for direction in directions])

    def shares_of(self, whole: "Envelope") -> Array:
        """For each axis, what is left of `whole` in its worse direction; NaN if there was nothing."""
        shares = self.limits / np.where(whole.limits, whole.limits, np.nan)
        return np.fmin(shares[:, 0], shares[:, 1]) + 0.0

    def findings(self) -> list[str]:
        actuation = self.actuation
        names = ", ".join(AXES[axis] for axis in actuation.controlled_axes)
        findings = [f"Rank {actuation.rank}. Controlled independently: {names or 'nothing'}."]
        findings += filter(None, map(self._finding, actuation.free_axes))
        if actuation.rank and actuation.strengths[-1] < _WEAK:
            findings.append(
                f"The layout is nearly singular: one combination of axes takes "
                f"{1.0 / actuation.strengths[-1]:.0f} times the thrust of the easiest."
            )
        return findings

    def _search(self, direction: Array) -> Array:
        """By halving, since with servos the allocator does not keep a demand's direction."""
        met, beyond, axes = 0.0, self._beyond, self.actuation.controlled_axes
        reached = np.zeros(6)
        for _ in range(_HALVINGS):
            size = 0.5 * (met + beyond)
            error = self._allocator.settled(self._base + size * direction, self._state).undelivered
            if np.linalg.norm(error[axes]) <= _MET * size:
                met, reached = size, (size - error @ direction) * direction
            else:
                beyond = size
        return reached

    def _finding(self, axis: int) -> str:
        name = AXES[axis].capitalize()
        if self.actuation.controllable[axis]:
            least, greatest = self.limits[axis]
            if least and greatest:
                return ""
            if least or greatest:
                return f"{name} can only be {'negative' if least else 'positive'} on its own."
            if self._allocator.servos:
                return f"{name} cannot be had on its own at {self._state.velocity_body[0]:g} m/s."
            return f"{name} cannot be had on its own, since some thrusters push only one way."
        row = self.actuation.coupling[axis]
        causes = np.flatnonzero(np.abs(row) > _NOTICEABLE)
        if not len(causes):
            actuators = "actuators" if self._allocator.servos else "thrusters"
            return f"{name} is missing: the {actuators} have no effect on it."
        terms = " ".join(f"{'-' if row[i] < 0 else '+'} {abs(row[i]):.3g} {SYMBOLS[i]}" for i in causes)
        formula = terms.removeprefix("+ ") if row[causes[0]] > 0 else "-" + terms.removeprefix("- ")
        return f"{name} is tied to {' and '.join(AXES[i] for i in causes)}: {SYMBOLS[axis]} = {formula}."
