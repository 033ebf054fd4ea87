"""From a fleet to the nodes that sail it. Launch files, `seafleet up` and `seafleet sim` all start here."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seafleet_bringup.fleet import Fleet
from seafleet_bringup.formation import following_warning, separation_parameters
from seafleet_bringup.mission import mission_parameters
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
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_core.parameter_files import VEHICLE_FILE
from seafleet_sim import WorldParams
from usv_control import TrackerParams

_COARSE_FRAME, _FINE_FRAME = 0.1, 0.02  # s, of the simulated clock
_DEPTH_OVERSHOOT = 1.0  # m that a dive to max_depth may pass it by
_CRUISE_OVER_STEERAGE = 1.5  # for a vehicle that cannot hover, unless cruise_speed is set
_SUPERVISED = {"supervised": True}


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
    hazard: str = ""  # of the fleet that it is in

    @property
    def full_name(self) -> str:
        return f"/{self.namespace}/{self.name}" if self.namespace else f"/{self.name}"

    @property
    def params(self) -> Any:
        return node_params(self.name, self.parameters, self.full_name)[0]

    @property
    def warning(self) -> str:
        return " ".join(
            filter(None, [node_params(self.name, self.parameters, self.full_name)[1], self.hazard])
        )


def vehicle_nodes(fleet: Fleet, name: str, deployment: Deployment) -> list[NodeDescription]:
    """One vehicle's nodes, their parameters checked."""
    wiring = _VehicleWiring(fleet, name, deployment)
    return [*wiring.navigation(), *(wiring.experiment() if deployment.experiment else wiring.controllers())]


