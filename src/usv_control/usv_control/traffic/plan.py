"""What a boat tells its peers, and its form on the radio. Points are east + i north, in the fleet's map."""

import math
import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from seafleet_core import Array, InputError
from usv_control.route import Points

BROADCAST_PERIOD = 0.5  # s
CLOCK_TOLERANCE = 1.0  # s that a stamp may be ahead of our clock; a later one would hide what follows it
STEPS = 24  # of a plan
MAX_NAME = 64  # bytes
MAX_HEARD = 64  # peers that one plan can acknowledge

_VERSION = 1
_HEAD = struct.Struct("<5B3d9f")
_GATE = struct.Struct("<4fd?")
_STATION = struct.Struct("<I2f")
_DRIFT = struct.Struct("<5f")
_DIVES, _FALTERS, _HAS_GATE, _HAS_STATION = 1, 2, 4, 8
_LARGEST_COUNT = 32000
_LARGEST_VALUE = 1e12


class Status(IntEnum):
    """In order of rank: a boat keeps clear of those with a higher one."""

    WAITING = 0  # for its turn at a gate
    UNDER_WAY = 1
    ARRIVING = 2
    HOLDING = 3
    IN_GATE = 4
    BLOCKED = 5  # it has found no way on for some time, so even a boat that holds must make room
    CUT_OFF = 6  # stopping, because it has lost its peers
    ADRIFT = 7  # not under command; the plan is only a forecast of its drift
    SUBMERGED = 8  # no obstacle


class GateClaim(NamedTuple):
    entry: complex
    exit: complex
    turn: float  # s; the direction with the earliest goes first
    committed: bool  # it is past the place to wait


class StationReport(NamedTuple):
    group: int  # a checksum of the formation
    clock: float  # s of the formation's timetable that have passed
    pace: float  # the share of the group's speed that this boat can follow


class Drift(NamedTuple):
    """The motion of a boat without thrust."""

    current: complex  # m/s; it includes the wind's share
    way: complex  # m/s through the water, which dies away
    lag: float  # s

    def offsets(self, ahead: Array) -> Points:
        """From where the boat is, this many seconds later."""
        return self.current * ahead - self.way * self.lag * np.expm1(-ahead / self.lag)


