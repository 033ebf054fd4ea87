"""Broadcasts to and from bytes. docs/cooperation.md has the layout.

Covariances travel as Cholesky factors, so that no rounding can make one indefinite.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from auv_nav.acoustic.bits import Bits, Linear, Logarithmic, PacketError
from auv_nav.acoustic.broadcasts import (
    ERROR_STATES,
    AugmentedBroadcast,
    Broadcast,
    DriftBroadcast,
    IndependentBroadcast,
    RelayedRange,
    SparseBroadcast,
)
from auv_nav.acoustic.framing import CHECKSUM_BYTES, TICK, Header, seal
from seafleet_core import Array

HORIZONTAL = Linear.signed(21, 0.1)  # m
VERTICAL = Linear(15, 0.2, -6500.0)  # m
TRAVELLED = Linear.signed(13, 4.0)  # m; it only multiplies errors of about 1%
ODOMETER = Linear(16, 2.0)  # m
RELAY_AGE = Linear(9, 0.5)  # s
_AGE = Logarithmic(5, 1.0, 1.5)  # s
_SIGMA = Logarithmic(6, 0.02, 1.2)  # m
_HEADING_SIGMA = Logarithmic(4, math.radians(1.05) / 1.5**7, 1.5)  # rad
_RELAY_OFFSETS = tuple(Linear.signed(8, step) for step in (0.25, 1.0, 4.0, 16.0))  # m
_RELAY_RESIDUAL = Linear.signed(11, 0.1)  # m
_RELAY_BITS = 8 + RELAY_AGE.width + 2 + 2 * 8 + _RELAY_RESIDUAL.width
_BYTES_WITH_ODOMETER = 21
_HALF, _SINGLE = ">f2", ">f4"


def encode(broadcast: Broadcast, sender: int, limit: int) -> bytes:
    """One packet. The odometer and then relays are sent as far as `limit` bytes allow; all else always."""
    if isinstance(broadcast, DriftBroadcast) and limit < _BYTES_WITH_ODOMETER:
        broadcast = replace(broadcast, odometer=None)
    kind, layout = next((k, each) for k, each in _LAYOUTS.items() if isinstance(broadcast, each.type))
    bits = Header(kind, sender, round(broadcast.stamp / TICK)).bits()
    bits.put(broadcast.epoch, layout.epoch_bits)
    bits.put(broadcast.aided, 1)
    HORIZONTAL.put(bits, *broadcast.position[:2])
    VERTICAL.put(bits, broadcast.position[2])
    layout.put(bits, broadcast)
    if isinstance(broadcast, DriftBroadcast):
        for relay in broadcast.relays:
            if len(bits) + _RELAY_BITS <= 8 * (limit - CHECKSUM_BYTES):
                _put_relay(bits, relay)
    return seal(bits)


def decode(header: Header, body: Bits) -> Broadcast:
    if header.kind not in _LAYOUTS:
        raise PacketError("malformed")
    layout = _LAYOUTS[header.kind]
    epoch, aided = body.take(layout.epoch_bits), bool(body.take(1))
    position = np.array([HORIZONTAL.take(body), HORIZONTAL.take(body), VERTICAL.take(body)])
    fields = layout.take(body)
    if len(body) >= 8:
        raise PacketError("malformed")
    return layout.type(stamp=header.tick * TICK, epoch=epoch, aided=aided, position=position, **fields)


def packet_size(method: str) -> int:
    """Bytes in one broadcast; for drift, without odometer and relays."""
    layout = next(each for each in _LAYOUTS.values() if each.method == method)
    # A body of zeros reads as a broadcast of this kind; drift's must end before it reads as relays.
    fields = layout.take(Bits(bytes(6 if method == "drift" else 1024)))
    return len(encode(layout.type(stamp=0.0, position=np.zeros(3), **fields), sender=0, limit=0))


def _put_drift(bits: Bits, broadcast: DriftBroadcast) -> None:
    TRAVELLED.put(bits, *broadcast.travelled)
    _AGE.put(bits, broadcast.age)
    _SIGMA.put(bits, broadcast.sigma)
    _HEADING_SIGMA.put(bits, broadcast.heading_sigma)
    bits.put(broadcast.odometer is not None, 1)
    if broadcast.odometer is not None:
        ODOMETER.put(bits, broadcast.odometer)


def _take_drift(bits: Bits) -> dict[str, Any]:
    return {
        "travelled": TRAVELLED.take_pair(bits),
        "age": _AGE.take(bits),
        "sigma": _SIGMA.take(bits),
        "heading_sigma": _HEADING_SIGMA.take(bits),
        "odometer": ODOMETER.take(bits) if bits.take(1) else None,
        "relays": tuple(_take_relay(bits) for _ in range(len(bits) // _RELAY_BITS)),
    }


def _put_relay(bits: Bits, relay: RelayedRange) -> None:
    """One that its fields cannot hold is left out."""
    scales = [scale for scale, field in enumerate(_RELAY_OFFSETS) if field.holds(*relay.offset)]
    if scales and RELAY_AGE.holds(relay.age) and _RELAY_RESIDUAL.holds(relay.residual):
        bits.put(relay.peer, 8)
        RELAY_AGE.put(bits, relay.age)
        bits.put(scales[0], 2)
        _RELAY_OFFSETS[scales[0]].put(bits, *relay.offset)
        _RELAY_RESIDUAL.put(bits, relay.residual)


def _take_relay(bits: Bits) -> RelayedRange:
    peer, age = bits.take(8), RELAY_AGE.take(bits)
    offset = _RELAY_OFFSETS[bits.take(2)].take_pair(bits)
    return RelayedRange(peer, age, offset, _RELAY_RESIDUAL.take(bits))


def _put_independent(bits: Bits, broadcast: IndependentBroadcast) -> None:
    _put_columns(bits, broadcast.position_covariance, _HALF)


def _take_independent(bits: Bits) -> dict[str, Any]:
    return {"position_covariance": _take_columns(bits, 3, 3, _HALF)}


def _put_sparse(bits: Bits, broadcast: SparseBroadcast) -> None:
    _put_columns(bits, broadcast.position_columns, _SINGLE)


def _take_sparse(bits: Bits) -> dict[str, Any]:
    return {"position_columns": _take_columns(bits, ERROR_STATES, 3, _SINGLE)}


_NOMINAL = {"velocity": 3, "orientation": 4, "accel_bias": 3, "gyro_bias": 3}


def _put_augmented(bits: Bits, broadcast: AugmentedBroadcast) -> None:
    for name in _NOMINAL:
        bits.put_floats(getattr(broadcast, name), _SINGLE)
    _put_columns(bits, broadcast.covariance, _SINGLE)


def _take_augmented(bits: Bits) -> dict[str, Any]:
    nominal = {name: bits.take_floats(size, _SINGLE) for name, size in _NOMINAL.items()}
    return {**nominal, "covariance": _take_columns(bits, ERROR_STATES, ERROR_STATES, _SINGLE)}


def _put_columns(bits: Bits, columns: Array, dtype: str) -> None:
    """The first columns of a covariance, as the same columns of its Cholesky factor."""
    rows, count = columns.shape
    square = columns[:count]
    try:
        root = np.linalg.cholesky(square + np.diag(1e-10 * square.diagonal() + 1e-30))
    except np.linalg.LinAlgError:
        raise PacketError("not_encodable") from None
    factor = np.vstack([root, np.linalg.solve(root, columns[count:].T).T])
    bits.put_floats(factor[_lower(rows, count)], dtype)


def _take_columns(bits: Bits, rows: int, count: int, dtype: str) -> Array:
    factor, lower = np.zeros((rows, count)), _lower(rows, count)
    factor[lower] = bits.take_floats(len(lower[0]), dtype)
    return factor @ factor[:count].T


@functools.cache
def _lower(rows: int, columns: int) -> tuple[Any, ...]:
    return np.tril_indices(rows, m=columns)


class _Layout(NamedTuple):
    method: str
    type: type[Broadcast]
    epoch_bits: int
    put: Callable[[Bits, Any], None]
    take: Callable[[Bits], dict[str, Any]]


_LAYOUTS = {
    0: _Layout("drift", DriftBroadcast, 5, _put_drift, _take_drift),
    1: _Layout("independent", IndependentBroadcast, 8, _put_independent, _take_independent),
    2: _Layout("augmented", AugmentedBroadcast, 8, _put_augmented, _take_augmented),
    3: _Layout("sparse", SparseBroadcast, 8, _put_sparse, _take_sparse),
}
