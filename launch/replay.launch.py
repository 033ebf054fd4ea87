"""A bag through the live navigation nodes: ros2 launch seafleet_bringup replay.launch.py bag:=FOLDER

It cannot command a vehicle. It runs no controller, plays only sensors, and has no argument for the
ROS domain, which is always a private one on this machine.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from launch.actions import LogInfo

from launch import LaunchDescription
from seafleet_bringup import Deployment, bundled_fleet, load_fleet
from seafleet_bringup.launching import Launch, describe, text
from seafleet_bringup.recorded_fleet import recorded_fleet
from seafleet_bringup.replay_wiring import navigation_nodes, player_node
from seafleet_core import InputError
from seafleet_core.yaml_files import parse_yaml
from seafleet_logs import open_bag


def actions(launch: Launch) -> list[Any]:
    if not launch["bag"]:
        raise InputError("name the bag to replay: bag:=FOLDER")
    path = Path(launch["bag"]).expanduser()
    if launch.fleet.path == bundled_fleet() and (own := recorded_fleet(path)):
        launch.fleet = replace(load_fleet(own), extra_files=launch.fleet.extra_files)
    recorder = launch.recorder(Deployment(use_sim_time=True))
    with open_bag(path) as bag:
        vehicles = navigation_nodes(launch.fleet, bag)
        speed = parse_yaml(launch["speed"], "speed")
        player = player_node(launch.fleet, bag, vehicles, speed, recorded=bool(recorder))
    nodes = [node for each in vehicles.values() for node in each]
    return [
        LogInfo(msg=f"Replaying {', '.join(vehicles)} of {launch.fleet.path}"),
        *launch.isolation(),
        *launch.processes([player, *recorder, *nodes]),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        text("bag", "", "The bag. If it has a fleet file of its own, that replaces the bundled one."),
        text("speed", "1", "The most that time is sped up. It slows down to what the nodes manage."),
    ]
    return describe(arguments, actions)
