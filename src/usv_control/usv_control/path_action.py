"""The `follow_path` action: one goal at a time, with feedback, cancel and pre-emption."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from seafleet_msgs.action import FollowPath

from seafleet_core import InputError, topics
from seafleet_core.ros import SeafleetNode
from seafleet_core.ros.actions import TickedActionServer
from usv_control.state import TrackerState

_FEEDBACK_PERIOD = 0.5  # s; `tracker/status` has every tick


@dataclass
class _Goal:
    handle: Any
    start: float
    squared_error: float = 0.0
    ticks: int = 0
    last_feedback: float = -math.inf


class PathAction:
    """`start` sets a goal's path or raises `InputError`; `cancel` stops the boat.

    A bad goal is accepted and then aborted, since a rejection cannot say why. The running goal goes on.
    """

    def __init__(
        self, node: SeafleetNode[Any], start: Callable[[Any], None], cancel: Callable[[], None]
    ) -> None:
        self._node, self._start, self._cancel = node, start, cancel
        self._goal: _Goal | None = None
        self._server = TickedActionServer(
            node, FollowPath, topics.FOLLOW_PATH, self._on_goal, self._on_cancel
        )

    def report(self, now: float, status: Any) -> None:
        """Takes each tick's seafleet_msgs/TrackerStatus."""
        goal = self._goal
        if goal is None:
            return
        if status.state == TrackerState.ARRIVED:
            self.end("", arrived=True)
            return
        if status.state == TrackerState.CANCELLED:
            self.end(status.reason)
            return
        if status.state == TrackerState.FOLLOWING:
            goal.squared_error += status.cross_track_error**2
            goal.ticks += 1
        if abs(now - goal.last_feedback) >= _FEEDBACK_PERIOD:
            goal.last_feedback = now
            goal.handle.publish_feedback(FollowPath.Feedback(status=status))

    def end(self, message: str, arrived: bool = False) -> None:
        """Ends the running goal, if there is one."""
        goal, self._goal = self._goal, None
        if goal is not None:
            rms = math.sqrt(goal.squared_error / max(goal.ticks, 1))
            duration = self._node.now() - goal.start
            result = FollowPath.Result(
                arrived=arrived, message=message, cross_track_rms=rms, duration=duration
            )
            self._server.finish(goal.handle, result, succeeded=arrived)

    def destroy(self) -> None:
        self._server.destroy()

    def _on_goal(self, handle: Any) -> None:
        try:
            self._start(handle.request)
        except InputError as error:
            self._server.finish(handle, FollowPath.Result(message=str(error)))
            return
        self.end("pre-empted by a new goal")
        self._goal = _Goal(handle, self._node.now())

    def _on_cancel(self, handle: Any) -> None:
        if self._goal is not None and self._goal.handle is handle:
            self._cancel()
            self.end("cancelled")
