"""What ArduPilot's and PX4's messages mean: motion, steering commands and motor outputs, in ENU and SI."""

from seafleet_tools.autopilot_logs.motion import read_motion
from seafleet_tools.autopilot_logs.outputs import read_output, servo_functions
from seafleet_tools.autopilot_logs.steering import Steering, read_steering
from seafleet_tools.autopilot_logs.vehicles import vehicles_in

__all__ = ["Steering", "read_motion", "read_output", "read_steering", "servo_functions", "vehicles_in"]
