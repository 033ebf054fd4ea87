"""Velocity, depth and attitude loops that output a wrench."""

from motion_control.controller import MotionController
from motion_control.params import MotionParams

__all__ = ["MotionController", "MotionParams"]
