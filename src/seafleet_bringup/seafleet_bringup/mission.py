"""From a fleet to the parameters of one vehicle's mission node."""

import contextlib
import json
import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motion_control import MotionParams
from seafleet_core import Health, Level, Params
from seafleet_core.messages import Message, write_vector
from seafleet_mission import MissionParams
from seafleet_mission.params import mission_values
from usv_control import TrackerParams, TrackerState

if TYPE_CHECKING:
    from seafleet_bringup.fleet import Fleet


def mission_parameters(
    fleet: "Fleet",
    name: str,
    sail: bool,
    motion: MotionParams | None = None,
    tracker: TrackerParams | None = None,
) -> dict[str, Any]:
    """Unless it is to `sail` the fleet file's mission, the node starts without one."""
    vehicle, mission = fleet.vehicles[name], fleet.missions[name]
    values: dict[str, Any] = {
        "datum": fleet.file.datum.to_mapping(),
        "fence": {key: value for key, value in fleet.waters.to_params().to_mapping().items() if value},
        "max_start_distance": fleet.file.max_start_distance,
    }
    if motion and vehicle.kind == "auv":
        values |= {"depth_limit": motion.max_depth, "climb_rate": motion.max_vertical_speed}
    if tracker and tracker.mavros.enabled:
        values["fix_topic"] = tracker.mavros.topic(tracker.mavros.fix_topic)
    if sail:
        values |= mission_values(mission) if mission else {"depth": fleet.member(name).depth}
    return values


RESEND_PERIOD = 3.0
_STATE_FORMAT = 1


def write_plan(message: Message, params: MissionParams, blank_pose: Callable[[], Any]) -> Message:
    """The whole mission as a nav_msgs/Path; `blank_pose` makes a PoseStamped."""
    message.header.frame_id = "map"
    message.poses = [blank_pose() for _ in params.points]
    for pose, point in zip(message.poses, params.points, strict=True):
        write_vector(pose.pose.position, (*point, -(params.depth or 0.0)))
    return message


@dataclass(frozen=True)
class _Progress(Params):
    plan: int  # a checksum, by which another mission's progress is not taken for this one's
    depth: float | None = None  # the mission's, until an operator gives another
    first_sent: int | None = None  # the waypoint with which the tracker's path begins
    path_id: int | None = None  # the tracker's number for that path
    next_waypoint: int = 0
    ended: str = ""  # why the path must not be sent again


class Mission:
    """It never overrides an operator: a path or a depth that was cancelled or replaced is not sent again."""

    def __init__(self, params: MissionParams) -> None:
        self._waypoints = params.points
        self._file = Path(params.state_file).expanduser() if params.state_file else None
        plan = json.dumps([params.waypoints, params.depth, params.datum.to_mapping()])
        self._progress = self._load(_Progress(zlib.crc32(plan.encode()), params.depth))
        self._sent_at = -math.inf
        self._write_error = ""

    @property
    def depth(self) -> float | None:
        """The depth to ask for, in metres."""
        return self._progress.depth

    def hear_depth(self, depth: float) -> None:
        """Takes each depth_setpoint. A vehicle that was called up must go on rising after a restart."""
        if 0.0 <= depth < math.inf:
            self._keep(replace(self._progress, depth=depth))

    def update(
        self, now: float, state: TrackerState, path_id: int, next_waypoint: int
    ) -> list[tuple[float, float]]:
        """Takes the tracker's status, and returns the waypoints to send it, if any."""
        progress = self._progress
        if progress.ended or not self._waypoints:
            return []
        if state is TrackerState.IDLE:
            if progress.path_id is None and 0.0 <= now - self._sent_at < RESEND_PERIOD:
                return []
            # From the start of the leg under way, so that the vehicle keeps to its line.
            first = min(max(progress.next_waypoint - 1, 0), len(self._waypoints) - 1)
            self._sent_at = now
            self._keep(replace(progress, first_sent=first, path_id=None))
            return self._waypoints[first:]
        if state is TrackerState.CANCELLED:
            self._keep(replace(progress, ended="the path was cancelled"))
        elif progress.first_sent is None or progress.path_id not in (None, path_id):
            self._keep(replace(progress, ended="the tracker was given another path"))
        else:
            arrived = state is TrackerState.ARRIVED
            reached = len(self._waypoints) if arrived else progress.first_sent + next_waypoint
            if progress.path_id is None or reached > progress.next_waypoint:
                reached = max(reached, progress.next_waypoint)
                self._keep(replace(progress, path_id=path_id, next_waypoint=reached))
        return []

    def health(self) -> Iterator[Health]:
        progress, count = self._progress, len(self._waypoints)
        values = {"next_waypoint": progress.next_waypoint, "waypoints": count}
        if progress.ended:
            yield Health("mission", Level.WARN, f"over: {progress.ended}", values)
        elif progress.next_waypoint >= count:
            yield Health("mission", Level.OK, "complete", values)
        elif progress.path_id is None:
            yield Health("mission", Level.WARN, "waiting for the tracker to take the path", values)
        else:
            yield Health("mission", Level.OK, "under way", values)
        if self._write_error:
            yield Health("state file", Level.WARN, self._write_error)

    def _load(self, fresh: _Progress) -> _Progress:
        if self._file is None or not self._file.exists():
            return fresh
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            content = json.loads(self._file.read_text(encoding="utf-8"))
            if content.pop("format_version") == _STATE_FORMAT:
                progress = _Progress.from_mapping(content)
                return progress if progress.plan == fresh.plan else fresh
        return _Progress(fresh.plan, ended=f"its progress in {self._file} cannot be read")

    def _keep(self, progress: _Progress) -> None:
        changed, self._progress = progress != self._progress, progress
        if changed and self._file:
            try:
                content = {"format_version": _STATE_FORMAT, **progress.to_mapping()}
                self._file.parent.mkdir(parents=True, exist_ok=True)
                draft = self._file.with_name(f"{self._file.name}.part")
                draft.write_text(json.dumps(content), encoding="utf-8")
                draft.replace(self._file)
                self._write_error = ""
            except OSError as error:
                self._write_error = f"{self._file}: {error.strerror}"
