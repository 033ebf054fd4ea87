"""The fleet file: which vehicles there are, their parameters and their missions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from seafleet_bringup.node_types import NODE_TYPES, node_params
from seafleet_bringup.settings import Overrides, sort_settings
from seafleet_core import Datum, InputError, Params, Vehicle, load_vehicle, param
from seafleet_core.errors import suggest
from seafleet_core.parameter_files import read_parameter_file
from seafleet_core.params import REQUIRED, flatten, merge
from seafleet_core.vehicle import check_ros_name
from seafleet_core.yaml_files import load_versioned_yaml
from seafleet_sim import WorldParams

FLEET_FORMAT = 1

_MAP_RADIUS = 1e6  # m; anything further is in other coordinates, such as UTM


@dataclass(frozen=True)
class Member(Params):
    """One vehicle. Files are relative to the fleet file."""

    vehicle: str = param(REQUIRED, "", "Its vehicle file.")
    params: tuple[str, ...] = param((), "", "One or more ROS parameter files; a later one wins.")
    start: tuple[float, float, float, float] = param(
        (0.0, 0.0, 0.0, 0.0), "m, deg", "In simulation: east, north, up, and yaw counter-clockwise from east."
    )
    path: tuple[tuple[float, float], ...] = param((), "m", "Its mission: waypoints, east and north.")
    depth: float | None = param(None, "m", "An AUV's depth on that mission.", low=0.0)


@dataclass(frozen=True)
class Simulation(WorldParams):
    time_limit: float = param(600.0, "s", "A run that has not finished by then ends.", low=0.1)
    real_time_factor: float = param(1.0, "", "Under ROS, the most that time is sped up.", low=0.01)


@dataclass(frozen=True)
class FleetFile(Params):
    datum: Datum = param(REQUIRED, "", "Origin of the map that all vehicles share.")
    vehicles: dict[str, Member] = param(REQUIRED, "", "By namespace. Their order gives the modem ids.")
    parameters: dict[str, dict[str, Any]] | None = param(
        None, "", "By node name: values for every vehicle, laid over its parameter files."
    )
    simulation: Simulation = param(Simulation(), "", "The simulated sea.")

    def check(self) -> None:
        if not self.vehicles:
            raise InputError("vehicles is empty")
        for name in self.vehicles:
            check_ros_name(name, "the vehicle name")
        for node in self.parameters or {}:
            if node not in NODE_TYPES:
                raise InputError(f"parameters: no node is named '{node}'; {suggest(node, NODE_TYPES)}")


@dataclass(frozen=True)
class Fleet:
    path: Path
    file: FleetFile
    vehicles: Mapping[str, Vehicle]
    overrides: Overrides
    extra_files: tuple[Path, ...] = ()  # parameter files that come after all that the fleet file says

    def with_parameter_file(self, path: Path) -> "Fleet":
        return replace(self, extra_files=(*self.extra_files, path))

    def member(self, name: str) -> Member:
        if name not in self.vehicles:
            raise InputError(f"{self.path}: no vehicle is named '{name}'; {suggest(name, self.vehicles)}")
        return self.file.vehicles[name]

    def resolve(self, file: str) -> Path:
        return (self.path.parent / Path(file).expanduser()).absolute()

    def parameters(self, vehicle: str, node: str, derived: Mapping[str, Any]) -> dict[str, Any]:
        """A node's dotted values: those `derived` from the fleet, then the files', then the overrides.

        `vehicle` is empty for a node of the whole fleet.
        """
        files = [self.resolve(file) for file in self.member(vehicle).params] if vehicle else []
        name = f"{vehicle}/{node}".strip("/")
        layers = [
            *((str(file), read_parameter_file(file, name)) for file in files),
            (str(self.path), (self.file.parameters or {}).get(node, {})),
            *((str(file), read_parameter_file(file, name)) for file in self.extra_files),
            ("--set", {**self.overrides.get(("", node), {}), **self.overrides.get((vehicle, node), {})}),
        ]
        values = flatten(derived)
        for _, layer in layers:
            values.update(flatten(layer))
        sources = " or ".join(source for source, layer in layers if layer) or str(self.path)
        node_params(node, values, f"{sources}: {name}")
        return {key: value for key, value in values.items() if value is not None}


def load_fleet(path: Path | str, settings: Mapping[str, Any] | None = None) -> Fleet:
    """`settings` are what `sort_settings` takes."""
    path = Path(path)
    changes, overrides = sort_settings(settings or {})
    content = merge(load_versioned_yaml(path, FLEET_FORMAT), changes)
    members = content.get("vehicles")
    for member in members.values() if isinstance(members, dict) else ():
        if isinstance(member, dict) and isinstance(member.get("params"), str):
            member["params"] = [member["params"]]
    file = FleetFile.from_mapping(content, f"{path} or --set" if changes else str(path))
    vehicles: dict[str, Vehicle] = {}
    fleet = Fleet(path, file, vehicles, overrides)
    loaded = {
        name: load_vehicle(fleet.resolve(name)) for name in {each.vehicle for each in file.vehicles.values()}
    }
    for name, member in file.vehicles.items():
        vehicles[name] = loaded[member.vehicle]
        _check_member(member, vehicles[name], f"{path}: vehicles.{name}")
    for vehicle, _ in overrides:
        if vehicle:
            fleet.member(vehicle)
    return fleet


def _check_member(member: Member, vehicle: Vehicle, where: str) -> None:
    if vehicle.kind == "usv" and (member.depth or member.start[2]):
        raise InputError(f"{where}: a usv has no depth, and starts at z = 0")
    if member.start[2] > 0.0:
        raise InputError(
            f"{where}: start has z = {member.start[2]:g}, in the air; z is up, so depths are negative"
        )
    places = {"start": member.start[:2]} | {f"path[{i}]": point for i, point in enumerate(member.path)}
    for key, place in places.items():
        if (distance := math.hypot(*place)) > _MAP_RADIUS:
            raise InputError(f"{where}: {key} is {distance / 1e3:.4g} km away; give metres from the datum")
    if not (vehicle.thrusters or vehicle.autopilot):
        raise InputError(f"{where}: {member.vehicle} has neither thrusters nor an autopilot")
