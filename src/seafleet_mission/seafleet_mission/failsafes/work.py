"""Whether a vehicle has anything to do: a path, a mission, or a depth to hold."""

import math

_FOLLOWING, _INTERRUPTED = 1, (4, 5)  # states of seafleet_msgs/TrackerStatus
_LATCHED_ECHO = 10.0  # s after a start in which a latched set-point may still arrive
_LATE_WORD = 1.0  # s


class Work:
    def __init__(self) -> None:
        self.depth_setpoint: float | None = None  # the last one heard
        self.holds_depth = False  # it was asked for outside any path or mission
        self.progress = 0.0
        self._on_path = self._on_mission = False
        self._path_id = 0
        self._uptime, self._since_busy = 0.0, math.inf

    @property
    def busy(self) -> bool:
        return self._on_path or self._on_mission

    @property
    def pending(self) -> bool:
        return self.busy or self.holds_depth

    def set_path(self, path_id: int, state: int, progress: float) -> bool:
        """True if this path is a new one. One that has ended stays so, also while it waits for a detour."""
        new, self._path_id = path_id != self._path_id, path_id
        unfinished = state == _FOLLOWING or (state in _INTERRUPTED and progress < 1.0)
        self._on_path = unfinished and (new or self._on_path or state == _FOLLOWING)
        if not self._on_mission:
            self.progress = progress
        self._update()
        return new

    def set_mission(self, running: bool, progress: float) -> None:
        if running or self._on_mission:
            self.progress = progress
        self._on_mission = running
        self._update()

    def advance(self, elapsed: float) -> None:
        self._uptime += elapsed
        self._since_busy = 0.0 if self.busy else self._since_busy + elapsed

    def hear_depth(self, depth: float) -> None:
        """A mission's own set-point is no new task, be it late or repeated after a restart."""
        if 0.0 <= depth < math.inf and not (depth == self.depth_setpoint and self._uptime < _LATCHED_ECHO):
            self.depth_setpoint = depth
            self.holds_depth = not self.busy and self._since_busy > _LATE_WORD

    def _update(self) -> None:
        if self.busy:
            self.holds_depth, self._since_busy = False, 0.0
