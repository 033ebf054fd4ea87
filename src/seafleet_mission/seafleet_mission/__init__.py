"""Missions, mission files, surveys, the fence and the supervisor."""

from seafleet_mission.areas import survey_area, waters_of
from seafleet_mission.checks import check_mission
from seafleet_mission.drawing import Drawing
from seafleet_mission.failsafes import Supervisor, SupervisorParams
from seafleet_mission.files import read_areas, read_path
from seafleet_mission.mission import Mission, Waypoint
from seafleet_mission.params import MissionParams
from seafleet_mission.runner import MissionRunner
from seafleet_mission.status import MissionState, MissionStatus

__all__ = [
    "Drawing",
    "Mission",
    "MissionParams",
    "MissionRunner",
    "MissionState",
    "MissionStatus",
    "Supervisor",
    "SupervisorParams",
    "Waypoint",
    "check_mission",
    "read_areas",
    "read_path",
    "survey_area",
    "waters_of",
]
