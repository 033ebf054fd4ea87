"""Where a vehicle is in its mission."""

from dataclasses import dataclass
from enum import IntEnum


class MissionState(IntEnum):
    """See seafleet_msgs/MissionStatus."""

    NONE = 0
    STARTING = 1
    SAILING = 2
    WAITING = 3
    COMPLETE = 4
    OVER = 5


@dataclass(frozen=True)
class MissionStatus:
    """See seafleet_msgs/MissionStatus."""

    stamp: float = 0.0
    state: MissionState = MissionState.NONE
    reason: str = ""
    mission_id: int = 0
    loads: int = 0
    name: str = ""
    next_waypoint: int = 0
    waypoints: int = 0
    progress: float = 0.0
    wait_remaining: float = 0.0  # s

    @property
    def running(self) -> bool:
        return self.state in (MissionState.STARTING, MissionState.SAILING, MissionState.WAITING)
