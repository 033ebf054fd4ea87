"""How much a vehicle's thrusters can give, and in words what they cannot."""

from collections.abc import Sequence

import numpy as np

from seafleet_core import Array
from seafleet_core.dynamics import AXES
from thruster_alloc.allocator import ThrustAllocator

SYMBOLS = "XYZKMN"

_NOTICEABLE = 0.002  # a smaller coupling is not worth a word
_WEAK = 0.05  # singular value, as a share of the greatest
_SECTION_POINTS = 181


class Envelope:
    """The wrenches within an allocator's reach, with the thrusters `without` taken away too."""

    def __init__(self, allocator: ThrustAllocator, without: Sequence[str] = ()) -> None:
        disabled = [*allocator.params.disabled, *without]
        self._allocator = allocator.variant(
            {"method": "qp", "saturation": "keep_direction", "disabled": disabled}
        )
        self.actuation = self._allocator.actuation
        span = self._allocator.max_thrust - self._allocator.min_thrust
        self._beyond = 2.0 * np.linalg.norm(np.abs(self.actuation.matrix) @ span)
        # 6 × 2: the least and the greatest of each axis, while the other controlled ones are zero.
        self.limits = np.zeros((6, 2))
        for axis in self.actuation.controlled_axes:
            self.limits[axis] = [self.reach(sign * np.eye(6)[axis])[axis] for sign in (-1.0, 1.0)]
        self.limits[np.abs(self.limits) < 1e-7 * self._beyond] = 0.0

    def reach(self, direction: Array) -> Array:
        """The greatest wrench whose controlled axes have this direction."""
        demand = self.actuation.coupling @ direction * self._beyond / np.linalg.norm(direction)
        return self.actuation.effective @ self._allocator.allocate(demand)

    def section(self, first: int, second: int) -> Array:
        """The outline in the plane of two controlled axes, as rows of points."""
        angles = np.linspace(0.0, 2.0 * np.pi, _SECTION_POINTS)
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

    def _finding(self, axis: int) -> str:
        name = AXES[axis].capitalize()
        if self.actuation.controllable[axis]:
            least, greatest = self.limits[axis]
            if least and greatest:
                return ""
            if least or greatest:
                return f"{name} can only be {'negative' if least else 'positive'} on its own."
            return f"{name} cannot be had on its own, since some thrusters push only one way."
        row = self.actuation.coupling[axis]
        causes = np.flatnonzero(np.abs(row) > _NOTICEABLE)
        if not len(causes):
            return f"{name} is missing: the thrusters have no effect on it."
        terms = " ".join(f"{'-' if row[i] < 0 else '+'} {abs(row[i]):.3g} {SYMBOLS[i]}" for i in causes)
        formula = terms.removeprefix("+ ") if row[causes[0]] > 0 else "-" + terms.removeprefix("- ")
        return f"{name} is tied to {' and '.join(AXES[i] for i in causes)}: {SYMBOLS[axis]} = {formula}."
