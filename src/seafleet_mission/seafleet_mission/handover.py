"""Hands the tracker a mission's path, from one stop to the next, and follows how far it has come."""

import math
from typing import Any, NamedTuple

from seafleet_core.waters import Point
from seafleet_mission.bookmark import Bookmark

RESEND_PERIOD = 3.0  # s, while the tracker has not taken the path

_IDLE, _ARRIVED, _CANCELLED = 0, 2, 3  # of seafleet_msgs/TrackerStatus


class TrackerReport(NamedTuple):
    """The part of seafleet_msgs/TrackerStatus that a mission needs."""

    state: int
    path_id: int = 0
    next_waypoint: int = 0
    fraction: float = 0.0  # of its path
    reason: str = ""

    @classmethod
    def of(cls, status: Any) -> "TrackerReport":
        """From a usv_control.TrackerStatus."""
        progress = status.progress
        where = progress.next_waypoint, progress.fraction
        return cls(int(status.state), status.path_id, *where, status.command.reason)


class Handover:
    """Unless it is to `pre_empt`, a path that the tracker has from someone else ends the mission."""

    def __init__(self, book: Bookmark, pre_empt: bool) -> None:
        self.arrived = False  # at the stop with which the tracker's path ends
        self.started = False  # the tracker has taken a path of this mission
        self.refusals: list[str] = []  # since the tracker last took a path
        self._book, self._mission = book, book.mission
        self._wants_path = pre_empt
        self._sent_at = -math.inf
        self._tracker_id = 0  # of the path that the tracker had when it was last heard
        self._replaced_id: int | None = None  # and of the one that it had when ours was sent
        self._stop = self._mission.next_stop(book.progress.next_waypoint)
        self.progress = self._share(self.first, 0.0)

    @property
    def first(self) -> int:
        """A path begins at the start of the leg under way, so that the vehicle keeps to its line."""
        return max(self._book.progress.next_waypoint - 1, 0)

    def is_due(self, now: float) -> bool:
        return self._wants_path and not 0.0 <= now - self._sent_at < RESEND_PERIOD

    def send(self, now: float, way: list[Point]) -> list[Point]:
        """The path to the next stop. `way` leads to its beginning."""
        self._sent_at, self._replaced_id = now, self._tracker_id
        self._book.update(first_sent=self.first - len(way), path_id=None)
        return way + self._mission.points[self.first : self._stop + 1]

    def leave_stop(self) -> None:
        self._book.update(next_waypoint=self._stop + 1)
        self._stop = self._mission.next_stop(self._stop + 1)
        self.arrived, self._wants_path = False, True
        self._sent_at, self._replaced_id = -math.inf, None

    def hear(self, report: TrackerReport) -> None:
        progress, self._tracker_id = self._book.progress, report.path_id
        if report.state == _IDLE:  # it has not had the path yet, or has restarted
            if not self._wants_path:
                self._sent_at, self._replaced_id = -math.inf, None
            elif self._replaced_id is not None:
                self._replaced_id = report.path_id
            self.arrived, self.started, self._wants_path = False, False, True
        elif self._wants_path and self._replaced_id in (None, report.path_id) and self._may_replace:
            return
        elif report.state == _CANCELLED:
            cause = "" if report.reason in ("", "cancelled") else f": {report.reason}"
            self._book.update(ended=f"the path was cancelled{cause}")
        elif progress.first_sent is None or progress.path_id not in (None, report.path_id):
            self._book.update(ended="the tracker was given another path")
        else:
            self._follow(report, progress.first_sent)

    @property
    def _may_replace(self) -> bool:
        """A mission that was loaded replaces any path, and each part of a mission the part before it."""
        return self.started or self._book.progress.loaded != 0

    def _follow(self, report: TrackerReport, first_sent: int) -> None:
        before = self._book.progress.next_waypoint
        unconfirmed = self._book.progress.path_id is None and self._replaced_id is None
        if report.state == _ARRIVED and (unconfirmed or first_sent + report.next_waypoint < before):
            # The node restarted as it left a stop, and the tracker still holds there.
            self.started, self._wants_path = True, True
            return
        self.started, self._wants_path, self.refusals = True, False, []
        self.arrived |= report.state == _ARRIVED
        reached = self._stop if self.arrived else min(first_sent + report.next_waypoint, self._stop)
        self._book.update(path_id=report.path_id, next_waypoint=max(reached, before))
        self.progress = max(
            self.progress, self._share(max(first_sent, 0), 1.0 if self.arrived else report.fraction)
        )

    def _share(self, first: int, fraction: float) -> float:
        """Of the mission's length, at a `fraction` of the way from waypoint `first` to the next stop."""
        distances, length = self._mission.distances, self._mission.length
        if not length:
            return fraction
        return (distances[first] + fraction * (distances[self._stop] - distances[first])) / length
