"""The envelope of a packet: version, kind, sender, launch time and checksum; and long packets in parts."""

import binascii
import math
from dataclasses import dataclass

from auv_nav.acoustic.bits import Bits, PacketError

VERSION = 1
TICK = 0.1  # s; every launch is on a whole tick
TIME_BITS = 14
CHECKSUM_BYTES = 2
PART = 7  # the kind of a packet that holds a piece of a longer one
MAX_PARTS = 64
_PART_OVERHEAD = 5 + CHECKSUM_BYTES


@dataclass(frozen=True)
class Header:
    kind: int
    sender: int
    tick: int

    def bits(self, version: int = VERSION) -> Bits:
        bits = Bits()
        for value, width in ((version, 2), (self.kind, 3), (self.sender, 8), (self.tick, TIME_BITS)):
            bits.put(value, width)
        return bits


def seal(bits: Bits) -> bytes:
    data = bytes(bits)
    return data + _checksum(data)


def unseal(payload: bytes, near: float, version: int = VERSION) -> tuple[Header, Bits]:
    """The header and the body. The time field wraps: the launch is taken to be the one nearest to `near`."""
    data = payload[:-CHECKSUM_BYTES]
    if payload[-CHECKSUM_BYTES:] != _checksum(data):
        raise PacketError("corrupt")
    bits = Bits(data)
    if bits.take(2) != version:
        raise PacketError("other_version")
    kind, sender, tick = bits.take(3), bits.take(8), bits.take(TIME_BITS)
    wraps = round((near / TICK - tick) / (1 << TIME_BITS))
    return Header(kind, sender, tick + (wraps << TIME_BITS)), bits


def _checksum(data: bytes) -> bytes:
    """CRC-16/GENIBUS. Without its final inversion, a packet padded with zeros would pass."""
    return (binascii.crc_hqx(data, 0xFFFF) ^ 0xFFFF).to_bytes(CHECKSUM_BYTES, "big")


def parts_needed(size: int, limit: int) -> int:
    return 1 if size <= limit else math.ceil(size / (limit - _PART_OVERHEAD))


def split(packet: bytes, sender: int, tick: int, limit: int) -> list[bytes]:
    """The packet itself if it fits `limit`, or else its parts."""
    if len(packet) <= limit:
        return [packet]
    room, count, parts = limit - _PART_OVERHEAD, parts_needed(len(packet), limit), []
    for index in range(count):
        bits = Header(PART, sender, tick).bits()
        bits.put(index, 6)
        bits.put(count, 7)
        parts.append(seal(Bits(bytes(bits) + packet[index * room : (index + 1) * room])))
    return parts


def read_part(body: Bits) -> tuple[int, int, bytes]:
    """(index, number of parts, piece)"""
    index, count = body.take(6), body.take(7)
    if index >= count:
        raise PacketError("malformed")
    return index, count, bytes(body)
