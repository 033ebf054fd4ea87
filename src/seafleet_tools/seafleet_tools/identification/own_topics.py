"""Completes a configuration from the topics of one of Seafleet's own bags."""

from dataclasses import replace

from seafleet_core import InputError, topics
from seafleet_logs import Bag, Signal
from seafleet_tools.identification.config import IdentifyConfig, MotionSignals, WrenchSignals

# What the allocator achieved is the better record: the wrench that was asked may have saturated.
_WRENCH_FIELDS = {topics.ALLOCATION_STATUS: "achieved", topics.WRENCH: "wrench"}
_ODOMETRY_FIELDS = {
    "u": "twist.twist.linear.x",
    "v": "twist.twist.linear.y",
    "r": "twist.twist.angular.z",
    "x": "pose.pose.position.x",
    "y": "pose.pose.position.y",
    "yaw": "pose.pose.orientation.yaw",
}


def with_own_topics(config: IdentifyConfig, bag: Bag) -> IdentifyConfig:
    namespace = config.namespace
    if not (config.thrusters or config.wrench.given()):
        namespace, name = _locate(bag, config, namespace, tuple(_WRENCH_FIELDS), "forces")
        topic, field = f"{namespace}/{name}", _WRENCH_FIELDS[name]
        signals = (Signal(topic, f"{field}.{part}") for part in ("force.x", "force.y", "torque.z"))
        config = replace(config, wrench=WrenchSignals(*signals))
    if not config.motion.given():
        namespace, name = _locate(bag, config, namespace, (topics.ODOM,), "motion")
        motion = {key: Signal(f"{namespace}/{name}", field) for key, field in _ODOMETRY_FIELDS.items()}
        config = replace(
            config, motion=MotionSignals(**motion, sensor_position=config.motion.sensor_position)
        )
    return config


def _locate(
    bag: Bag, config: IdentifyConfig, namespace: str, names: tuple[str, ...], what: str
) -> tuple[str, str]:
    """The one namespace that has any of `names`, and the first of them that it has."""
    found = {
        topic.removesuffix(name).rstrip("/"): name
        for name in reversed(names)
        for topic in bag.find(name)
        if bag.topics[topic].count != 0
    }
    if namespace:
        found = {each: name for each, name in found.items() if each.strip("/") == namespace.strip("/")}
    if not found:
        wanted = " or ".join(f"{namespace.rstrip('/') or '*'}/{name}" for name in names)
        raise InputError(
            f"{bag.path}: no {wanted}, so --config must name the {what}; {bag.describe_topics()}"
        )
    if len(found) > 1:
        vehicles = ", ".join(sorted(each.strip("/") or "/" for each in found))
        raise InputError(
            f"{bag.path}: has several vehicles ({vehicles}); choose one with --set namespace=NAME"
        )
    if config.frame != "enu":
        raise InputError(f"{bag.path}: Seafleet's topics are in the enu frame; --config must name the {what}")
    return next(iter(found.items()))
