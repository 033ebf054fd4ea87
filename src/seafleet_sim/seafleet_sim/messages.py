"""The message that carries each of the simulator's readings."""

from collections.abc import Callable
from typing import Any

from seafleet_core import messages, supervision, topics

SCRIPTED_SHORE = "simulator"  # the frame_id of its heartbeats and orders, unlike an operator's
RADIO_TOPICS = (topics.ORDERS, topics.HEARTBEAT, topics.PLANS)


def write_order(message: Any, order: supervision.Order) -> Any:
    supervision.write_order(message, order).header.frame_id = SCRIPTED_SHORE
    return message


def write_heartbeat(message: Any, stamp: float) -> Any:
    messages.write_time(message.stamp, stamp)
    message.frame_id = SCRIPTED_SHORE
    return message


# topic -> (message type, the function that fills one)
READINGS: dict[str, tuple[str, Callable[[Any, Any], Any]]] = {
    topics.IMU: ("sensor_msgs/msg/Imu", messages.write_imu),
    topics.DVL: ("geometry_msgs/msg/TwistWithCovarianceStamped", messages.write_dvl),
    topics.PRESSURE: ("sensor_msgs/msg/FluidPressure", messages.write_pressure),
    topics.COMPASS: ("sensor_msgs/msg/Imu", messages.write_compass),
    topics.GNSS: ("sensor_msgs/msg/NavSatFix", messages.write_gnss),
    topics.ACOUSTIC_RX: ("seafleet_msgs/msg/AcousticPacket", messages.write_acoustic),
    topics.GROUND_TRUTH: ("nav_msgs/msg/Odometry", messages.write_odometry),
    topics.ALTITUDE: ("sensor_msgs/msg/Range", messages.write_altitude),
    topics.BATTERY: ("sensor_msgs/msg/BatteryState", messages.write_battery),
    topics.LEAK: ("std_msgs/msg/Bool", messages.write_leak),
    topics.ORDERS: ("seafleet_msgs/msg/Order", write_order),
    topics.HEARTBEAT: ("std_msgs/msg/Header", write_heartbeat),
}


def radio_topic(vehicle: str, fleet_topic: str) -> str:
    """Where one vehicle hears a fleet-wide topic, when the simulator decides what reaches it."""
    return f"/{vehicle}/radio/{fleet_topic.rpartition('/')[2]}"
