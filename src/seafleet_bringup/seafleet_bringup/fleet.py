"""The fleet file: which vehicles there are, their parameters and their missions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from seafleet_bringup.formation import Formation, Separation, with_formations
from seafleet_bringup.node_types import NODE_TYPES, node_params
from seafleet_bringup.routes import Routes
from seafleet_bringup.settings import Overrides, sort_settings
from seafleet_core import Datum, InputError, Params, Vehicle, load_vehicle, param
from seafleet_core.errors import suggest
from seafleet_core.parameter_files import read_parameter_file
from seafleet_core.params import REQUIRED, flatten, merge
from seafleet_core.vehicle import check_ros_name
from seafleet_core.waters import Waters
from seafleet_core.yaml_files import load_versioned_yaml
from seafleet_mission import Mission, Waypoint, check_mission
from seafleet_mission.checks import MAX_START_DISTANCE
from seafleet_mission.drawing import located
from seafleet_mission.entries import fence_entry
from seafleet_mission.mission import MAX_SPEED
from seafleet_mission.survey import Survey
from seafleet_sim import WorldParams

FLEET_FORMAT = 1


@dataclass(frozen=True)
class Member(Params):
    """One vehicle. Files are relative to the fleet file.

    Once the fleet is loaded, `path` holds every waypoint of the mission in metres, repeats and return too.
    """

    vehicle: str = param(REQUIRED, "", "Its vehicle file.")
    params: tuple[str, ...] = param((), "", "One or more ROS parameter files; a later one wins.")
    start: tuple[float, float, float, float] = param(
        (0.0, 0.0, 0.0, 0.0),
        "m, deg",
        "In simulation: east, north, up, and yaw counter-clockwise from east. With a path in degrees, the "
        "default is its home or first waypoint.",
    )
    path: tuple[tuple[float, float], ...] = param((), "m", "Its mission: waypoints, or a file's name.")
    depth: float | None = param(None, "m", "An AUV's depth, on the legs that give none.", low=0.0)
    altitude: float | None = param(None, "m", "Its height over the bed, on those legs.", low=0.1)
    speed: float | None = param(None, "m/s", "On the legs that give none.", low=0.05, high=MAX_SPEED)
    repeat: int = param(0, "", "How many more times it sails the path.", low=0)
    return_home: bool = param(False, "", "It ends by going back to its home, start or first waypoint.")
    radius: float | None = param(
        None, "m", "Of a circle that covers the hull. Unset: from its vehicle file.", low=0.01
    )


@dataclass(frozen=True)
class Simulation(WorldParams):
    time_limit: float = param(600.0, "s", "A run that has not finished by then ends.", low=0.1)
    real_time_factor: float = param(1.0, "", "Under ROS, the most that time is sped up.", low=0.01)


@dataclass(frozen=True)
class FleetFile(Params):
    datum: Datum = param(REQUIRED, "", "Origin of the shared map. Left out: the first position in degrees.")
    vehicles: dict[str, Member] = param(REQUIRED, "", "By namespace. Their order gives the modem ids.")
    parameters: dict[str, dict[str, Any]] | None = param(
        None, "", "By node name: values for every vehicle, laid over its parameter files."
    )
    simulation: Simulation = param(Simulation(), "", "The simulated sea.")
    fence: dict[str, Any] | None = param(None, "", "A `boundary` and `keep_out` areas, or a file's name.")
    max_start_distance: float = param(
        MAX_START_DISTANCE, "m", "A vehicle refuses a mission that begins farther away.", low=1.0
    )
    separation: Separation | None = param(None, "", "Boats exchange plans, and keep clear of each other.")
    formations: dict[str, Formation] | None = param(None, "", "By name: boats that sail one path together.")
    survey: Survey | None = param(None, "", "The area whose coverage the reports show.")

    def check(self) -> None:
        if not self.vehicles:
            raise InputError("vehicles is empty")
        for name in self.vehicles:
            check_ros_name(name, "the vehicle name")
        for node in self.parameters or {}:
            if node not in NODE_TYPES:
                raise InputError(f"parameters: no node is named '{node}'; {suggest(node, NODE_TYPES)}")
        for name in self.survey.vehicles if self.survey else ():
            if name not in self.vehicles:
                raise InputError(f"survey: no vehicle is named '{name}'; {suggest(name, self.vehicles)}")


@dataclass(frozen=True)
class Fleet:
    path: Path
    file: FleetFile
    vehicles: Mapping[str, Vehicle]
    overrides: Overrides
    extra_files: tuple[Path, ...] = ()  # parameter files that come after all that the fleet file says
    waters: Waters = field(default_factory=Waters, compare=False)  # where its vehicles may go
    missions: Mapping[str, Mission] = field(default_factory=dict)  # of every vehicle; empty without a path
    notes: tuple[str, ...] = ()  # for the user: what its mission files hold that is not used, and the like

    @property
    def survey(self) -> Survey | None:
        return self.file.survey

    def with_parameter_file(self, path: Path) -> "Fleet":
        return replace(self, extra_files=(*self.extra_files, path))

    def member(self, name: str) -> Member:
        if name not in self.vehicles:
            raise InputError(f"{self.path}: no vehicle is named '{name}'; {suggest(name, self.vehicles)}")
        return self.file.vehicles[name]

    def mission(self, name: str) -> Mission:
        """That of `missions`, unless the member has been given another path since the fleet was loaded."""
        member, mission = self.member(name), self.missions.get(name, Mission())
        if tuple(mission.points) == member.path:
            return mission
        return Mission(
            tuple(Waypoint(*point, member.speed, member.depth, member.altitude) for point in member.path)
        )

    def resolve(self, file: str) -> Path:
        return _resolve(self.path, file)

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
    with located(f"{path} or --set" if changes else path):
        routes = Routes.take_from(content, partial(_resolve, path))
        file = FleetFile.from_mapping(content)
    names = {each.vehicle for each in file.vehicles.values()}
    loaded = {name: load_vehicle(_resolve(path, name)) for name in names}
    vehicles = {name: loaded[member.vehicle] for name, member in file.vehicles.items()}
    with located(path):
        waters, members, missions = routes.waters(file.datum), {}, {}
        for name, member in file.vehicles.items():
            with located(f"vehicles.{name}"):
                _check_member(member, vehicles[name])
                members[name], missions[name] = routes.place(name, file, vehicles[name], waters)
    file = replace(file, vehicles=members, fence=fence_entry(waters))
    fleet = Fleet(path, file, vehicles, overrides, waters=waters, missions=missions, notes=routes.notes)
    for vehicle, _ in overrides:
        if vehicle:
            fleet.member(vehicle)
    return _with_formation_missions(fleet)


def _with_formation_missions(fleet: Fleet) -> Fleet:
    fleet, missions = with_formations(fleet), dict(fleet.missions)
    for key, formation in (fleet.file.formations or {}).items():
        for name in formation.members:
            missions[name] = Mission(tuple(Waypoint(*point) for point in fleet.member(name).path), key)
            with located(f"{fleet.path}: formations.{key}: the lane of {name}"):
                check_mission(missions[name], fleet.waters)
    return replace(fleet, missions=missions)


def _resolve(fleet_file: Path, file: str) -> Path:
    return (fleet_file.parent / Path(file).expanduser()).absolute()


def _check_member(member: Member, vehicle: Vehicle) -> None:
    if vehicle.kind == "usv" and (member.depth or member.altitude or member.start[2]):
        raise InputError("a usv has no depth or altitude, and starts at z = 0")
    if member.start[2] > 0.0:
        raise InputError(f"start has z = {member.start[2]:g}, in the air; z is up, so depths are negative")
    if not (vehicle.thrusters or vehicle.autopilot):
        raise InputError(f"{member.vehicle} has neither thrusters nor an autopilot")
