"""Velocity, depth and attitude loops that output a wrench."""
