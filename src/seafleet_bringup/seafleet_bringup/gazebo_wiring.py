"""A fleet in Gazebo, in a world of our own or in VRX's."""

import dataclasses
import math
from collections.abc import Iterable

from seafleet_bringup.fleet import Fleet
from seafleet_bringup.node_types import ALLOCATOR, GAZEBO, NAVIGATION, THRUST_GUARD
from seafleet_bringup.wiring import Deployment, NodeDescription, vehicle_nodes
from seafleet_core import InputError, Vehicle, topics
from seafleet_sim import WorldParams
from seafleet_sim.gazebo import Export, ExportOptions
from seafleet_sim.gazebo.bridge import angle_topics, thrust_topics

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
    guarded = [
        thrust_topics(name, hull.thrusters) + angle_topics(name, fleet.vehicles[name])
        for name, hull in export.hulls.items()
    ]
    return [
        NodeDescription(GAZEBO, "", fleet.parameters("", GAZEBO, derived)),
        _guard(fleet, guarded),
        *(node for name in members for node in vehicle_nodes(fleet, name, deployment)),
    ]


def vrx_nodes(fleet: Fleet, deployment: Deployment) -> list[NodeDescription]:
    """For a fleet whose vehicles have the names of WAM-Vs that VRX spawns and bridges."""
    for name, vehicle in fleet.vehicles.items():
        if vehicle.kind != "usv" or not vehicle.thrusters:
            raise InputError(f"{fleet.path}: vehicles.{name}: VRX has only boats with thrusters")
    nodes = [node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, deployment)]
    guarded = [
        thrust_topics(name, vehicle.thrusters)
        + [f"/{name}/{topic}" for topic in _vrx_steering(vehicle).values()]
        for name, vehicle in fleet.vehicles.items()
    ]
    return [_guard(fleet, guarded), *(_on_vrx_topics(fleet, node) for node in nodes)]


def _vrx_steering(vehicle: Vehicle) -> dict[str, str]:
    return {
        topics.angle(each.steering_name): f"thrusters/{each.name}/pos"
        for each in vehicle.thrusters
        if each.steering
    }


def _on_vrx_topics(fleet: Fleet, node: NodeDescription) -> NodeDescription:
    if node.name == NAVIGATION:
        parameters = {"compass.from_imu": True, **node.parameters}
        return dataclasses.replace(node, parameters=parameters, remappings=VRX_SENSORS)
    if node.name == ALLOCATOR:
        return dataclasses.replace(node, remappings=_vrx_steering(fleet.vehicles[node.namespace]))
    return node


def _guard(fleet: Fleet, by_vehicle: Iterable[list[str]]) -> NodeDescription:
    """Outside every vehicle's namespace, and so in a process that outlives theirs."""
    guarded = [topic for commanded in by_vehicle for topic in commanded]
    derived = {"guarded_topics": guarded, "use_sim_time": True}
    return NodeDescription(THRUST_GUARD, "", fleet.parameters("", THRUST_GUARD, derived))
