"""The interface of the cooperative methods, and what they share: timing, the gate, recovery and health."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Iterable
from typing import ClassVar, NamedTuple

import numpy as np

from auv_nav.acoustic.broadcasts import AcousticRange, BeaconRange, Broadcast
from auv_nav.cooperative.joint_state import JointState
from auv_nav.cooperative.params import CooperationParams
from auv_nav.cooperative.track import Place, Pose, Track
from seafleet_core import Array, Health, Level

HOLD = 0.5  # s that a range waits, so that the time it took to get here changes nothing
WINDOW, TOO_MANY = 8, 4  # of the latest ranges, and how many of them may be rejected before a restart
ACCEPTED, REJECTED = "accepted", "rejected"
_MAX_WAITING = 256
_FAR_AHEAD = 60.0  # s; a range would wait in vain
_WARN_FOR = 60.0  # s


class Correction(NamedTuple):
    """What to add to the range-free state, and the covariance that remains.

    It covers the first error states: east and north, or all of them.
    """

    error: Array
    covariance: Array


class CooperativeEstimator(ABC):
    """Estimates the error of a range-free filter from ranges to peers. It never writes to that filter.

    Give `follow` the filter's pose once or twice a second, and `receive` each broadcast heard.
    """

    kind: ClassVar[type[Broadcast]]
    needs_errors: ClassVar[bool] = False  # whether poses must carry an `ErrorModel`

    def __init__(self, params: CooperationParams) -> None:
        self.params = params
        self.counts: Counter[str] = Counter()
        self.state = JointState()
        self._track: Track | None = None
        self._waiting: list[tuple[Broadcast, AcousticRange]] = []
        self._heard: dict[int, float] = {}
        self._has_gnss: dict[int, bool] = {}
        self._outcomes: deque[tuple[int, str]] = deque(maxlen=WINDOW)
        self._ranged = False  # whether the state holds any range since the last fix
        self._epoch = 0
        self._test_ratio = 0.0
        self._warning = ("", -math.inf)

    @property
    def track(self) -> Track:
        assert self._track is not None
        return self._track

    def follow(self, pose: Pose) -> None:
        last = self._track.pose if self._track else None
        if last is None or pose.resets != last.resets or pose.stamp <= last.stamp:
            self._begin(pose, last)
        else:
            self.track.append(pose)
            self._advance(last, pose)
            self._ranged &= not last.aided
        if self._waiting:
            self._use_due_ranges(pose.stamp)
        for peer in [
            peer for peer, heard in self._heard.items() if pose.stamp - heard > self.params.peer_timeout
        ]:
            del self._heard[peer]
            self._forget(peer)

    def receive(self, broadcast: Broadcast) -> None:
        """Its range is used once the poses have passed its time."""
        if not isinstance(broadcast, self.kind | BeaconRange):
            self._warn("other_method")
        elif broadcast.range is None or not _is_finite(broadcast):
            self._warn("invalid")
        elif self._track and broadcast.range.stamp > self._track.pose.stamp + _FAR_AHEAD:
            self._warn("no_own_position")
        else:
            self._waiting.append((broadcast, broadcast.range))
            if len(self._waiting) > _MAX_WAITING:
                del self._waiting[0]
                self._warn("no_own_position")

    def broadcast(self, launch: float, position: Array) -> Broadcast | None:
        """What to tell the peers. `position` is the range-free one of the transducer at the launch."""
        return self._compose(launch, position) if self._track else None

    @property
    def has_correction(self) -> bool:
        """Once a range has been accepted, unless GNSS has superseded it."""
        return self._ranged and not self.track.pose.aided

    @abstractmethod
    def correction(self, position: Array) -> Correction:
        """For a range-free position, which may be newer than the last pose. Only if `has_correction`."""

    def health(self) -> Iterable[Health]:
        values = {**self.counts, "peers": len(self._heard), "test_ratio": self._test_ratio, **self._figures()}
        values["peers_with_gnss"] = sum(self._has_gnss[peer] for peer in self._heard)
        reason, when = self._warning
        if self._track and self._track.pose.stamp - when < _WARN_FOR:
            return [Health("cooperation", Level.WARN, _WARNINGS[reason], values)]
        return [Health("cooperation", Level.OK, f"{self.params.method}; peers: {len(self._heard)}", values)]

    def _figures(self) -> dict[str, float]:
        """A method's own, for the diagnostics."""
        return {}

    def _begin(self, pose: Pose, last: Pose | None) -> None:
        self._track = Track(pose)
        # From the clock, so that a restarted process seldom repeats the epoch that it last sent.
        self._epoch = self._epoch + 1 if last else round(pose.stamp)
        if last and pose.stamp <= last.stamp:
            self._waiting.clear()
            self._warning = ("", -math.inf)
        self._heard.clear()
        self._restart()
        self._on_begin(pose)

    def _use_due_ranges(self, now: float) -> None:
        self._waiting.sort(key=lambda each: each[1].stamp)
        while self._waiting and self._waiting[0][1].stamp + HOLD <= now:
            broadcast, measured = self._waiting.pop(0)
            if found := self.track.at(measured.stamp):
                self._heard[measured.sender], self._has_gnss[measured.sender] = now, broadcast.aided
                self._judge(measured.sender, self._fuse(broadcast, measured, *found))
            else:
                self.counts["no_own_position"] += 1

    def _judge(self, peer: int, outcome: str) -> None:
        """Many rejections mean that the state is wrong: one peer's block, if all the others agree with us."""
        self.counts[outcome] += 1
        self._outcomes.append((peer, outcome))
        suspects = [sender for sender, outcome in self._outcomes if outcome == REJECTED]
        if len(suspects) < TOO_MANY:
            return
        (worst, rejections), *_ = Counter(suspects).most_common()
        others_agree = any(sender != worst and outcome == ACCEPTED for sender, outcome in self._outcomes)
        if rejections >= TOO_MANY - 1 and others_agree:
            self._warn("peer_dropped")
            self._forget(worst)
            self._outcomes = deque((each for each in self._outcomes if each[0] != worst), WINDOW)
        else:
            self._warn("restarts")
            self._restart()

    def _passes_gate(self, residual: float, variance: float) -> bool:
        self._test_ratio = float(residual**2 / (self.params.gate**2 * variance))
        passes = 0.0 <= self._test_ratio <= 1.0
        self._ranged |= passes
        return passes

    def _warn(self, reason: str) -> None:
        self.counts[reason] += 1
        if self._track:
            self._warning = (reason, self._track.pose.stamp)

    def _restart(self) -> None:
        """Forgets every range."""
        self.state, self._ranged = JointState(), False
        self._outcomes.clear()

    def _forget(self, peer: int) -> None:
        self.state.remove(peer)

    @abstractmethod
    def _on_begin(self, pose: Pose) -> None:
        """The range-free filter has started, or started again."""

    @abstractmethod
    def _advance(self, last: Pose, pose: Pose) -> None: ...

    @abstractmethod
    def _fuse(self, broadcast: Broadcast, measured: AcousticRange, place: Place, pose: Pose) -> str:
        """Uses a range whose near end was at `place`, and says what became of it."""

    @abstractmethod
    def _compose(self, launch: float, position: Array) -> Broadcast: ...


_WARNINGS = {
    "other_method": "a peer uses another method",
    "invalid": "a broadcast held an impossible value",
    "no_own_position": "the filter has no position for the time of a range",
    "peer_dropped": "one peer's ranges keep being rejected",
    "restarts": "restarted, as too many ranges were rejected",
}


def _is_finite(value: object) -> bool:
    if dataclasses.is_dataclass(value):
        return all(map(_is_finite, vars(value).values()))
    if isinstance(value, tuple):
        return all(map(_is_finite, value))
    if isinstance(value, np.ndarray):
        return math.isfinite(np.vdot(value, value))
    return not isinstance(value, float) or math.isfinite(value)
