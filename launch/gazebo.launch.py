"""The whole fleet in Gazebo Harmonic: ros2 launch seafleet_bringup gazebo.launch.py gui:=true"""

from typing import Any

from launch import LaunchDescription
from seafleet_bringup import gazebo_launching
from seafleet_bringup.gazebo_wiring import gazebo_export, gazebo_nodes
from seafleet_bringup.launching import Launch, describe, domain_argument, flag, text
from seafleet_sim.gazebo import BRIDGE_FILE, WORLD_FILE


def actions(launch: Launch) -> list[Any]:
    export = gazebo_export(launch.fleet, gazebo_launching.export_options(launch))
    folder = gazebo_launching.export_folder(launch, export)
    deployment = launch.deployment(simulated=True, use_sim_time=True)
    nodes = [*gazebo_nodes(launch.fleet, export, deployment), *launch.recorder(deployment)]
    return [
        *gazebo_launching.isolation(launch),
        *launch.processes(nodes),
        *([gazebo_launching.bridge(folder / BRIDGE_FILE)] if launch.is_set("bridge") else []),
        *([gazebo_launching.server(folder / WORLD_FILE)] if launch.is_set("server") else []),
        *([gazebo_launching.gui()] if launch.is_set("gui") else []),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        flag("mission", True, "Sail the fleet file's paths. Otherwise wait for path or follow_path."),
        flag("gui", False, "Open Gazebo's window."),
        text("export", "", "A folder from seafleet gazebo, perhaps edited. Default: export the fleet anew."),
        text("step", "", "Of the physics, in seconds. Default: the longest that suits every vehicle."),
        text("real_time_factor", "", "The most that time is sped up. Default: 1."),
        flag("server", True, "Start Gazebo's server. Otherwise start it yourself."),
        flag("bridge", True, "Start ros_gz_bridge. Otherwise start it yourself."),
        domain_argument(),
    ]
    return describe(arguments, actions)
