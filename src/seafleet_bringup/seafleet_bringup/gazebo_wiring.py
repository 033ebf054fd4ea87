"""A fleet in Gazebo, in a world of our own or in VRX's."""

import dataclasses
import math
from collections.abc import Iterable, Mapping

from seafleet_bringup.fleet import Fleet
from seafleet_bringup.node_types import GAZEBO, NAVIGATION, THRUST_GUARD
from seafleet_bringup.wiring import Deployment, NodeDescription, vehicle_nodes
from seafleet_core import InputError, Thruster, topics
from seafleet_sim import WorldParams
from seafleet_sim.gazebo import Export, ExportOptions
from seafleet_sim.gazebo.bridge import thrust_topics

# Where VRX's bridge puts a WAM-V's sensors. Its thrust topics have our names already.
VRX_SENSORS = {topics.IMU: "sensors/imu/imu/data", topics.GNSS: "sensors/gps/gps/fix"}


def gazebo_export(fleet: Fleet, options: ExportOptions) -> Export:
    starts = {name: member.start for name, member in fleet.file.vehicles.items()}
    vehicles = {
        name: (fleet.vehicles[name], (x, y, z, math.radians(yaw))) for name, (x, y, z, yaw) in starts.items()
    }
    try:
        return Export(vehicles, fleet.file.datum, fleet.file.simulation.current, options)
    except InputError as error:
        raise InputError(f"{fleet.path}: {error}") from None


def gazebo_nodes(fleet: Fleet, export: Export, deployment: Deployment) -> list[NodeDescription]:
    """All but the server and the bridge."""
    simulation, members = fleet.file.simulation.to_mapping(), fleet.file.vehicles
    derived = {
        "models": list(members),
        "model_files": [str(fleet.resolve(member.vehicle)) for member in members.values()],
        "datum": fleet.file.datum.to_mapping(),
        "sea": {field.name: simulation[field.name] for field in dataclasses.fields(WorldParams)},
    }
    return [
        NodeDescription(GAZEBO, "", fleet.parameters("", GAZEBO, derived)),
        _guard(fleet, {name: hull.thrusters for name, hull in export.hulls.items()}),
        *(node for name in members for node in vehicle_nodes(fleet, name, deployment)),
    ]


def vrx_nodes(fleet: Fleet, deployment: Deployment) -> list[NodeDescription]:
    """For a fleet whose vehicles have the names of WAM-Vs that VRX spawns and bridges."""
    for name, vehicle in fleet.vehicles.items():
        if vehicle.kind != "usv" or not vehicle.thrusters:
            raise InputError(f"{fleet.path}: vehicles.{name}: VRX has only boats with thrusters")
    nodes = [node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, deployment)]
    return [
        _guard(fleet, {name: vehicle.thrusters for name, vehicle in fleet.vehicles.items()}),
        *(_on_vrx_sensors(node) if node.name == NAVIGATION else node for node in nodes),
    ]


def _on_vrx_sensors(navigation: NodeDescription) -> NodeDescription:
    parameters = {"compass.from_imu": True, **navigation.parameters}
    return dataclasses.replace(navigation, parameters=parameters, remappings=VRX_SENSORS)


def _guard(fleet: Fleet, thrusters: Mapping[str, Iterable[Thruster]]) -> NodeDescription:
    """Outside every vehicle's namespace, and so in a process that outlives theirs."""
    guarded = [topic for name, fitted in thrusters.items() for topic in thrust_topics(name, fitted)]
    derived = {"guarded_topics": guarded, "use_sim_time": True}
    return NodeDescription(THRUST_GUARD, "", fleet.parameters("", THRUST_GUARD, derived))
