"""Rejecting a sensor's outliers, and noticing when it is the filter that is wrong."""

import math
from typing import NamedTuple

import numpy as np

from auv_nav.kalman import Innovation
from auv_nav.params import AidingParams
from seafleet_core import Array

_FEWEST_TO_RECOVER = 3


class Dissent(NamedTuple):
    """A run of rejected readings that agree with one another, as outliers seldom do."""

    since: float
    length: int
    residual: Array


class Gate(NamedTuple):
    accepted: int = 0
    rejected: int = 0
    recoveries: int = 0
    test_ratio: float = 0.0  # of the last reading: rᵀ S⁻¹ r / gate²; above 1 it is rejected
    last_accepted: float = -math.inf
    dissent: Dissent | None = None

    def accepting(self, stamp: float, test_ratio: float, recovered: bool = False) -> "Gate":
        return Gate(self.accepted + 1, self.rejected, self.recoveries + recovered, test_ratio, stamp)

    def rejecting(self, test_ratio: float, dissent: Dissent) -> "Gate":
        return self._replace(rejected=self.rejected + 1, test_ratio=test_ratio, dissent=dissent)

    def dissent_with(self, stamp: float, innovation: Innovation, params: AidingParams) -> Dissent:
        residual, last = innovation.residual, self.dissent
        if last is None or not _agree(last.residual, innovation, params.gate):
            return Dissent(stamp, 1, residual)
        return Dissent(last.since, last.length + 1, residual)


def has_lasted(dissent: Dissent, stamp: float, params: AidingParams) -> bool:
    return dissent.length >= _FEWEST_TO_RECOVER and stamp - dissent.since >= params.recovery_time


def _agree(earlier: Array, innovation: Innovation, gate: float) -> bool:
    if earlier.shape != innovation.residual.shape:
        return True  # other beams: there is nothing to compare
    change = innovation.residual - earlier
    within_noise = change @ innovation.information @ change < 2.0 * gate**2
    return bool(within_noise or np.linalg.norm(change) < 0.5 * np.linalg.norm(innovation.residual))
