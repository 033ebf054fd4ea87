"""The message that carries each of the simulator's readings."""

from collections.abc import Callable
from typing import Any

from seafleet_core import messages, topics

# topic -> (message type, the function that fills one)
READINGS: dict[str, tuple[str, Callable[[Any, Any], Any]]] = {
    topics.IMU: ("sensor_msgs/msg/Imu", messages.write_imu),
    topics.DVL: ("geometry_msgs/msg/TwistWithCovarianceStamped", messages.write_dvl),
    topics.PRESSURE: ("sensor_msgs/msg/FluidPressure", messages.write_pressure),
    topics.COMPASS: ("sensor_msgs/msg/Imu", messages.write_compass),
    topics.GNSS: ("sensor_msgs/msg/NavSatFix", messages.write_gnss),
    topics.ACOUSTIC_RX: ("seafleet_msgs/msg/AcousticPacket", messages.write_acoustic),
    topics.GROUND_TRUTH: ("nav_msgs/msg/Odometry", messages.write_odometry),
}
