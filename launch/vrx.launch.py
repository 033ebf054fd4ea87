"""A WAM-V in the Virtual RobotX simulator: ros2 launch seafleet_bringup vrx.launch.py"""

from typing import Any

from launch import LaunchDescription
from seafleet_bringup import config_directory, gazebo_launching
from seafleet_bringup.gazebo_wiring import vrx_nodes
from seafleet_bringup.launching import Launch, describe, domain_argument, flag, text


def actions(launch: Launch) -> list[Any]:
    deployment = launch.deployment(simulated=True, use_sim_time=True)
    nodes = [*vrx_nodes(launch.fleet, deployment), *launch.recorder(deployment)]
    vrx = [gazebo_launching.vrx(launch["world"], launch.is_set("gui"))] if launch.is_set("server") else []
    return [*gazebo_launching.isolation(launch), *launch.processes(nodes), *vrx]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        flag("mission", True, "Sail the fleet file's paths. Otherwise wait for path or follow_path."),
        flag("gui", False, "Open Gazebo's window."),
        text("world", "sydney_regatta", "One of VRX's worlds. The fleet file's datum must be its origin."),
        flag("server", True, "Start VRX and its bridges. Otherwise start them yourself."),
        domain_argument(),
    ]
    return describe(arguments, actions, config_directory() / "examples" / "vrx_fleet.yaml")
