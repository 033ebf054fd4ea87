"""The supervisor: the one state machine aboard, and the table of failsafes that drives it."""

from seafleet_mission.failsafes.params import SupervisorParams
from seafleet_mission.failsafes.supervisor import Supervisor

__all__ = ["Supervisor", "SupervisorParams"]
