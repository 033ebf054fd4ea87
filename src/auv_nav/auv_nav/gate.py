"""Rejecting a sensor's outliers, and keeping track of how it stands with the filter."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from auv_nav.integrity.repeats import Repeats
from auv_nav.kalman import Innovation
from auv_nav.measurements import Measurement
from auv_nav.params import AidingParams
from seafleet_core import Array

_FEWEST_TO_RECOVER = 3


class Dissent(NamedTuple):
    """A run of rejected readings that agree with one another, as outliers seldom do."""

    since: float
    length: int
    residual: Array
    first_residual: Array
    size: float  # of `residual`

    @property
    def growth(self) -> float:
        first = self.first_residual
        return math.dist(self.residual, first) if len(first) == len(self.residual) else 0.0


class Fault(Enum):
    """Why a sensor is not used."""

    STUCK = auto()  # until its reading changes
    JUMPED = auto()  # until it comes back to the estimate
    CONTRADICTED = auto()  # until navigation starts again
    SUBMERGED = auto()  # of a fix, while the antenna is under water


class Gate(NamedTuple):
    accepted: int = 0
    test_ratio: float = 0.0  # of the last reading: rᵀ S⁻¹ r / gate²; above 1 it is rejected
    last_accepted: float = -math.inf
    repeats: Repeats = Repeats()
    rejected: int = 0
    recoveries: int = 0
    large_recoveries: tuple[float, ...] = ()  # stamps of the latest
    # These end with the first reading that is accepted.
    dissent: Dissent | None = None
    jump: float = 0.0  # the size of the step in its readings with which the dissent began
    fault: Fault | None = None
    reason: str = ""  # of the fault, for the user

    def accepting(self, stamp: float, test_ratio: float, repeats: Repeats) -> "Gate":
        return Gate(self.accepted + 1, test_ratio, stamp, repeats, *self[4:7])

    def rejecting(self, test_ratio: float, repeats: Repeats) -> "Gate":
        return self._replace(rejected=self.rejected + 1, test_ratio=test_ratio, repeats=repeats)

    def failed(self, fault: Fault, reason: str) -> "Gate":
        return self._replace(dissent=None, fault=fault, reason=reason)

    def restored(self) -> "Gate":
        return Gate(*self[:7])

    def bars(self, reading: Measurement) -> bool:
        """Whether a known fault makes the reading unfit to start from."""
        if self.fault is Fault.STUCK:
            return reading.values.tolist() == self.repeats.values
        return self.fault in (Fault.JUMPED, Fault.CONTRADICTED)

    def dissent_with(
        self, stamp: float, innovation: Innovation, size: float, params: AidingParams
    ) -> Dissent:
        residual, last = innovation.residual, self.dissent
        if last is None or not _agree(last.residual, innovation, params.gate):
            return Dissent(stamp, 1, residual, residual, size)
        return Dissent(last.since, last.length + 1, residual, last.first_residual, size)


def has_lasted(gate: Gate, dissent: Dissent, stamp: float, params: AidingParams) -> bool:
    """After a jump the readings need not have agreed all along, as the error may vary with the motion."""
    since = gate.last_accepted if gate.jump else dissent.since
    return dissent.length >= _FEWEST_TO_RECOVER and stamp - since >= params.recovery_time


def _agree(earlier: Array, innovation: Innovation, gate: float) -> bool:
    if earlier.shape != innovation.residual.shape:
        return True  # other beams: there is nothing to compare
    change = innovation.residual - earlier
    within_noise = change @ innovation.information @ change < 2.0 * gate**2
    return bool(within_noise or np.linalg.norm(change) < 0.5 * np.linalg.norm(innovation.residual))
