"""For the commands that are ROS nodes themselves."""

import importlib.util
import os
import sys

from seafleet_core import InputError

_STARTED_AGAIN = "SEAFLEET_STARTED_AGAIN"


def enter_ros() -> None:
    """In a shell that has not sourced the workspace, the command starts again in its environment."""
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("seafleet_msgs")):
        from seafleet_bringup.supervisor import ros_environment

        environment = ros_environment()
        if environment.pop(_STARTED_AGAIN, ""):
            raise InputError("this needs ROS 2 and the built workspace: run `make setup`")
        command = [sys.executable, "-m", "seafleet_tools", *sys.argv[1:]]
        os.execve(sys.executable, command, environment | {_STARTED_AGAIN: "1"})
