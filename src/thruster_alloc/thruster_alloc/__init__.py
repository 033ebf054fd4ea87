"""Thrust allocation from a vehicle's own description."""

from seafleet_core.actuation import AllocationStatus
from thruster_alloc.allocator import ThrustAllocator
from thruster_alloc.params import AllocatorParams

__all__ = ["AllocationStatus", "AllocatorParams", "ThrustAllocator"]
