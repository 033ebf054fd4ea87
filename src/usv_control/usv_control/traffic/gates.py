"""Narrow water. Where two boats can pass, each keeps to the right; elsewhere the directions take turns."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from usv_control.traffic.fairway import Bypass, Fairway
from usv_control.traffic.obstacle import safe_distance
from usv_control.traffic.plan import STEPS, GateClaim, Plan, Status
from usv_control.traffic.shore import Shore

_CONVOY = 15.0  # s; a boat that is due this soon after another goes through with it

# In safe distances:
_OPEN_WATER = 4.0  # of width
_LANE = 0.65  # to the right of the fairway
_APPROACH = 2.0  # before a gate, where boats wait or move into their lane
_QUEUE_SPACING = 1.3  # also beside the fairway, and before the gate, where a boat is committed
_RELEASE_BEFORE = 0.7  # the end of a gate; those who wait need time to reach it


class _Gate(NamedTuple):
    start: float  # m along the fairway
    end: float
    one_lane: bool


class Gates:
    """The gates of one fairway, whose `bypass` it sets for one with two lanes."""

    def __init__(self, fairway: Fairway, shore: Shore, own: Plan) -> None:
        self.claim: GateClaim | None = None
        self.passing = False  # it is inside or just through, and those who waited must let it out
        self._fairway, self._shore = fairway, shore
        self._size = safe_distance(own, own.radius)
        self._due, self._left_at = math.inf, -math.inf
        self._gates = _find_gates(fairway, shore, self._size, 2.0 * (self._size + 0.7 * own.clearance))

    def waiting_place(self, own: Plan, peers: Sequence[Plan]) -> tuple[float, complex] | None:
        """If it is not our turn: how far along the fairway to go, and where to wait."""
        fairway, place, size, gates = self._fairway, self._fairway.place, self._size, self._gates
        while gates and place > max(gates[0].end - _RELEASE_BEFORE * size, gates[0].start):
            self._left_at, self.claim = gates.pop(0).end, None
        inside = bool(gates) and place > gates[0].start
        self.passing = inside or place < self._left_at + (_APPROACH + 1.0) * size
        if not gates or gates[0].start - place > STEPS * own.step * own.speed + _APPROACH * size:
            return None
        gate = gates[0]
        if self.claim is None:
            self._due = own.stamp + max(gate.start - place, 0.0) / own.speed
            self.claim = GateClaim(fairway.point(gate.start), fairway.point(gate.end), self._due, inside)
        claim = self.claim
        with_us, against_us = _claimants(claim, peers, size)
        if not gate.one_lane:
            if against_us and fairway.bypass is None:
                fairway.bypass = self._right_lane(gate, own)
            return None

        turn = min([claim.turn, *(other.turn for other, _ in with_us if self._due - other.turn < _CONVOY)])
        claim = claim._replace(turn=turn)
        may_go = all(_order(claim) < _order(other) for other, _ in against_us)
        distance = abs(own.points[0] - claim.entry)
        near = inside or bool(distance < _QUEUE_SPACING * size)
        self.claim = claim._replace(committed=may_go and (near or claim.committed))
        if may_go:
            return None
        ahead = sum(
            not other.committed and abs(position - claim.entry) < distance - 0.5 * size
            for other, position in with_us
        )
        return self._berth(gate.start - size * (_APPROACH + _QUEUE_SPACING * ahead), own)

    def _right_lane(self, gate: _Gate, own: Plan) -> Bypass:
        offset = self._room_to_the_right(np.linspace(gate.start, gate.end, 16), _LANE * self._size, own)
        before, after = gate.start - _APPROACH * self._size, gate.end + _APPROACH * self._size
        distances = np.array([before - 2.0 * self._size, before, after, after + 2.0 * self._size])
        return Bypass(distances, offset * np.array([0.0, 1.0, 1.0, 0.0]))

    def _berth(self, distance: float, own: Plan) -> tuple[float, complex]:
        distance = max(distance, 0.0)
        offset = self._room_to_the_right(np.array([distance]), _QUEUE_SPACING * self._size, own)
        return distance, self._fairway.point(distance) - 1j * offset * self._fairway.tangent(distance)

    def _room_to_the_right(self, distances: np.ndarray, most: float, own: Plan) -> float:
        """How far a boat can be beside the fairway at all these places."""
        offsets, room = np.linspace(0.0, most, 12), own.radius + 0.9 * own.clearance
        right = -1j * np.array([self._fairway.tangent(distance) for distance in distances])
        clearance = self._shore.clearance(self._fairway.points(distances) + offsets[:, None] * right, room)
        afloat = np.logical_and.accumulate(clearance.min(axis=1) >= min(room, clearance[0].min()))
        return float(offsets[afloat][-1])


def _find_gates(fairway: Fairway, shore: Shore, size: float, two_lanes: float) -> list[_Gate]:
    """Two with no room to wait between them are one."""
    spacing = 0.2 * size
    distances = np.arange(0.0, fairway.length, spacing)
    widths = shore.widths(fairway.points(distances), _OPEN_WATER * size)

    def stretches(width: float, one_lane: bool) -> list[_Gate]:
        narrow = distances[widths < width]
        parts = np.split(narrow, 1 + np.flatnonzero(np.diff(narrow) > 2.0 * _APPROACH * size))
        return [
            _Gate(float(each[0]) - spacing, float(each[-1]) + spacing, one_lane)
            for each in parts
            if len(each)
        ]

    single = stretches(two_lanes, True)
    double = stretches(_OPEN_WATER * size, False)
    return sorted(single + [g for g in double if not any(g.start <= each.start <= g.end for each in single)])


def _claimants(
    claim: GateClaim, peers: Sequence[Plan], size: float
) -> tuple[list[tuple[GateClaim, complex]], list[tuple[GateClaim, complex]]]:
    """The claims to the same gate and their boats' positions: in our direction, and against it."""
    with_us: list[tuple[GateClaim, complex]] = []
    against_us: list[tuple[GateClaim, complex]] = []
    for plan in peers:
        if (other := plan.gate) and plan.status < Status.CUT_OFF and _same_gate(claim, other, size):
            opposed = ((other.exit - other.entry) * (claim.exit - claim.entry).conjugate()).real < 0.0
            (against_us if opposed else with_us).append((other, complex(plan.points[0])))
    return with_us, against_us


def _same_gate(one: GateClaim, other: GateClaim, size: float) -> bool:
    """A path may start or end inside a gate, so one claim may be a part of the other."""
    pairs = (one, other), (other, one)
    return any(_distance_to(point, b.entry, b.exit) < 2.0 * size for a, b in pairs for point in a[:2])


def _distance_to(point: complex, start: complex, end: complex) -> float:
    share = ((point - start) / (end - start + 1e-9)).real
    return abs(point - start - (end - start) * min(max(share, 0.0), 1.0))


def _order(claim: GateClaim) -> tuple[bool, float, float]:
    """The least goes first. The direction decides between equal turns."""
    return not claim.committed, claim.turn, cmath.phase(claim.exit - claim.entry)
