"""What is remembered of each modem id, to tell a new packet from a repeat, a straggler or a namesake's."""

import math
from dataclasses import dataclass, field

from auv_nav.acoustic.bits import PacketError
from seafleet_core.samples import AcousticPacket

MEMORY_CYCLES = 5  # for which a sender's last packet, or a clash of ids, counts


@dataclass
class Sender:
    cycle_ticks: int
    memory: float  # s
    heard: float = -math.inf  # when its last new packet arrived
    clashed: float = -math.inf  # when two vehicles were last seen to share this id
    tick: int | None = None  # the launch of its newest broadcast
    pieces: dict[int, bytes] = field(default_factory=dict)  # of that broadcast, by index
    count: int = 0  # of its pieces, when all have come
    first: AcousticPacket | None = None  # the one of its packets that gives the range
    lost: int = 0  # broadcasts that never came, or came only in part

    def is_shared(self, now: float) -> bool:
        return abs(now - self.clashed) < self.memory

    def add(self, packet: AcousticPacket, tick: int, index: int, count: int, piece: bytes) -> bytes | None:
        """The whole broadcast, once this is the last piece that it lacked."""
        self._admit(packet.stamp, tick, index, count, piece)
        self.heard = packet.stamp
        if (tick, count) != (self.tick, self.count):
            self._begin(tick, count)
        self.pieces[index] = piece
        if index == 0:
            self.first = packet
        if self.is_shared(packet.stamp):
            raise PacketError("shared_id")
        return b"".join(self.pieces[i] for i in range(count)) if len(self.pieces) == count else None

    def _admit(self, now: float, tick: int, index: int, count: int, piece: bytes) -> None:
        if self.tick is None:
            return
        if tick == self.tick and self.pieces.get(index) == piece:
            raise PacketError("duplicate")
        if abs(now - self.heard) > self.memory:
            return  # it may have restarted, with another clock or slot; or a stamp was wrong
        rival = tick == self.tick and (index in self.pieces or count != self.count)
        if rival or (tick - self.tick) % self.cycle_ticks:
            self.clashed = now  # one vehicle sends once a cycle
        elif tick < self.tick:
            raise PacketError("out_of_order")

    def _begin(self, tick: int, count: int) -> None:
        if self.tick is not None:
            self.lost += max(0, (tick - self.tick) // self.cycle_ticks - 1) + (len(self.pieces) < self.count)
        self.tick, self.pieces, self.count, self.first = tick, {}, count, None