class _VehicleWiring:
    def __init__(self, fleet: Fleet, name: str, deployment: Deployment) -> None:
        self._fleet, self._name, self._deployment = fleet, name, deployment
        file, self._vehicle = fleet.resolve(fleet.member(name).vehicle), fleet.vehicles[name]
        self._common = {VEHICLE_FILE: str(file), "use_sim_time": deployment.use_sim_time}
        self._datum = {"datum": fleet.file.datum.to_mapping()}
        self._fence = {"fence": fleet.waters.to_params().to_mapping()} if fleet.waters else {}
        self._mavros = self._node(TRACKER, self._link()).params.mavros
        if self._mavros.enabled and (deployment.simulated or self._vehicle.kind != "usv"):
            raise InputError(
                f"{fleet.path}: {name}: MAVROS can drive only a real usv; set mavros.enabled to false"
            )
        self._drives_thrusters = bool(self._vehicle.thrusters) and not self._mavros.enabled
        uses = {
            "control": self._drives_thrusters and not deployment.experiment,
            "simulation": deployment.simulated,
            "navigation": not self._mavros.enabled or bool(self._vehicle.sensors.modem),
        }
        try:
            self._vehicle.require([use for use, needed in uses.items() if needed])
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def navigation(self) -> list[NodeDescription]:
        """Behind an autopilot, only for the sake of a modem."""
        fleet, name, modem = self._fleet, self._name, self._vehicle.sensors.modem
        if self._mavros.enabled and not modem:
            return []
        derived: dict[str, Any] = self._datum | self._state_file(NAVIGATION)
        derived |= _known_start(fleet, name) if self._deployment.simulated else {}
        derived |= {"compass.from_imu": True} if self._mavros.enabled else {}
        sensors = {topics.IMU: "imu/data", topics.GNSS: "global_position/raw/fix"}
        navigation = self._node(NAVIGATION, derived, from_mavros=sensors)
        if not modem:
            return [navigation]
        if self._mavros.enabled:
            navigation = _remapped(navigation, topics.HEALTH, f"navigation/{topics.HEALTH}")
        ranges = navigation.params.cooperation.method != "none"
        return [navigation, self._node(RANGING, _acoustic_network(fleet, name) | {"ranges": ranges})]

    def experiment(self) -> list[NodeDescription]:
        if not self._drives_thrusters:
            raise InputError(
                f"{self._fleet.path}: {self._name}: an experiment needs thrusters that Seafleet drives"
            )
        supervisor = self._supervisor({"experiment": True})
        return [self._node(EXPERIMENT, {}), self._node(ALLOCATOR, _SUPERVISED), supervisor]

    def controllers(self) -> list[NodeDescription]:
        nodes, motion, limits = [self._tracker()], None, {}
        if self._drives_thrusters:
            nodes += [self._node(MOTION, _SUPERVISED), self._node(ALLOCATOR, _SUPERVISED)]
            motion = nodes[1].params
            limits["water_density"] = motion.water_density
            if motion.max_depth is not None:
                limits["max_depth"] = motion.max_depth + _DEPTH_OVERSHOOT
        sails, tracker = self._deployment.mission, nodes[0].params
        mission = mission_parameters(self._fleet, self._name, sails, motion, tracker)
        mission |= _SUPERVISED | self._state_file(MISSION)
        nodes += [self._supervisor(limits), self._node(MISSION, mission)]
        if self._mavros.enabled and self._vehicle.sensors.modem:
            # The boat is steered, and so also supervised, by the autopilot's position and not by ours.
            return [_remapped(node, topics.ODOM_GLOBAL, topics.AUTOPILOT_ODOM) for node in nodes]
        return nodes

    def _link(self) -> dict[str, Any]:
        return {"mavros.enabled": True} if self._deployment.mavros else {}

    def _tracker(self) -> NodeDescription:
        vehicle, abilities = self._vehicle, Manoeuvring.of(self._vehicle)
        derived: dict[str, Any] = self._link() | self._datum | self._fence | _SUPERVISED
        derived |= separation_parameters(self._fleet, self._name)
        derived |= {"follow_depth": True} if vehicle.kind == "auv" else {}
        if abilities.needs_way:
            cruise = max(TrackerParams().cruise_speed, _CRUISE_OVER_STEERAGE * abilities.steerage_speed)
            derived |= {"min_speed": abilities.steerage_speed, "cruise_speed": cruise}
        chosen = self._node(TRACKER, derived).params
        if abilities.needs_way:
            derived["turning_radius"] = abilities.turning_radius(chosen.cruise_speed)
        elif vehicle.thrusters and not self._mavros.enabled:
            derived["turning_radius"] = 0.0  # otherwise it is learnt
        if self._mavros.enabled:
            derived["mavros.publish_odometry"] = True
        boats = sum(each.kind == "usv" for each in self._fleet.vehicles.values())
        if boats > 1 and vehicle.kind == "usv" and not chosen.separation.enabled:
            hazard = f"{self._fleet.path} has {boats} boats and no `separation`: they can collide."
        else:
            hazard = following_warning(self._fleet, self._name, chosen)
        return dataclasses.replace(self._node(TRACKER, derived), hazard=hazard)

    def _supervisor(self, derived: dict[str, Any]) -> NodeDescription:
        derived = derived | self._fence | self._state_file(SUPERVISOR)
        return self._node(SUPERVISOR, derived, from_mavros={topics.BATTERY: "battery"})

    def _node(
        self, kind: str, derived: Mapping[str, Any], from_mavros: Mapping[str, str] | None = None
    ) -> NodeDescription:
        """`from_mavros` maps our topics to those of MAVROS that stand in for them, where it runs."""
        parameters = self._fleet.parameters(self._name, kind, {**self._common, **derived})
        moved = from_mavros if from_mavros and self._mavros.enabled else {}
        remappings = {ours: self._mavros.topic(theirs) for ours, theirs in moved.items()}
        return NodeDescription(kind, self._name, parameters, remappings)

    def _state_file(self, kind: str) -> dict[str, str]:
        directory = self._deployment.state_directory
        return {"state_file": str(directory.absolute() / f"{self._name}_{kind}.json")} if directory else {}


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


def _remapped(node: NodeDescription, topic: str, other: str) -> NodeDescription:
    return dataclasses.replace(node, remappings={**node.remappings, topic: other})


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
