"""Thrust allocation from a vehicle's own description."""
