"""Aborts and vehicles' states as packets of at most 12 bytes. docs/safety.md has the layout.

They have version 2 in their header, so a vehicle that knows only version 1 counts and drops them
before they can touch what it remembers of their sender.
"""

import math
from dataclasses import dataclass
from typing import Any

from auv_nav.acoustic.bits import Bits, Linear, PacketError
from auv_nav.acoustic.framing import TICK, Header, seal, unseal
from seafleet_core.messages import Message, read_stamp, write_header
from seafleet_core.supervision import VehicleState, VehicleStatus, read_state

VERSION = 2
ABORTS = ("stop", "surface", "return")  # nothing here releases a vehicle, or keeps it down
# A place in this list is a code on the wire: add only at its end.
CAUSES = (
    *("", "operator", "fence", "fence_limit", "low_battery", "empty_battery", "leak", "shore_link"),
    *("mission_time", "dive_time", "depth", "navigation", "thrust"),
)

_ABORT, _REPORT = 0, 1  # kinds of packet
_PLACE = Linear.signed(15, 1.0)  # m
_ROOT_DEPTH = Linear(11, 0.04)  # √m: to 0.1 m at 4 m, and down to 6700 m
_CHARGE = Linear(4, 1 / 14)  # the last code is "unknown"


@dataclass(frozen=True)
class Abort:
    order: str
    target: int | None  # a modem id, or None for all
    id: int


@dataclass(frozen=True)
class Report:
    """See seafleet_msgs/AcousticStatus."""

    stamp: float
    vehicle: str
    state: VehicleState
    cause: str
    has_position: bool
    east: float
    north: float
    depth: float
    battery: float


def is_notice(payload: bytes) -> bool:
    return len(payload) > 1 and payload[0] >> 6 == VERSION


def encode_abort(abort: Abort, sender: int, launch: float) -> bytes:
    bits = Header(_ABORT, sender, round(launch / TICK)).bits(VERSION)
    bits.put(ABORTS.index(abort.order), 2)
    bits.put(abort.target is None, 1)
    bits.put(abort.target or 0, 8)
    bits.put(abort.id, 32)
    return seal(bits)


def encode_status(status: VehicleStatus, sender: int, launch: float) -> bytes:
    bits = Header(_REPORT, sender, round(launch / TICK)).bits(VERSION)
    cause = status.causes[0] if status.causes and status.causes[0] in CAUSES else ""
    placed = status.has_position and _PLACE.holds(status.east, status.north)
    bits.put(status.state, 3)
    bits.put(CAUSES.index(cause), 4)
    bits.put(placed, 1)
    _PLACE.put(bits, *((status.east, status.north) if placed else (0.0, 0.0)))
    _ROOT_DEPTH.put(bits, min(math.sqrt(max(status.depth, 0.0)), _ROOT_DEPTH.highest))
    _CHARGE.put(bits, status.battery if 0.0 <= status.battery <= 1.0 else _CHARGE.highest)
    return seal(bits)


def decode(payload: bytes, heard: float, names: tuple[str, ...]) -> tuple[int, Abort | Report]:
    """The sender's modem id, and what it says. `names` are the vehicles', by modem id."""
    header, body = unseal(payload, heard, VERSION)
    if header.kind == _ABORT:
        code, to_all, target, order_id = body.take(2), body.take(1), body.take(8), body.take(32)
        if code < len(ABORTS):
            return header.sender, Abort(ABORTS[code], None if to_all else target, order_id)
    elif header.kind == _REPORT:
        name = names[header.sender] if header.sender < len(names) else f"modem_{header.sender}"
        return header.sender, _take_report(body, heard, name)
    raise PacketError("malformed")


def _take_report(body: Bits, heard: float, name: str) -> Report:
    state, code, placed = read_state(body.take(3)), body.take(4), bool(body.take(1))
    east, north = _PLACE.take(body), _PLACE.take(body)
    depth, charge = _ROOT_DEPTH.take(body) ** 2, _CHARGE.take(body)
    cause = CAUSES[code] if code < len(CAUSES) else ""
    battery = min(charge, 1.0) if charge < 1.01 else math.nan
    return Report(heard, name, state, cause, placed, east, north, depth, battery)


def read_report(message: Any) -> Report:
    state, figures = read_state(message.state), (message.east, message.north, message.depth, message.battery)
    return Report(read_stamp(message), message.vehicle, state, message.cause, message.has_position, *figures)


def write_report(message: Message, report: Report) -> Message:
    write_header(message, report.stamp, "map")
    message.vehicle, message.state, message.cause = report.vehicle, int(report.state), report.cause
    message.has_position, message.east, message.north = report.has_position, report.east, report.north
    message.depth, message.battery = report.depth, report.battery
    return message
