"""Completes a configuration from the topics of one of Seafleet's own bags."""

from collections.abc import Callable
from dataclasses import replace

from seafleet_core import InputError, Vehicle, topics
from seafleet_logs import Bag, Signal
from seafleet_tools.identification.config import (
    FinSignals,
    IdentifyConfig,
    MotionSignals,
    ThrusterSignals,
    WrenchSignals,
)
from seafleet_tools.identification.forces import rudders_of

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


def with_own_topics(
    config: IdentifyConfig, bag: Bag, vehicle: Vehicle | None, warn: Callable[[str], None]
) -> IdentifyConfig:
    namespace = config.namespace
    if not (config.thrusters or config.wrench.given()):
        namespace, name = _locate(bag, config, namespace, tuple(_WRENCH_FIELDS), "forces")
        topic, field = f"{namespace}/{name}", _WRENCH_FIELDS[name]
        signals = (Signal(topic, f"{field}.{part}") for part in ("force.x", "force.y", "torque.z"))
        config = _with_fins(config, bag, namespace, vehicle, warn) or replace(
            config, wrench=WrenchSignals(*signals)
        )
    if not config.motion.given():
        odometry = bag.of_type("nav_msgs/msg/Odometry")
        if len(odometry) == 1 and not bag.find(topics.ODOM) and config.frame == "enu":
            warn(f"{bag.path}: the motion is taken from {odometry[0]}, its only Odometry.")
        elif odometry and not bag.find(topics.ODOM):
            raise InputError(
                f"{bag.path}: --config must name the motion; it could be in {' or '.join(odometry)}"
            )
        else:
            odometry = ["/".join(_locate(bag, config, namespace, (topics.ODOM,), "motion"))]
        motion = {key: Signal(odometry[0], field) for key, field in _ODOMETRY_FIELDS.items()}
        config = replace(
            config, motion=MotionSignals(**motion, sensor_position=config.motion.sensor_position)
        )
    return config


def _with_fins(
    config: IdentifyConfig, bag: Bag, namespace: str, vehicle: Vehicle | None, warn: Callable[[str], None]
) -> IdentifyConfig | None:
    """The allocator's wrench rests on the rudder's coefficient, so a fit needs each actuator's topic."""
    if vehicle is None or not rudders_of(vehicle):
        return None
    thrusts = {each.name: f"{namespace}/{topics.thrust(each.name)}" for each in vehicle.thrusters}
    angles = {each.name: f"{namespace}/{topics.angle(each.name)}" for each in rudders_of(vehicle)}
    missing = [topic for topic in (*thrusts.values(), *angles.values()) if not bag.find(topic)]
    if missing or any(each.steering for each in vehicle.thrusters):
        cause = f"there is no {missing[0]}" if missing else "the vehicle also has a steered thruster"
        warn(f"{bag.path}: the rudder's coefficient is taken as given and not fitted, since {cause}.")
        return None
    return replace(
        config,
        thrusters={name: ThrusterSignals(Signal(topic)) for name, topic in thrusts.items()},
        fins={name: FinSignals(Signal(topic)) for name, topic in angles.items()},
    )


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
