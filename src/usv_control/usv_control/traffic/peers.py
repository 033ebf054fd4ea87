"""The boats that share their plans, and the agreed rule for when they fall silent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, InputError
from usv_control.traffic.handling import Handling
from usv_control.traffic.obstacle import Obstacle, safe_distance, wake
from usv_control.traffic.plan import CLOCK_TOLERANCE, MAX_HEARD, STEPS, Plan, Status, digest

SILENCE = 3.0  # s after its last plan, when a boat starts to slow down
STOP_TIME = 6.0  # s; it stops at the point that its last plan has for this time

_FIRST_WAIT = 10.0  # s stopped, before the first of two equal sides goes on
_TURN_WAIT = 60.0  # s between the boats of a minority, when at last they go on
_PASSING_ALLOWANCE = 1.3  # times what the first side needs to sail by
_COMPLAINT_TIME = 10.0  # s
_PLAN_ERROR, _PLAN_ERROR_TIME = 0.14, 3.0  # s of cruising that a boat may be off its plan, and how soon
_DRIFT_ERROR = 0.02  # m/s, of a forecast of drift
_STOP_ERROR = 1.0  # s of cruising, of the place where a silent boat stops
_GUESS_ERROR, _LARGEST_GUESS_ERROR = 0.05, 3.0  # m/s and m, of a silent boat that sails on


@dataclass
class _Peer:
    plan: Plan
    first_heard: float
    stops: bool | None = None  # decided when it falls silent
    lost_at: float = math.inf  # since when one of us has not heard the other
    settled: bool = False  # we have gone on without it


class Peers:
    """Call `review` before the other queries of each planning cycle."""

    def __init__(self, name: str) -> None:
        self.cut_off = False  # the rule says that this boat must stop
        self.bad_news = False  # a peer has begun to falter since the last review
        self.unreadable = 0
        self.untimely = 0  # plans whose stamp is far from our clock
        self._name, self._digest = name, digest(name)
        self._complaint = -math.inf, ""
        self._peers: dict[str, _Peer] = {}
        self._now = self._went_on_at = -math.inf
        self._started_at = math.inf

    def receive(self, now: float, message: bytes) -> None:
        try:
            plan = Plan.decode(message)
        except InputError as error:
            self.unreadable, self._complaint = self.unreadable + 1, (now, str(error))
            return
        if plan.name != self._name:
            self.hear(now, plan)

    def hear(self, now: float, plan: Plan) -> None:
        if plan.stamp > now + CLOCK_TOLERANCE:
            self._complaint = now, f"the clock of {plan.name} is {plan.stamp - now:.1f} s ahead of ours"
        peer = self._peers.get(plan.name)
        if now - plan.stamp > SILENCE and (peer is None or plan.stamp > peer.plan.stamp):
            cause = "its clock is behind ours, or the link is slow"
            self._complaint = now, f"the plans of {plan.name} arrive {now - plan.stamp:.1f} s late: {cause}"
        if not -SILENCE <= plan.stamp - now <= CLOCK_TOLERANCE:
            self.untimely += 1
            plan = plan._replace(stamp=min(plan.stamp, now))
        if peer is None:
            self._peers[plan.name] = _Peer(plan, now)
        elif plan.stamp > peer.plan.stamp:
            self.bad_news |= bool(plan.falters and not peer.plan.falters)
            peer.plan, peer.stops = plan, None

    def review(self, now: float, own: Plan, forget_after: float) -> None:
        self._now, self._started_at, self.bad_news = now, min(self._started_at, now), False
        for name, peer in list(self._peers.items()):
            plan = peer.plan
            if self._in_touch(peer):
                peer.lost_at, peer.settled = math.inf, False
                continue
            peer.lost_at = min(peer.lost_at, now)
            if self._is_silent(plan) and peer.stops is None:
                others = [own, *(each.plan for each in self._peers.values() if each is not peer)]
                peer.stops = not plan.dives and any(_within_reach(plan, other) for other in others)
            if plan.dives:
                forgotten = now - plan.stamp > 2.0 * STOP_TIME
            else:
                forgotten = not self.cut_off and now - max(plan.stamp, self._went_on_at) > forget_after
            if forgotten:
                del self._peers[name]
        self._decide(own, forget_after)

    @property
    def plans(self) -> list[Plan]:
        """Those that are fresh."""
        return [peer.plan for peer in self._peers.values() if not self._is_silent(peer.plan)]

    @property
    def incomplete(self) -> bool:
        """We have only just begun to listen, and a peer hears a boat that we have not."""
        if self._now - self._started_at > SILENCE:
            return False
        known = {self._digest, *map(digest, self._peers)}
        return not all(known.issuperset(peer.plan.heard) for peer in self._peers.values())

    @property
    def complaint(self) -> str:
        """What was wrong with a recent message."""
        return self._complaint[1] if self._now - self._complaint[0] < _COMPLAINT_TIME else ""

    @property
    def lost(self) -> list[str]:
        return sorted(n for n, peer in self._peers.items() if peer.lost_at < math.inf and not peer.plan.dives)

    def heard(self, position: complex) -> tuple[int, ...]:
        """For our own plan: whom we hear, or the nearest of them."""
        plans = self.plans
        if len(plans) > MAX_HEARD:
            plans = sorted(plans, key=lambda plan: abs(plan.points[0] - position))[:MAX_HEARD]
        return tuple(digest(plan.name) for plan in plans)

    def obstacles(self, own: Plan, boat: Handling, times: Array) -> Iterator[Obstacle]:
        plan_error = _PLAN_ERROR * np.minimum((times - times[0]) / _PLAN_ERROR_TIME, 1.0)
        for peer in self._peers.values():
            plan = peer.plan
            silent = self._is_silent(plan)
            if plan.status is Status.SUBMERGED or not (silent or _within_reach(plan, own, 1.5)):
                continue
            error = plan_error * (own.speed + plan.speed)
            distance = safe_distance(own, plan.radius, plan.clearance, plan.sigma) + error
            if plan.status is Status.ADRIFT:
                yield Obstacle(plan.name, plan.positions(times), distance + _drift_error(plan, times))
            elif silent:
                yield from self._guesses(peer, times, distance)
            elif plan.falters:
                drifting = plan.points[0] + plan.falters.offsets(times - plan.stamp)
                yield Obstacle(plan.name, plan.positions(times), distance)
                yield Obstacle(plan.name, drifting, distance + _drift_error(plan, times))
            else:
                yields = plan.rank < own.rank and self._hears_us(peer)
                yield Obstacle(plan.name, plan.positions(times), distance, yields)
                yield from wake(plan, own, boat, times, yields)

    def _guesses(self, peer: _Peer, times: Array, distance: Array) -> Iterator[Obstacle]:
        """Where a silent boat may be. At first, only the link between the two of us may have failed."""
        plan, age = peer.plan, times - peer.plan.stamp
        if peer.stops:
            slowing = STOP_TIME - SILENCE
            sailed = STOP_TIME - slowing * np.exp((SILENCE - age) / slowing)
            # Boats that all stop on their plans are clear of each other, and must stay where they are.
            slack = plan.circle + (0.0 if self.cut_off else _STOP_ERROR * plan.speed)
            yield Obstacle(plan.name, plan.positions(plan.stamp + sailed), distance + slack)
        if not peer.stops:
            error = np.minimum(_GUESS_ERROR * age, _LARGEST_GUESS_ERROR)
            yield Obstacle(plan.name, plan.positions(times), distance + error, cooperates=False)
        elif self._now - plan.stamp < STOP_TIME and not self.cut_off:
            yield Obstacle(plan.name, plan.positions(times), distance)

    def _decide(self, own: Plan, forget_after: float) -> None:
        """The larger side goes on. Equal sides, and the boats of a minority, take turns."""
        lost = [peer for peer in self._peers.values() if self._is_missed(peer, own)]
        was_cut_off, self.cut_off = self.cut_off, False
        if not lost or own.dives:
            return
        ours = [own, *(peer.plan for peer in self._peers.values() if peer.lost_at == math.inf)]
        ours = [plan for plan in ours if not plan.dives]
        waited = self._now - max(peer.lost_at for peer in lost)
        wait = _wait(own, ours, [peer.plan for peer in lost], forget_after)
        self.cut_off = bool(waited < wait)
        if waited >= max(wait, _FIRST_WAIT):
            self._went_on_at = self._now if was_cut_off else self._went_on_at
            for peer in lost:
                peer.settled = True

    def _is_missed(self, peer: _Peer, own: Plan) -> bool:
        plan = peer.plan
        if peer.lost_at == math.inf or peer.settled or plan.dives or peer.stops is False:
            return False
        seen_to_stop = plan.status >= Status.CUT_OFF and not self._is_silent(plan)
        return (self.cut_off or _within_reach(plan, own)) and not (seen_to_stop and not self.cut_off)

    def _in_touch(self, peer: _Peer) -> bool:
        just_met = self._now - peer.first_heard < 2.0 * SILENCE
        return not self._is_silent(peer.plan) and (just_met or self._hears_us(peer))

    def _hears_us(self, peer: _Peer) -> bool:
        heard = peer.plan.heard
        return self._digest in heard or len(heard) == MAX_HEARD

    def _is_silent(self, plan: Plan) -> bool:
        return self._now - plan.stamp > SILENCE


def _drift_error(plan: Plan, times: Array) -> Array:
    return np.minimum(_DRIFT_ERROR * (times - plan.stamp), _LARGEST_GUESS_ERROR)


def _within_reach(one: Plan, other: Plan, allowance: float = 1.0) -> bool:
    """Could the two meet within the length of a plan?"""
    sailed = allowance * STEPS * max(one.step, other.step) * (one.speed + other.speed)
    hulls = safe_distance(one, other.radius, other.clearance, other.sigma)
    return bool(abs(one.points[0] - other.points[0]) < sailed + 2.0 * hulls)


def _wait(own: Plan, ours: list[Plan], theirs: list[Plan], forget_after: float) -> float:
    """How long this boat stays stopped, in seconds."""
    if len(ours) > len(theirs):
        return 0.0
    if all(plan.status in (Status.HOLDING, Status.ADRIFT) for plan in theirs):
        return _FIRST_WAIT
    if len(ours) < len(theirs):
        return forget_after + _TURN_WAIT * sum(plan.name < own.name for plan in ours + theirs)
    if min(plan.name for plan in ours) < min(plan.name for plan in theirs):
        return _FIRST_WAIT
    to_pass = (
        (abs(plan.points[0] - own.points[0]) + 2.0 * safe_distance(own, plan.radius)) / max(plan.speed, 0.05)
        for plan in theirs
    )
    return _FIRST_WAIT + _PASSING_ALLOWANCE * max(to_pass)
