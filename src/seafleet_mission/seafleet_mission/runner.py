"""Runs a mission: gives the tracker its path from stop to stop, and each leg's speed and depth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seafleet_core import Health, InputError, Level, NavState, Vehicle
from seafleet_core.guidance import Guidance
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_core.permit import Permit, PermitWatch
from seafleet_core.samples import AltitudeSample, GnssSample
from seafleet_core.waters import Point
from seafleet_mission.bed import BedKeeper
from seafleet_mission.bookmark import Bookmark
from seafleet_mission.checks import check_mission, check_start
from seafleet_mission.handover import Handover, TrackerReport
from seafleet_mission.mission import ROUTE_MARGIN, Mission, Waypoint
from seafleet_mission.params import MissionParams
from seafleet_mission.status import MissionState, MissionStatus
from seafleet_mission.stay import Stay
from seafleet_mission.whereabouts import Whereabouts

_MOST_REFUSALS = 5
_LONGEST_TICK = 1.0  # s that one step may count for a wait, whatever the clock did


@dataclass(frozen=True)
class Orders:
    path: list[Point]  # for the tracker; empty if it is to keep the one that it has
    depth: float | None  # a new depth set-point
    guidance: Guidance


class MissionRunner:
    """Call `step` with each status of the tracker.

    It never overrides an operator: a path or a depth that was cancelled or replaced is not sent again.
    Without a `vehicle`, missions are not checked against what it can do.
    """

    _stay: Stay | None
    _depth_sent: float | None
    _guidance: Guidance  # the last one given

    def __init__(self, params: MissionParams, vehicle: Vehicle | None = None) -> None:
        self.params, self._vehicle = params, vehicle
        self._dives = vehicle is None or vehicle.kind == "auv"
        self._waters = params.fence.waters()
        self._book = Bookmark(params)
        self._permit = PermitWatch(params.supervised)
        dvl = vehicle.sensors.dvl if vehicle else None
        pitches = vehicle is not None and bool(vehicle.servos) and Manoeuvring.of(vehicle).dives_by_pitch
        self._bed = BedKeeper(dvl.lever_arm if dvl else np.zeros(3), pitches)
        self._whereabouts = Whereabouts(params.datum)
        self._now = 0.0
        self._begin()
        if not self._book.progress.loaded:
            check_mission(self.mission, self._waters, vehicle)

    @property
    def mission(self) -> Mission:
        return self._book.mission

    @property
    def position(self) -> Point | None:
        """In the fleet's map, if it is known."""
        return self._whereabouts.position(self._now)

    def add(self, sample: object) -> None:
        """Takes any sample, and uses altitudes and fixes."""
        if isinstance(sample, AltitudeSample):
            self._bed.add(sample)
        elif isinstance(sample, GnssSample):
            self._whereabouts.add(sample)

    def set_state(self, state: NavState) -> None:
        """The estimate in the map."""
        if self._whereabouts.set_state(state):
            self._bed.set_state(state)

    def set_permit(self, permit: Permit) -> None:
        self._permit.feed(permit)

    def hear_depth(self, depth: float) -> bool:
        """Takes a depth set-point from anyone else. True if it replaces the mission's, for good."""
        taken = 0.0 <= depth < math.inf and self._commands_depth
        if taken:
            self._book.update(depth=depth)
            self._depth_sent = depth
        return taken

    def checked(self, mission: Mission, return_home: bool = False) -> Mission:
        """The mission as `load` would take it. Raises `InputError` if it must not be sailed from here."""
        if not mission:
            raise InputError("the mission has no waypoints")
        check_mission(mission, self._waters, self._vehicle, self.params.depth_limit)
        if (position := self.position) is not None:
            check_start(mission, position, self.params.max_start_distance or math.inf)
            self._way_to(position, mission.points[0])
            return mission.returning(position, self._waters) if return_home else mission
        if return_home:
            raise InputError("the vehicle has no position yet, to which it could return")
        return mission

    def load(self, mission: Mission, return_home: bool = False) -> None:
        """Replaces the mission and whatever the tracker is doing. A refusal raises, and changes nothing."""
        self._book.begin(self.checked(mission, return_home))
        self._bed.forget_loss()
        self._begin(pre_empt=True)

    def step(self, now: float, tracker: Any, reachable: bool = True) -> Orders:
        """`tracker` is a usv_control.TrackerStatus or a `TrackerReport`. A path needs it `reachable`."""
        elapsed, self._now = min(max(now - self._now, 0.0), _LONGEST_TICK), now
        report = tracker if isinstance(tracker, TrackerReport) else TrackerReport.of(tracker)
        path: list[Point] = []
        if was_running := self._running:
            self._handover.hear(report)
            if self._handover.arrived and self._stay is None:
                self._stay = Stay(self._leg, self._dives and self._whereabouts.state is not None)
            if self._stay and self._handover.arrived:
                self._wait(self._stay, elapsed)
        if self._running and reachable and self._handover.is_due(now):
            path = self._next_path()
        ends_over_bed = was_running and not self._running and self._guidance.follow_floor
        depth = self._guidance.floor if ends_over_bed else self.new_depth()
        return Orders(path, depth, self._guide())

    def hear_refusal(self, reason: str) -> None:
        """The tracker did not take the path. It is sent a few times more, since the cause may pass."""
        self._handover.refusals.append(reason)
        if len(self._handover.refusals) >= _MOST_REFUSALS:
            self._refusal = f"refused by the tracker: {reason}"

    @property
    def status(self) -> MissionStatus:
        mission, progress = self.mission, self._book.progress
        state, reason = self._verdict()
        done = 1.0 if state is MissionState.COMPLETE else self._handover.progress
        waiting = self._stay.wait_remaining if self._stay and self._running else 0.0
        identity = mission.checksum, progress.loads, mission.name
        return MissionStatus(
            self._now, state, reason, *identity, progress.next_waypoint, len(mission), done, waiting
        )

    def health(self) -> Iterator[Health]:
        status = self.status
        level = Level.WARN if status.state in (MissionState.STARTING, MissionState.OVER) else Level.OK
        values = {"next_waypoint": status.next_waypoint, "waypoints": status.waypoints}
        text = f"over: {status.reason}" if status.state is MissionState.OVER else status.reason
        yield Health("mission", level, text, values)
        if self._missed_depth:
            yield Health("mission depth", Level.WARN, self._missed_depth)
        if self._bed.lost and self._running:
            yield Health("sea bed", Level.WARN, "the DVL gives no altitude; rising until it does")
        elif self._bed.too_steep:
            yield Health("sea bed", Level.WARN, "too steep to follow at this speed; keeping higher")
        if self._book.problem:
            yield Health("state file", Level.WARN, self._book.problem)

    def close(self) -> None:
        """Waits a moment for the state file, as at shutdown."""
        self._book.flush()

    def _begin(self, pre_empt: bool = False) -> None:
        self._handover = Handover(self._book, pre_empt)
        self._stay = None
        self._depth_sent = None
        self._guidance = Guidance()
        self._refusal = self._missed_depth = ""

    @property
    def _running(self) -> bool:
        progress = self._book.progress
        return progress.next_waypoint < len(self.mission) and not (progress.ended or self._refusal)

    @property
    def _commands_depth(self) -> bool:
        if self.mission:
            return self._dives and self._running
        return self.params.depth is not None and not self._book.progress.ended

    @property
    def _leg(self) -> Waypoint:
        return self.mission.waypoints[min(self._book.progress.next_waypoint, len(self.mission) - 1)]

    def _verdict(self) -> tuple[MissionState, str]:
        progress = self._book.progress
        if progress.ended or self._refusal:
            return MissionState.OVER, progress.ended or self._refusal
        if not self._running:
            return (MissionState.COMPLETE, "complete") if self.mission else (MissionState.NONE, "no mission")
        if self._stay and self._handover.arrived:
            return MissionState.WAITING, f"waiting at waypoint {progress.next_waypoint + 1} {self._stay.task}"
        if self._handover.started and not self._handover.refusals:
            return MissionState.SAILING, "under way"
        if self._lacks_position:
            return MissionState.STARTING, "waiting for a position"
        return MissionState.STARTING, next(
            reversed(self._handover.refusals), "waiting for the tracker to take the path"
        )

    @property
    def _lacks_position(self) -> bool:
        """A mission that is resumed was checked when it began."""
        is_new = self._book.progress.first_sent is None
        return is_new and self.params.max_start_distance is not None and self.position is None

    def _next_path(self) -> list[Point]:
        if self._lacks_position:
            return []
        position, way = self.position, []
        if position is not None:
            try:
                if self._book.progress.first_sent is None:
                    check_start(self.mission, position, self.params.max_start_distance or math.inf)
                way = self._way_to(position, self.mission.points[self._handover.first])
            except InputError as error:
                self._refusal = f"refused: {error}"  # not stored: the next launch may be in the right place
                return []
        return self._handover.send(self._now, way)

    def _way_to(self, position: Point, goal: Point) -> list[Point]:
        """The corners of a way round the keep-out areas, if the straight one is barred."""
        if not self._waters or not self._waters.trespass([position, goal]):
            return []
        return self._waters.route(position, goal, ROUTE_MARGIN)[1:-1]

    def _wait(self, stay: Stay, elapsed: float) -> None:
        permit = self._permit.at(self._now)
        if not permit.thrust or permit.detour or permit.surface:
            return
        error = 0.0
        if (state := self._whereabouts.state) and self._depth_sent is not None:
            error = self._guidance.depth(self._depth_sent)[0] + float(state.position[2])
        stay.advance(elapsed, error, self._whereabouts.has_fix(self._now) and abs(error) < 1.0, self.params)
        number = self._book.progress.next_waypoint + 1
        if stay.missed_depth:
            self._missed_depth = f"waypoint {number} was left {stay.missed_depth:.1f} m from its depth"
        if stay.failure:
            self._book.update(ended=f"at waypoint {number}, {stay.failure}")
        elif not stay.task:
            self._stay = None
            self._handover.leave_stop()

    def _vertical(self) -> tuple[float | None, float | None]:
        """The depth and the altitude that are wanted now."""
        if (operators := self._book.progress.depth) is not None:
            return operators, None
        if not self.mission:
            return self.params.depth, None
        if self._stay and self._stay.surfacing:
            return 0.0, None
        return self._leg.vertical

    def new_depth(self) -> float | None:
        """The depth set-point, once after each change. `step` calls this too."""
        if not self._commands_depth or (self.mission and self._book.progress.first_sent is None):
            return None
        depth, altitude = self._vertical()
        if depth is None and altitude:
            depth = 0.0  # which is where the vehicle goes if the guidance should lapse
        elif depth is None and self._depth_sent is None and self._book.progress.loaded:
            depth = 0.0  # and not the depth of whatever it did before
        if depth is None or depth == self._depth_sent:
            return None
        self._depth_sent = depth
        return depth

    def _guide(self) -> Guidance:
        sailing = self._running and self._book.progress.first_sent is not None
        depth, altitude = self._vertical() if sailing else (None, None)
        guidance = Guidance(self._now)
        if self._dives:
            guidance = self._bed.guide(
                self._now, altitude, depth is None and altitude is not None, self.params
            )
        speed = self._leg.speed if sailing else None
        self._guidance = replace(guidance, speed=speed) if speed else guidance
        return self._guidance
