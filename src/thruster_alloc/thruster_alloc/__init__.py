"""Thrust allocation from a vehicle's own description."""

from seafleet_core.actuation import AllocationStatus
from thruster_alloc.allocator import ThrustAllocator
from thruster_alloc.description import load_description, parse_description
from thruster_alloc.params import AllocatorParams, DescriptionParams
from thruster_alloc.thrust_table import load_thrust_table

__all__ = [
    "AllocationStatus",
    "AllocatorParams",
    "DescriptionParams",
    "ThrustAllocator",
    "load_description",
    "load_thrust_table",
    "parse_description",
]
