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
    missing: int = 0  # of its pieces
    first: AcousticPacket | None = None  # the one of its packets that gives the range
    lost: int = 0  # broadcasts that never came, or came only in part

    def is_shared(self, now: float) -> bool:
        return now - self.clashed < self.memory

    def add(self, packet: AcousticPacket, tick: int, index: int, count: int, piece: bytes) -> bytes | None:
        """The whole broadcast, once this is the last piece that it lacked."""
        self._admit(packet.stamp, tick, index, piece)
        self.heard = packet.stamp
        if tick != self.tick:
            self._begin(tick, count)
        self.pieces[index] = piece
        self.missing -= 1
        if index == 0:
            self.first = packet
        if self.is_shared(packet.stamp):
            raise PacketError("shared_id")
        return None if self.missing else b"".join(self.pieces[i] for i in sorted(self.pieces))

    def _admit(self, now: float, tick: int, index: int, piece: bytes) -> None:
        if self.tick is None:
            return
        if tick == self.tick and self.pieces.get(index) == piece:
            raise PacketError("duplicate")
        if now - self.heard > self.memory:
            return  # it may have restarted, with another clock or slot
        if (tick - self.tick) % self.cycle_ticks or (tick == self.tick and index in self.pieces):
            self.clashed = now  # one vehicle sends once a cycle
        elif tick < self.tick:
            raise PacketError("out_of_order")

    def _begin(self, tick: int, count: int) -> None:
        if self.tick is not None:
            self.lost += max(0, (tick - self.tick) // self.cycle_ticks - 1) + (self.missing > 0)
        self.tick, self.pieces, self.missing, self.first = tick, {}, count, None
