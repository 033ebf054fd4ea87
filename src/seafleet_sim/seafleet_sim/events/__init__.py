"""Scripted events: faults, hazards and orders that a user wants to rehearse."""

from seafleet_sim.events.event import Event
from seafleet_sim.events.script import VehicleScript, check_events

__all__ = ["Event", "VehicleScript", "check_events"]
