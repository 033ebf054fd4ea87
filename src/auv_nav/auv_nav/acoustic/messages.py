"""Broadcasts to and from the messages of seafleet_msgs, rclpy's and those of `rosbags` alike."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from auv_nav.acoustic.broadcasts import (
    ERROR_STATES,
    AcousticRange,
    AugmentedBroadcast,
    BeaconRange,
    Broadcast,
    DriftBroadcast,
    IndependentBroadcast,
    RelayedRange,
    SparseBroadcast,
)
from seafleet_core import messages

# By the last part of their topics' names. Each type's message has the same name as the type.
TYPES: dict[str, type[Broadcast]] = {
    "drift": DriftBroadcast,
    "independent": IndependentBroadcast,
    "augmented": AugmentedBroadcast,
    "sparse": SparseBroadcast,
    "beacon": BeaconRange,
}
_SHAPES = {
    "travelled": (2,),
    "position_covariance": (3, 3),
    "position_columns": (ERROR_STATES, 3),
    "covariance": (ERROR_STATES, ERROR_STATES),
}
_VECTORS = ("position", "velocity", "accel_bias", "gyro_bias")


def read_broadcast(message: Any, kind: type[Broadcast]) -> Broadcast:
    fields = {name: _read(name, getattr(message, name)) for name in _shared_fields(message, kind)}
    return kind(stamp=messages.read_stamp(message), **fields)


def write_broadcast(message: Any, broadcast: Broadcast, blank_relay: Callable[[], Any]) -> Any:
    """`blank_relay` makes a seafleet_msgs/RelayedRange."""
    messages.write_header(message, broadcast.stamp, "map")
    for name in _shared_fields(message, type(broadcast)):
        value, target = getattr(broadcast, name), getattr(message, name)
        if name in _SHAPES:
            target[:] = value.ravel()
        elif name in _VECTORS:
            messages.write_vector(target, value)
        elif name == "orientation":
            messages.write_quaternion(target, value)
        elif name == "range":
            _write_range(target, value or AcousticRange(0, 0, 0.0, 0.0, 0.0))
        elif name == "relays":
            message.relays = [_write_relay(blank_relay(), relay) for relay in value]
        else:
            setattr(message, name, -1.0 if value is None else type(target)(value))
    return message


def _shared_fields(message: Any, kind: type[Broadcast]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if hasattr(message, field.name)]


def _read(name: str, value: Any) -> Any:
    if name in _SHAPES:
        return np.array(value, dtype=float).reshape(_SHAPES[name])
    if name in _VECTORS:
        return messages.read_vector(value)
    if name == "orientation":
        return messages.read_quaternion(value)
    if name == "range":
        stamp = messages.read_time(value.stamp)
        measured = AcousticRange(value.sender, value.receiver, stamp, value.distance, value.sigma)
        return measured if measured.sigma else None
    if name == "relays":
        return tuple(
            RelayedRange(each.peer, each.age, np.array(each.offset), each.residual) for each in value
        )
    return None if name == "odometer" and value < 0.0 else value


def _write_range(message: Any, measured: AcousticRange) -> None:
    message.sender, message.receiver = measured.sender, measured.receiver
    messages.write_time(message.stamp, measured.stamp)
    message.distance, message.sigma = float(measured.distance), float(measured.sigma)


def _write_relay(message: Any, relay: RelayedRange) -> Any:
    message.peer, message.age, message.residual = relay.peer, float(relay.age), float(relay.residual)
    message.offset[:] = relay.offset
    return message
