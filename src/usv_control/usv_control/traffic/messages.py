"""Plans and contacts as messages. These functions touch only fields, so they serve rclpy and `rosbags`."""

from typing import Any

from seafleet_core import Datum, InputError
from seafleet_core.messages import Message, read_stamp, sequence_like, write_header


def write_plan(message: Message, stamp: float, vehicle: str, payload: bytes) -> Message:
    write_header(message, stamp, "map")
    message.vehicle, message.payload = vehicle, sequence_like(message.payload, list(payload))
    return message


def read_contact(
    message: Any, now: float, datum: Datum
) -> tuple[float, str, float, float, float, float, float]:
    """The arguments of `FleetPilot.sight`. A report with no stamp, or one in the future, is of `now`."""
    east, north = message.east, message.north
    if message.geodetic:
        if not (abs(message.latitude) <= 90.0 and abs(message.longitude) <= 180.0):
            raise InputError(f"contact {message.id!r}: its latitude or longitude is not on the Earth")
        if datum == Datum():
            raise InputError(f"contact {message.id!r}: latitude and longitude need the parameter datum")
        east, north, _ = datum.to_map(message.latitude, message.longitude, datum.altitude).tolist()
    stamp = min(read_stamp(message) or now, now)
    return stamp, message.id, east, north, message.velocity_east, message.velocity_north, message.radius
