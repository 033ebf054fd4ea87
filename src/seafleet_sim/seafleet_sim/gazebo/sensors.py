"""The sensors that Gazebo itself simulates, with the errors of the vehicle file."""

import math
from xml.etree.ElementTree import Element

from seafleet_core import Vehicle, sensors, topics
from seafleet_sim.gazebo.bridge import ODOMETRY, navsat_topic
from seafleet_sim.gazebo.elements import element, group, system

_LEAST_ODOMETRY_RATE = 20.0  # Hz
_METRES_PER_DEGREE = 111_132.0  # of latitude
_RANDOM_WALK_TIME = 1e6  # s; a Markov bias that is this slow to return is a random walk


def link_sensors(name: str, vehicle: Vehicle) -> list[Element]:
    imu, gnss = vehicle.sensors.imu, vehicle.sensors.gnss
    return [
        *([_sensor("imu", imu, f"/{name}/{topics.IMU}", _imu_errors(imu))] if imu else []),
        *([_sensor("navsat", gnss, f"/{name}/{navsat_topic(vehicle)}", _gnss_errors(gnss))] if gnss else []),
    ]


def odometry_publisher(name: str, vehicle: Vehicle) -> Element:
    """As fast as the fastest sensor that is computed from it."""
    fitted = vehicle.sensors
    rates = [each.rate for each in (fitted.dvl, fitted.pressure, fitted.compass) if each]
    return system(
        "odometry-publisher",
        "OdometryPublisher",
        dimensions=3,
        odom_topic=f"/{name}/{ODOMETRY}",
        odom_frame="map",
        robot_base_frame=f"{name}/base_link",
        odom_publish_frequency=max([_LEAST_ODOMETRY_RATE, *rates]),
    )


def _sensor(kind: str, spec: sensors.Imu | sensors.Gnss, topic: str, errors: Element) -> Element:
    pose = (*spec.position, *map(math.radians, spec.rpy_deg))
    attributes = {"name": kind, "type": kind}
    return element(
        "sensor", attributes, errors, pose=pose, always_on=True, update_rate=spec.rate, topic=topic
    )


def _noise(**values: float) -> Element:
    return element("noise", {"type": "gaussian"}, **values)


def _imu_errors(imu: sensors.Imu) -> Element:
    def triad(tag: str, density: float, bias: float, walk: float) -> Element:
        errors = {
            "stddev": density * math.sqrt(imu.rate),
            "bias_stddev": bias,
            "dynamic_bias_stddev": walk,
            "dynamic_bias_correlation_time": _RANDOM_WALK_TIME,
        }
        return group(tag, *(group(axis, _noise(**errors)) for axis in "xyz"))

    return group(
        "imu",
        group("orientation_reference_frame", localization="ENU"),  # else it counts from the start pose
        triad("angular_velocity", imu.gyro_noise, imu.gyro_bias, imu.gyro_bias_walk),
        triad("linear_acceleration", imu.accel_noise, imu.accel_bias, imu.accel_bias_walk),
    )


def _gnss_errors(gnss: sensors.Gnss) -> Element:
    def errors(scale: float) -> Element:
        return _noise(stddev=scale * gnss.noise, bias_stddev=scale * gnss.bias)

    # SDF says metres, but Gazebo adds the horizontal noise to degrees.
    horizontal = group("horizontal", errors(1.0 / _METRES_PER_DEGREE))
    return group("navsat", group("position_sensing", horizontal, group("vertical", errors(2.0))))
