"""The nodes that a fleet is made of. A node's name is also that of its module and of its executable."""

import importlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from seafleet_core import Params
from seafleet_core.parameter_files import own_parameters

NAVIGATION = "navigation_node"
RANGING = "ranging_node"
TRACKER = "velocity_controller_node"
MOTION = "motion_control_node"
ALLOCATOR = "thruster_alloc_node"
MISSION = "mission_node"
SUPERVISOR = "supervisor_node"
EXPERIMENT = "experiment_node"
SIMULATOR = "simulator_node"
RECORDER = "recorder_node"
PLAYER = "player_node"
GAZEBO = "gazebo_node"
THRUST_GUARD = "thrust_guard_node"


class NodeType(NamedTuple):
    package: str
    node_class: str
    params_class: str  # exported by the package


NODE_TYPES = {
    NAVIGATION: NodeType("auv_nav", "NavigationNode", "NavParams"),
    RANGING: NodeType("auv_nav", "RangingNode", "RangingParams"),
    TRACKER: NodeType("usv_control", "VelocityControllerNode", "TrackerParams"),
    MOTION: NodeType("motion_control", "MotionControlNode", "MotionParams"),
    ALLOCATOR: NodeType("thruster_alloc", "ThrusterAllocNode", "AllocatorParams"),
    MISSION: NodeType("seafleet_bringup", "MissionNode", "MissionParams"),
    SUPERVISOR: NodeType("seafleet_mission", "SupervisorNode", "SupervisorParams"),
    EXPERIMENT: NodeType("sysid", "ExperimentNode", "ExperimentParams"),
    SIMULATOR: NodeType("seafleet_sim", "SimulatorNode", "SimulatorParams"),
    RECORDER: NodeType("seafleet_logs", "RecorderNode", "RecorderParams"),
    PLAYER: NodeType("seafleet_logs", "PlayerNode", "PlayerParams"),
    GAZEBO: NodeType("seafleet_sim", "GazeboNode", "GazeboParams"),
    THRUST_GUARD: NodeType("seafleet_sim", "ThrustGuardNode", "GuardParams"),
}


def node_class(name: str) -> Any:
    """Needs ROS."""
    kind = NODE_TYPES[name]
    return getattr(importlib.import_module(f"{kind.package}.{name}"), kind.node_class)


def params_class(name: str) -> type[Params]:
    kind = NODE_TYPES[name]
    return getattr(importlib.import_module(kind.package), kind.params_class)


def node_params(name: str, values: Mapping[str, Any], where: str) -> tuple[Any, str]:
    """The `Params` that the node would make of these values, and the warning that it would give."""
    params_type: Any = params_class(name)
    if name == TRACKER:
        return params_type.from_shared_file(own_parameters(values), where)
    return params_type.from_mapping(own_parameters(values), where), ""
