"""The nodes that a bag is replayed through. None of them steers or drives."""

from auv_nav.messages import DVL_FORMATS
from seafleet_bringup.fleet import Fleet
from seafleet_bringup.node_types import NAVIGATION, PLAYER, RANGING
from seafleet_bringup.wiring import Deployment, NodeDescription, vehicle_nodes
from seafleet_core import InputError, topics
from seafleet_logs import Bag


def navigation_nodes(fleet: Fleet, bag: Bag) -> dict[str, list[NodeDescription]]:
    """Of each vehicle whose IMU the bag has: its navigation node, then any ranging node.

    The bag tells how the fleet was run: it has the truth if it was simulated, and MAVROS's topics.
    """
    found = {}
    for name in fleet.vehicles:
        simulated = _has(bag, f"/{name}/{topics.GROUND_TRUTH}")
        mavros = _has(bag, f"/{name}/mavros/{topics.IMU}") and not _has(bag, f"/{name}/{topics.IMU}")
        nodes = vehicle_nodes(fleet, name, Deployment(simulated, use_sim_time=True, mavros=mavros))
        nodes = [
            node for node in nodes if node.name == NAVIGATION or (node.name == RANGING and node.params.ranges)
        ]
        if nodes and _has(bag, _resolved(nodes[0], topics.IMU)):
            found[name] = nodes
    if not found:
        raise InputError(
            f"{bag.path}: no IMU samples of {', '.join(fleet.vehicles)}, the vehicles of {fleet.path}; "
            f"{bag.describe_topics()}"
        )
    return found


def player_node(
    fleet: Fleet, bag: Bag, vehicles: dict[str, list[NodeDescription]], speed: float, recorded: bool = False
) -> NodeDescription:
    """Plays what these nodes subscribe to, no faster than they answer, and the truth beside it."""
    inputs = [_resolved(node, topic) for nodes in vehicles.values() for node in nodes for topic in _in(node)]
    truths = [f"/{name}/{topics.GROUND_TRUTH}" for name in vehicles]
    slowest = min(nodes[0].params.output_rate for nodes in vehicles.values())
    derived = {
        "bag": str(bag.path.absolute()),
        "inputs": [topic for topic in inputs if _has(bag, topic)],
        "references": [topic for topic in truths if _has(bag, topic)],
        "subscribers": 2 if recorded else 1,
        "speed": speed,
        "paced_inputs": [_resolved(nodes[0], topics.IMU) for nodes in vehicles.values()],
        "answers": [f"/{name}/{topics.ODOM}" for name in vehicles],
        "max_backlog": 0.1 + 1.0 / slowest,
    }
    return NodeDescription(PLAYER, "", fleet.parameters("", PLAYER, derived))


def _in(node: NodeDescription) -> list[str]:
    if node.name == RANGING:
        return [topics.ACOUSTIC_RX]
    params = node.params
    compass = [] if params.compass.from_imu else [topics.COMPASS]
    return [topics.IMU, DVL_FORMATS[params.dvl.message].topic, topics.PRESSURE, topics.GNSS, *compass]


def _resolved(node: NodeDescription, topic: str) -> str:
    name = node.remappings.get(topic, topic)
    return name if name.startswith("/") else f"/{node.namespace}/{name}"


def _has(bag: Bag, topic: str) -> bool:
    return topic in bag.topics and bag.topics[topic].count > 0
