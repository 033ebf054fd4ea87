"""The fleet file, the nodes that it calls for, and the launch and configuration files."""

from seafleet_bringup.bundled import bundled_fleet, config_directory
from seafleet_bringup.fleet import Fleet, load_fleet
from seafleet_bringup.onboard import Onboard
from seafleet_bringup.wiring import Deployment, NodeDescription, vehicle_nodes
from seafleet_mission import MissionParams

__all__ = [
    "Deployment",
    "Fleet",
    "MissionParams",
    "NodeDescription",
    "Onboard",
    "bundled_fleet",
    "config_directory",
    "load_fleet",
    "vehicle_nodes",
]
