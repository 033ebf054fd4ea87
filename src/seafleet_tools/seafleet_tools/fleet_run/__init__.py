"""Sailing a simulated fleet, in one process or under ROS, and judging the run."""

from seafleet_tools.fleet_run.in_process import FleetRun
from seafleet_tools.fleet_run.results import Outcome

__all__ = ["FleetRun", "Outcome"]
