"""The fleet that a bag was recorded with: a fleet file in the bag's folder, which needs no other files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from seafleet_bringup.fleet import FLEET_FORMAT, Fleet
from seafleet_bringup.node_types import MISSION, NAVIGATION
from seafleet_bringup.wiring import NodeDescription
from seafleet_core import load_vehicle
from seafleet_core.parameter_files import VEHICLE_FILE, dump_parameter_file, own_parameters
from seafleet_core.vehicle import VEHICLE_FORMAT
from seafleet_core.yaml_files import dump_yaml
from seafleet_mission.entries import path_entry

_FLEET = Path("fleet", "fleet.yaml")
_AS_WRITTEN_OUT = {"speed": None, "altitude": None, "repeat": 0, "return_home": False}  # all in its waypoints


def recorded_fleet(bag: Path) -> Path | None:
    """`bag` is its folder or one of its files."""
    file = (bag if bag.is_dir() else bag.parent) / _FLEET
    return file if file.is_file() and bag.suffix != ".bag" else None


def fleet_files(fleet: Fleet, nodes: Sequence[NodeDescription]) -> dict[Path, str]:
    """Their texts, by their paths in the bag's folder. Every parameter file and override is taken in."""
    content: dict[str, Any] = fleet.file.to_mapping() | {"parameters": None}
    in_formation = {name for each in (fleet.file.formations or {}).values() for name in each.members}
    files = {}
    for name, member in content["vehicles"].items():
        own = {node.name: node for node in nodes if node.namespace == name and node.name != MISSION}
        vehicle = fleet.vehicles[name].to_mapping()
        if NAVIGATION in own:  # which may have a vehicle file of its own
            vehicle["sensors"] = load_vehicle(own[NAVIGATION].parameters[VEHICLE_FILE]).sensors.to_mapping()
        sections = {
            node.full_name: own_parameters(node.parameters) | {"state_file": None} for node in own.values()
        }
        member |= {"vehicle": f"vehicles/{name}.yaml", "params": [f"params/{name}.yaml"]}
        member |= _AS_WRITTEN_OUT | {"path": [] if name in in_formation else path_entry(fleet.mission(name))}
        member["depth"] = None if fleet.mission(name) else member["depth"]
        files[member["vehicle"]] = dump_yaml({"format_version": VEHICLE_FORMAT, **vehicle})
        files[member["params"][0]] = dump_parameter_file(sections)
    files[_FLEET.name] = dump_yaml({"format_version": FLEET_FORMAT, **content})
    return {_FLEET.parent / name: text for name, text in files.items()}


def add_to_bag(bag: Path, files: dict[Path, str]) -> None:
    """Nothing is written where no bag came about."""
    for name, text in files.items() if bag.is_dir() else ():
        (bag / name).parent.mkdir(parents=True, exist_ok=True)
        (bag / name).write_text(text, encoding="utf-8")
