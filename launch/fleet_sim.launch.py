"""The whole fleet on the built-in simulator: ros2 launch seafleet_bringup fleet_sim.launch.py"""

from typing import Any

from launch import LaunchDescription
from seafleet_bringup.launching import Launch, describe, domain_argument, flag
from seafleet_bringup.wiring import simulator_node, vehicle_nodes


def actions(launch: Launch) -> list[Any]:
    fleet, deployment = launch.fleet, launch.deployment(simulated=True)
    nodes = [node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, deployment)]
    recorder = launch.recorder(deployment)
    simulator = simulator_node(fleet, nodes, deployment, recorded=bool(recorder))
    return [*launch.isolation(), *launch.processes([simulator, *recorder, *nodes])]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        flag("mission", True, "Sail the fleet file's paths. Otherwise wait for path or follow_path."),
        flag("use_sim_time", True, "Run on /clock. Otherwise the simulator follows the wall clock."),
        domain_argument(),
    ]
    return describe(arguments, actions)
