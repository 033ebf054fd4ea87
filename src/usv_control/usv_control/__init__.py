"""MPC path tracking that learns the boat's response."""

from usv_control.boat_model import BoatModel
from usv_control.params import TrackerParams
from usv_control.state import BoatState, Command, TrackerState, TrackerStatus
from usv_control.traffic.pilot import FleetPilot
from usv_control.velocity_path_tracker import VelocityPathTracker

__all__ = [
    "BoatModel",
    "BoatState",
    "Command",
    "FleetPilot",
    "TrackerParams",
    "TrackerState",
    "TrackerStatus",
    "VelocityPathTracker",
]
