"""The topics that ros_gz_bridge carries. Each has the same name in Gazebo and in ROS."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from seafleet_core import Thruster, Vehicle, topics
from seafleet_core.yaml_files import dump_yaml

ODOMETRY = "gazebo/odometry"
UNGATED_GNSS = "gazebo/navsat"


class Bridged(NamedTuple):
    """The fields are the keys of an entry in the bridge's `config_file`."""

    ros_topic_name: str
    gz_topic_name: str
    ros_type_name: str
    gz_type_name: str
    direction: str


def _bridged(topic: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS") -> Bridged:
    return Bridged(topic, topic, ros_type, f"gz.msgs.{gz_type}", direction)


CLOCK = _bridged(topics.CLOCK, "rosgraph_msgs/msg/Clock", "Clock")


def navsat_topic(vehicle: Vehicle) -> str:
    """Gazebo's NavSat has a fix at any depth, so an AUV's goes through `gazebo_node`."""
    return topics.GNSS if vehicle.kind == "usv" else UNGATED_GNSS


def thrust_topics(name: str, thrusters: Iterable[Thruster]) -> list[str]:
    return [f"/{name}/{topics.thrust(thruster.name)}" for thruster in thrusters]


def angle_topics(name: str, vehicle: Vehicle) -> list[str]:
    return [f"/{name}/{topics.angle(servo)}" for servo in vehicle.servos]


def vehicle_topics(name: str, vehicle: Vehicle, thrusters: Iterable[Thruster]) -> Iterator[Bridged]:
    yield _bridged(f"/{name}/{ODOMETRY}", "nav_msgs/msg/Odometry", "Odometry")
    if vehicle.sensors.imu:
        yield _bridged(f"/{name}/{topics.IMU}", "sensor_msgs/msg/Imu", "IMU")
    if vehicle.sensors.gnss:
        yield _bridged(f"/{name}/{navsat_topic(vehicle)}", "sensor_msgs/msg/NavSatFix", "NavSat")
    for topic in thrust_topics(name, thrusters) + angle_topics(name, vehicle):
        yield _bridged(topic, "std_msgs/msg/Float64", "Double", "ROS_TO_GZ")


def bridge_text(entries: Iterable[Bridged]) -> str:
    return dump_yaml([entry._asdict() for entry in entries])
