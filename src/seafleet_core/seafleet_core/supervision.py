"""What operators and a vehicle's supervisor say to each other: orders one way, its status the other."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from seafleet_core.messages import Message, read_stamp, sequence_like, write_header


class VehicleState(IntEnum):
    """See seafleet_msgs/SupervisorStatus. From HOLDING on, a higher state overrides a lower."""

    WAITING = 0
    ACTIVE = 1
    HOLDING = 2
    RETURNING = 3
    SURFACING = 4
    STOPPED = 5


# The orders that restrict a vehicle, with the state that each calls for; then those that lift them.
RESTRICTIONS = {
    "hold": VehicleState.HOLDING,
    "return": VehicleState.RETURNING,
    "surface": VehicleState.SURFACING,
    "stop": VehicleState.STOPPED,
}
ORDERS = (*RESTRICTIONS, "resume", "release")


@dataclass(frozen=True)
class Order:
    """See seafleet_msgs/Order."""

    order: str
    vehicle: str = ""  # empty for all
    id: int = 0
    stamp: float = 0.0  # zero is unknown


@dataclass(frozen=True)
class VehicleStatus:
    """See seafleet_msgs/SupervisorStatus."""

    stamp: float = 0.0
    vehicle: str = ""
    state: VehicleState = VehicleState.WAITING
    reason: str = ""
    latched: bool = False
    causes: tuple[str, ...] = ()  # the one that sets the state is first
    warnings: tuple[str, ...] = ()
    confirmed: tuple[int, ...] = ()
    has_position: bool = False
    east: float = 0.0
    north: float = 0.0
    depth: float = 0.0
    yaw: float = 0.0
    position_sigma: float = 0.0
    progress: float = 0.0
    battery: float = math.nan


_FIGURES = ("east", "north", "depth", "yaw", "position_sigma", "progress", "battery")


def shows_obedience(order: str, state: int, cause: str) -> bool:
    """Whether a report without ids answers this order. A routine ascent has no cause, and does not."""
    return bool(cause) and state == RESTRICTIONS.get(order)


def read_order(message: Any) -> Order:
    return Order(message.order, message.vehicle, int(message.id), read_stamp(message))


def write_order(message: Message, order: Order) -> Message:
    write_header(message, order.stamp, "")
    message.order, message.vehicle, message.id = order.order, order.vehicle, order.id
    return message


def read_state(number: int) -> VehicleState:
    """A state that only a later release knows reads as WAITING, which promises nothing."""
    return VehicleState(number) if number <= max(VehicleState) else VehicleState.WAITING


def read_vehicle_status(message: Any) -> VehicleStatus:
    return VehicleStatus(
        read_stamp(message),
        message.vehicle,
        read_state(message.state),
        message.reason,
        bool(message.latched),
        tuple(message.causes),
        tuple(message.warnings),
        tuple(map(int, message.confirmed)),
        bool(message.has_position),
        *(float(getattr(message, name)) for name in _FIGURES),
    )


def write_vehicle_status(message: Message, status: VehicleStatus) -> Message:
    write_header(message, status.stamp, "map")
    message.vehicle, message.state, message.reason = status.vehicle, int(status.state), status.reason
    message.latched, message.has_position = status.latched, status.has_position
    message.causes, message.warnings = list(status.causes), list(status.warnings)
    message.confirmed = sequence_like(message.confirmed, status.confirmed)
    for name in _FIGURES:
        setattr(message, name, float(getattr(status, name)))
    return message