class Plan(NamedTuple):
    name: str
    stamp: float  # s, of the first point
    step: float  # s between points
    points: Points
    status: Status = Status.UNDER_WAY
    radius: float = 0.6  # m
    clearance: float = 0.5  # m
    sigma: float = 0.0  # m, of its position on each axis
    speed: float = 0.5  # m/s, cruising
    circle: float = 0.0  # m, the diameter of the circle that it needs in place of a stop
    dives: bool = False
    falters: Drift | None = None  # it is slower than it should be, and will do this if its motor has failed
    heard: tuple[int, ...] = ()  # the `digest` of each peer that it hears
    bound_for: complex = 0j  # from its position to a point well ahead on its path; zero if not under way
    gate: GateClaim | None = None
    station: StationReport | None = None

    @property
    def rank(self) -> tuple[int, float, float, str]:
        """By status; then the nearer to a gate; then the slower, since a detour costs it more time."""
        to_gate = round(abs(self.gate.entry - self.points[0]) / self.radius / 2.0) if self.gate else math.inf
        return self.status, -to_gate, -round(self.speed, 2), self.name

    def positions(self, times: Array) -> Points:
        """Before its first point and after its last, the boat keeps its velocity."""
        steps = (times - self.stamp) / self.step
        before = np.minimum(np.maximum(steps, 0.0), STEPS - 1).astype(int)
        start = self.points[before]
        return start + (steps - before) * (self.points[before + 1] - start)

    def position(self, time: float) -> complex:
        return complex(self.positions(np.array([time]))[0])

    def encode(self) -> bytes:
        origin, name = complex(self.points[0]), self.name.encode()
        offsets = (self.points[1:] - origin).view(float)
        unit = max(float(np.abs(offsets).max()) / _LARGEST_COUNT, 1e-3)
        flags = _DIVES * self.dives | _FALTERS * bool(self.falters)
        flags |= _HAS_GATE * bool(self.gate) | _HAS_STATION * bool(self.station)
        sizes = self.step, unit, self.radius, self.clearance, self.sigma, self.speed, self.circle
        place = self.stamp, origin.real, origin.imag, self.bound_for.real, self.bound_for.imag
        counts = len(name), len(self.heard)
        parts = [
            _HEAD.pack(_VERSION, self.status, flags, *counts, *place, *sizes),
            name,
            np.rint(offsets / unit).astype("<i2").tobytes(),
            struct.pack(f"<{len(self.heard)}H", *self.heard),
        ]
        if self.gate:
            entry, exit_ = self.gate.entry - origin, self.gate.exit - origin
            parts.append(_GATE.pack(entry.real, entry.imag, exit_.real, exit_.imag, *self.gate[2:]))
        if self.station:
            parts.append(_STATION.pack(*self.station))
        if self.falters:
            current, way, lag = self.falters
            parts.append(_DRIFT.pack(current.real, current.imag, way.real, way.imag, lag))
        body = b"".join(parts)
        return body + zlib.crc32(body).to_bytes(4, "little")

    @classmethod
    def decode(cls, message: bytes) -> "Plan":
        """Raises `InputError` for anything but a whole plan of this version."""
        body = message[:-4]
        if len(body) < _HEAD.size or zlib.crc32(body) != int.from_bytes(message[-4:], "little"):
            raise InputError("a plan is damaged")
        if body[0] != _VERSION:
            raise InputError(f"a plan has format {body[0]}, and this release reads format {_VERSION}")
        try:
            return _unpacked(body)
        except (struct.error, ValueError) as error:
            raise InputError(f"a plan is malformed: {error}") from None


def digest(name: str) -> int:
    return zlib.crc32(name.encode()) & 0xFFFF


def _unpacked(body: bytes) -> Plan:
    _, status, flags, name_size, peers, stamp, *values = _HEAD.unpack_from(body)
    origin, bound_for, at = complex(*values[:2]), complex(*values[2:4]), _HEAD.size + name_size
    step, unit, *sizes = values[4:]
    if not (
        abs(stamp) + abs(origin) + abs(bound_for) + step + unit + sum(sizes) < _LARGEST_VALUE
        and min(sizes) >= 0.0 < min(step, unit, sizes[0])
    ):
        raise ValueError("a value is out of range")
    name = body[_HEAD.size : at].decode()
    points = np.full(STEPS + 1, origin)
    points[1:] += (unit * np.frombuffer(body, "<i2", 2 * STEPS, at)).view(complex)
    heard = struct.unpack_from(f"<{peers}H", body, at + 4 * STEPS)
    at += 4 * STEPS + 2 * peers
    gate = station = drift = None
    if flags & _HAS_GATE:
        x0, y0, x1, y1, turn, committed = _GATE.unpack_from(body, at)
        gate = GateClaim(origin + complex(x0, y0), origin + complex(x1, y1), turn, committed)
        at += _GATE.size
    if flags & _HAS_STATION:
        station = StationReport(*_STATION.unpack_from(body, at))
        at += _STATION.size
    if flags & _FALTERS:
        x0, y0, x1, y1, lag = _DRIFT.unpack_from(body, at)
        drift = Drift(complex(x0, y0), complex(x1, y1), lag)
    in_range = sum(abs(value) for part in (gate, station, drift) for value in part or ()) < _LARGEST_VALUE
    if not in_range or (station and not 0.0 <= station.pace <= 1.0) or (drift and drift.lag <= 0.0):
        raise ValueError("a value is out of range")
    radius, clearance, sigma, speed, circle = sizes
    hull = radius, clearance, sigma, speed, circle, bool(flags & _DIVES), drift
    return Plan(name, stamp, step, points, Status(status), *hull, heard, bound_for, gate, station)
