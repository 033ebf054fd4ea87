"""Water that is too narrow for two boats to pass: one direction at a time, in the order of arrival."""

import math
from collections.abc import Sequence

import numpy as np

from usv_control.traffic.fairway import Fairway
from usv_control.traffic.obstacle import safe_distance
from usv_control.traffic.plan import STEPS, GateClaim, Plan, Status
from usv_control.traffic.shore import Shore

_CONVOY = 15.0  # s; a boat that is due this soon after another goes through with it
# In safe distances:
_WAIT_BEFORE, _WAIT_BESIDE, _QUEUE_SPACING, _COMMIT_BEFORE, _CLEAR_AFTER = 2.0, 1.3, 1.3, 1.3, 0.5


class Gates:
    """The gates of one fairway."""

    def __init__(self, fairway: Fairway, shore: Shore, own: Plan) -> None:
        self.claim: GateClaim | None = None
        self.leaving = False  # it is through, and those who waited must let it out
        self._fairway, self._shore = fairway, shore
        self._size = safe_distance(own, own.radius)
        self._due = math.inf
        self._left_at = -math.inf
        self._gates = _narrow_stretches(fairway, shore, 2.0 * (self._size + own.clearance), self._size)

    def waiting_place(self, now: float, own: Plan, peers: Sequence[Plan]) -> tuple[float, complex] | None:
        """If it is not our turn: how far along the fairway to go, and where to wait."""
        place, size = self._fairway.place, self._size
        while self._gates and place > self._gates[0][1] + _CLEAR_AFTER * size:
            self._left_at, self.claim = self._gates.pop(0)[1], None
        self.leaving = place < self._left_at + (_WAIT_BEFORE + 1.0) * size
        if not self._gates or self._gates[0][0] - place > STEPS * own.step * own.speed + _WAIT_BEFORE * size:
            return None
        start, end = self._gates[0]
        if self.claim is None:
            self._due = now + max(start - place, 0.0) / own.speed
            self.claim = GateClaim(
                self._fairway.point(start), self._fairway.point(end), self._due, place > start
            )
        claim, with_us, against_us = self.claim, [], []
        for plan in peers:
            if plan.gate and plan.status < Status.CUT_OFF and _same_gate(claim, plan.gate, size):
                opposed = (
                    (plan.gate.exit - plan.gate.entry) * (claim.exit - claim.entry).conjugate()
                ).real < 0
                (against_us if opposed else with_us).append((plan.gate, plan))
        turn = min([claim.turn, *(gate.turn for gate, _ in with_us if self._due - gate.turn < _CONVOY)])
        ours = not claim.committed, turn, _direction(claim)
        may_go = all(ours < (not gate.committed, gate.turn, _direction(gate)) for gate, _ in against_us)
        near = place > start or abs(own.points[0] - claim.entry) < _COMMIT_BEFORE * size
        self.claim = claim._replace(turn=turn, committed=may_go and (near or claim.committed))
        if may_go:
            return None
        distance = abs(own.points[0] - claim.entry)
        ahead = sum(
            not gate.committed and abs(plan.points[0] - claim.entry) < distance - 0.5 * size
            for gate, plan in with_us
        )
        return self._berth(start - size * (_WAIT_BEFORE + _QUEUE_SPACING * ahead), own)

    def _berth(self, distance: float, own: Plan) -> tuple[float, complex]:
        """To the right of the fairway, as far as there is water."""
        fairway, room = self._fairway, own.radius + own.clearance
        tangent = fairway.tangent(distance)
        on_line = fairway.point(max(distance, 0.0)) + min(distance, 0.0) * tangent
        places = on_line - 1j * tangent * self._size * np.linspace(0.0, _WAIT_BESIDE, 8)
        afloat = np.logical_and.accumulate(self._shore.clearance(places, room) >= room)
        return distance, complex(places[max(afloat.sum() - 1, 0)])


def _narrow_stretches(fairway: Fairway, shore: Shore, width: float, size: float) -> list[tuple[float, float]]:
    """Where each starts and ends. Two with no room to wait between them are one."""
    spacing = 0.2 * size
    distances = np.arange(0.0, fairway.length, spacing)
    narrow = distances[shore.is_narrow(fairway.points(distances), width)]
    stretches = np.split(narrow, 1 + np.flatnonzero(np.diff(narrow) > 2.0 * _WAIT_BEFORE * size))
    return [(float(each[0]) - spacing, float(each[-1]) + spacing) for each in stretches if len(each)]


def _same_gate(one: GateClaim, other: GateClaim, size: float) -> bool:
    """A path may start or end inside a gate, so one claim may be a part of the other."""
    return any(
        _distance_to(point, b.entry, b.exit) < size
        for a, b in ((one, other), (other, one))
        for point in a[:2]
    )


def _distance_to(point: complex, start: complex, end: complex) -> float:
    share = ((point - start) / (end - start + 1e-9)).real
    return abs(point - start - (end - start) * min(max(share, 0.0), 1.0))


def _direction(claim: GateClaim) -> float:
    """Decides between equal turns."""
    return math.atan2((claim.exit - claim.entry).imag, (claim.exit - claim.entry).real)
