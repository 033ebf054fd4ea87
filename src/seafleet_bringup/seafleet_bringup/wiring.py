"""From a fleet to the nodes that sail it. Launch files, `seafleet up` and `seafleet sim` all start here."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seafleet_bringup.fleet import Fleet
from seafleet_bringup.node_types import (
    ALLOCATOR,
    EXPERIMENT,
    MISSION,
    MOTION,
    NAVIGATION,
    RANGING,
    RECORDER,
    SIMULATOR,
    SUPERVISOR,
    TRACKER,
    node_params,
)
from seafleet_core import InputError, topics
from seafleet_core.parameter_files import VEHICLE_FILE
from seafleet_sim import WorldParams

_COARSE_FRAME, _FINE_FRAME = 0.1, 0.02  # s, of the simulated clock
_DEPTH_OVERSHOOT = 1.0  # m that a dive to max_depth may pass it by


@dataclass(frozen=True)
class Deployment:
    """How a fleet is run, as against what it is."""

    simulated: bool = False  # the vehicles start where the fleet file puts them
    use_sim_time: bool = False
    mission: bool = False  # sail the fleet file's paths
    mavros: bool = False  # ArduRover drives the motors
    experiment: bool = False  # the identification manoeuvres take the place of the controllers
    state_directory: Path | None = None  # from which a restarted node resumes; new for each run


@dataclass(frozen=True)
class NodeDescription:
    name: str  # a key of NODE_TYPES
    namespace: str
    parameters: Mapping[str, Any]
    remappings: Mapping[str, str] = field(default_factory=dict)

    @property
    def full_name(self) -> str:
        return f"/{self.namespace}/{self.name}" if self.namespace else f"/{self.name}"

    @property
    def params(self) -> Any:
        return node_params(self.name, self.parameters, self.full_name)[0]

    @property
    def warning(self) -> str:
        return node_params(self.name, self.parameters, self.full_name)[1]


def vehicle_nodes(fleet: Fleet, name: str, deployment: Deployment) -> list[NodeDescription]:
    """One vehicle's nodes, their parameters checked."""
    member, vehicle = fleet.member(name), fleet.vehicles[name]
    datum = {"datum": fleet.file.datum.to_mapping()}
    common = {VEHICLE_FILE: str(fleet.resolve(member.vehicle)), "use_sim_time": deployment.use_sim_time}

    def node(kind: str, derived: Mapping[str, Any]) -> NodeDescription:
        return NodeDescription(kind, name, fleet.parameters(name, kind, {**common, **derived}))

    def state_file(kind: str) -> dict[str, str]:
        directory = deployment.state_directory
        return {"state_file": str(directory.absolute() / f"{name}_{kind}.json")} if directory else {}

    supervised = {"supervised": True}
    fence = {"fence": fleet.waters.to_params().to_mapping()} if getattr(fleet, "waters", None) else {}
    tracker = node(
        TRACKER, datum | supervised | fence | ({"mavros.enabled": True} if deployment.mavros else {})
    )
    mavros = tracker.params.mavros
    if mavros.enabled and (deployment.simulated or vehicle.kind != "usv"):
        raise InputError(
            f"{fleet.path}: {name}: MAVROS can drive only a real usv; set mavros.enabled to false"
        )
    drives_thrusters = bool(vehicle.thrusters) and not mavros.enabled
    if deployment.experiment and not drives_thrusters:
        raise InputError(f"{fleet.path}: {name}: an experiment needs thrusters that Seafleet drives")

    nodes = []
    if not mavros.enabled or vehicle.sensors.modem:
        derived = datum | state_file(NAVIGATION) | (_known_start(fleet, name) if deployment.simulated else {})
        navigation = node(NAVIGATION, derived | ({"compass.from_imu": True} if mavros.enabled else {}))
        if mavros.enabled:
            sensors = {topics.IMU: "imu/data", topics.GNSS: "global_position/raw/fix"}
            remappings = {ours: mavros.topic(theirs) for ours, theirs in sensors.items()}
            navigation = dataclasses.replace(navigation, remappings=remappings)
        nodes.append(navigation)
        if vehicle.sensors.modem:
            ranges = navigation.params.cooperation.method != "none"
            nodes.append(node(RANGING, _acoustic_network(fleet, name) | {"ranges": ranges}))
    limits: dict[str, Any] = fence | state_file(SUPERVISOR)
    if deployment.experiment:
        supervisor = node(SUPERVISOR, limits | {"experiment": True})
        return [*nodes, node(EXPERIMENT, {}), node(ALLOCATOR, supervised), supervisor]
    nodes.append(tracker)
    if drives_thrusters:
        nodes += [motion := node(MOTION, supervised), node(ALLOCATOR, supervised)]
        if motion.params.max_depth is not None:
            limits["max_depth"] = motion.params.max_depth + _DEPTH_OVERSHOOT
    nodes.append(node(SUPERVISOR, limits))
    if deployment.mission and (member.path or member.depth is not None):
        plan = {"waypoints": [value for point in member.path for value in point], "depth": member.depth}
        nodes.append(node(MISSION, datum | state_file(MISSION) | plan))
    return nodes


