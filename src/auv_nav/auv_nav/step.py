"""One point in the history of navigation."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from auv_nav.alignment import Alignment
from auv_nav.gate import Gate
from auv_nav.inertial_filter import Correction
from auv_nav.integrity.evidence import FIRST_SUMS, Evidence
from auv_nav.integrity.isolation import Review
from auv_nav.kalman import Belief, Innovation
from auv_nav.odom_frame import OdomFrame
from auv_nav.suite import DVL, GNSS
from seafleet_core import Array


class Step(NamedTuple):
    """All that navigation knows at that point. There is an `alignment` or a `belief`."""

    stamp: float
    event: str  # the name of what was applied; empty if only time passed
    alignment: Alignment | None
    belief: Belief | None
    gates: Mapping[str, Gate]
    odom: OdomFrame
    # How it came from the step before, for smoothing and tuning. A jump has neither of the first two.
    transition: Array | None = None
    corrections: tuple[Correction, ...] | None = None
    innovation: Innovation | None = None
    # For the cross-checks.
    sums: Array = FIRST_SUMS
    evidence: Evidence = Evidence()
    review: Review = Review()
    # What seldom changes.
    epoch: int = 0  # goes up when the estimate starts or jumps
    anchored: bool = False  # whether the position is one in the map
    started: float = -math.inf  # stamp of the filter's start
    air_pressure: float | None = None  # Pa, if it was measured afloat

    def then(
        self, belief: Belief, event: str = "", transition: Array | None = None, sums: Array | None = None
    ) -> "Step":
        sums = self.sums if sums is None else sums
        return Step(
            belief.stamp, event, None, belief, self.gates, self.odom, transition, None, None, sums, *self[10:]
        )

    def with_gate(self, sensor: str, gate: Gate) -> "Step":
        return self._replace(gates={**self.gates, sensor: gate})

    def forgetting(self, sensor: str | None = None) -> "Step":
        """Without the evidence so far: one sensor's, or all, which a gap or a jump has made useless."""
        if sensor is None:
            return self._replace(
                sums=FIRST_SUMS, evidence=Evidence(), review=self.review._replace(failing={})
            )
        return self._replace(evidence=self.evidence.without(sensor), review=self.review.without(sensor))

    @property
    def unaided_for(self) -> float:
        """Seconds since anything measured the horizontal motion."""
        return self.stamp - max(self.gates[DVL].last_accepted, self.gates[GNSS].last_accepted, self.started)
