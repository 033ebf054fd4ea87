"""Where an autopilot's log keeps its sensors. Its own attitude serves as the compass."""

from typing import Any

from seafleet_core import InputError
from seafleet_logs import Bag
from seafleet_tools.autopilot_logs.lacking import IMU, Lacking
from seafleet_tools.replay.mapping import SensorMapping

_ANGLES = ("yaw", "roll", "pitch")
_ACCEL, _GYRO = (tuple(f"{part}_{axis}" for axis in "xyz") for part in ("accel", "gyro"))

# By sensor, each candidate's topic, the field of each part, and how the fields are scaled.
_CANDIDATES: dict[str, list[tuple[str, dict[str, str], dict[str, Any]]]] = {
    "imu": [
        (
            "IMU",
            {part: f"{'Acc' if part in _ACCEL else 'Gyr'}{part[-1].upper()}" for part in _ACCEL + _GYRO},
            {},
        ),
        (
            "sensor_combined",
            {part: f"accelerometer_m_s2[{i}]" for i, part in enumerate(_ACCEL)}
            | {part: f"gyro_rad[{i}]" for i, part in enumerate(_GYRO)},
            {},
        ),
    ],
    "compass": [
        ("ATT", {angle: angle.capitalize() for angle in _ANGLES}, {"unit": "deg"}),
        ("vehicle_attitude", {angle: f"q.{angle}" for angle in _ANGLES}, {}),
    ],
    "gnss": [
        ("GPS", {"latitude": "Lat", "longitude": "Lng"}, {}),
        ("vehicle_gps_position", {"latitude": "latitude_deg", "longitude": "longitude_deg"}, {}),
        ("vehicle_gps_position", {"latitude": "lat", "longitude": "lon"}, {"scale": 1e-7}),
    ],
}


def autopilot_mapping(bag: Bag) -> SensorMapping:
    log = bag.autopilot
    assert log
    content: dict[str, Any] = {}
    for sensor, candidates in _CANDIDATES.items():
        for topic, parts, scaling in candidates:
            names = {field.split("[")[0].split(".")[0] for field in parts.values()}
            if topic in log.streams and names <= log.streams[topic].widths.keys():
                signals = {part: {"topic": topic, "field": field, **scaling} for part, field in parts.items()}
                content.setdefault(sensor, signals)
    if "imu" not in content:
        raise InputError(f"{bag.path}: {Lacking(log, IMU)}")
    return SensorMapping.from_mapping({"frame": "ned", **content})