def simulator_node(
    fleet: Fleet, vehicles: list[NodeDescription], deployment: Deployment, recorded: bool = False
) -> NodeDescription:
    """The built-in simulator, paced to the rates at which these nodes command their vehicles."""
    simulation, members = fleet.file.simulation, fleet.file.vehicles
    rates = [node.params.control_rate for node in vehicles if node.name in (TRACKER, MOTION)]
    outputs = [node.params.output_rate for node in vehicles if node.name == NAVIGATION]
    timers = [node.params.control_rate for node in vehicles if node.name == TRACKER]
    frame = _COARSE_FRAME if max(timers + outputs) * _COARSE_FRAME <= 1.0 else _FINE_FRAME
    world = {field.name for field in dataclasses.fields(WorldParams)}
    derived = {
        "vehicles": list(members),
        "vehicle_files": [str(fleet.resolve(member.vehicle)) for member in members.values()],
        "starts": [value for member in members.values() for value in member.start],
        "clock": "simulated" if deployment.use_sim_time else "wall",
        "listeners": 2 if recorded else 1,
        "datum": fleet.file.datum.to_mapping(),
        "world": {key: value for key, value in simulation.to_mapping().items() if key in world},
        "pacing.real_time_factor": simulation.real_time_factor,
        "pacing.frame": frame,
        "pacing.lead": frame * math.ceil(1.0 / (frame * min(rates + outputs)) - 1e-9),
    }
    return NodeDescription(SIMULATOR, "", fleet.parameters("", SIMULATOR, derived))


def recorder_node(fleet: Fleet, bag: Path, deployment: Deployment, vehicle: str = "") -> NodeDescription:
    """Records one vehicle's topics, or by default all."""
    derived: dict[str, Any] = {"output": str(bag.absolute()), "use_sim_time": deployment.use_sim_time}
    if vehicle:
        derived["topics"] = ["*", topics.DIAGNOSTICS]
    return NodeDescription(RECORDER, vehicle, fleet.parameters(vehicle, RECORDER, derived))


def _acoustic_network(fleet: Fleet, name: str) -> dict[str, Any]:
    modems = [each for each, vehicle in fleet.vehicles.items() if vehicle.sensors.modem]
    divers = [index for index, each in enumerate(modems) if fleet.vehicles[each].kind == "auv"]
    return {"modem_id": modems.index(name), "slots": len(modems), "vehicles": modems, "divers": divers}


def _known_start(fleet: Fleet, name: str) -> dict[str, Any]:
    """What an operator would have to tell a vehicle that cannot find it out."""
    *position, yaw = fleet.member(name).start
    sensors = fleet.vehicles[name].sensors
    has_fix = sensors.gnss is not None and position[2] + sensors.gnss.position[2] > 0.0
    return ({} if has_fix else {"initial_position": position}) | (
        {} if sensors.compass else {"initial_yaw_deg": yaw}
    )
