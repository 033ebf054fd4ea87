"""The recording's acoustics, with what the replayed vehicles would have sent in place of what was sent.

A recording tells when each vehicle launched, who heard it, when, and with what travel time. None of
that depends on what the packets held. So each sender composes its broadcast afresh at its recorded
launches, and the receivers get it with the recorded arrivals, losses and travel times.
"""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from auv_nav import RangingParams, VehicleNavigation
from auv_nav.acoustic import codec, framing
from auv_nav.acoustic.bits import PacketError
from seafleet_core import messages, topics
from seafleet_core.samples import AcousticPacket
from seafleet_logs import Bag

_EARLY = 1e-6  # s; stamps are rounded
_TYPE = "seafleet_msgs/msg/AcousticPacket"


class _Envelope(NamedTuple):
    sender: int
    tick: int
    part: int
    parts: int


@dataclass
class _Modem:
    navigation: VehicleNavigation
    params: RangingParams
    launches: deque[int]  # ticks that are still to come
    sent: dict[int, list[AcousticPacket]] = field(default_factory=dict)  # by tick
    awaited: list[tuple[float, int, AcousticPacket]] = field(default_factory=list)  # a heap, by arrival

    def compose_until(self, time: float) -> None:
        while self.launches and self.launches[0] * framing.TICK <= time + _EARLY:
            tick, ranging = self.launches.popleft(), self.navigation.ranging
            if ranging and (broadcast := self.navigation.broadcast(tick * framing.TICK)):
                self.sent[tick] = ranging.send(broadcast)


class RemadeAcoustics:
    """Call `advance` after each IMU sample, and pass each recorded arrival through `heard`."""

    def __init__(self, bag: Bag, vehicles: Mapping[str, tuple[VehicleNavigation, RangingParams]]) -> None:
        launches = _recorded_launches(bag)
        self._modems = {
            name: _Modem(navigation, params, deque(sorted(launches.get(params.modem_id, ()))))
            for name, (navigation, params) in vehicles.items()
        }
        self._senders = {modem.params.modem_id: modem for modem in self._modems.values()}
        self._order = itertools.count()
        self.assumed_packets = 0  # delivered, though the recording cannot tell whether they would arrive

    def advance(self, vehicle: str) -> None:
        if modem := self._modems.get(vehicle):
            now = modem.navigation.stamp
            modem.compose_until(now + modem.params.lead_time)
            while modem.awaited and modem.awaited[0][0] <= now:
                modem.navigation.add(heapq.heappop(modem.awaited)[2])

    def heard(self, vehicle: str, recorded: AcousticPacket) -> AcousticPacket | None:
        """What arrives in its place. A beacon's, a stranger's or a corrupt packet stays as it is."""
        envelope = _envelope(recorded)
        if envelope is None or envelope.sender not in self._senders or vehicle not in self._modems:
            return recorded
        sender = self._senders[envelope.sender]
        sender.compose_until(envelope.tick * framing.TICK)
        packets = sender.sent.get(envelope.tick, [])
        for extra in packets[envelope.parts :] if envelope.part == 0 else ():
            arrival = recorded.stamp + extra.stamp - packets[0].stamp
            late = replace(recorded, stamp=arrival, payload=extra.payload)
            heapq.heappush(self._modems[vehicle].awaited, (arrival, next(self._order), late))
            self.assumed_packets += 1
        if envelope.part >= len(packets):
            return None
        return replace(recorded, payload=packets[envelope.part].payload)


def with_room_for(method: str, params: RangingParams) -> RangingParams:
    """With packets as long as the method's broadcast, if one slot could not carry it in parts."""
    size = 0 if method == "none" else codec.packet_size(method)
    fits = framing.parts_needed(size, params.payload_limit) <= params.packets_per_slot
    return params if fits else params.updated({"payload_limit": size})


def _recorded_launches(bag: Bag) -> dict[int, set[int]]:
    """Ticks by modem id. Those that were heard count too, in case acoustic/tx was not recorded."""
    names = [*bag.find(topics.ACOUSTIC_TX), *bag.find(topics.ACOUSTIC_RX)]
    launches: dict[int, set[int]] = {}
    for _, _, message in bag.messages(name for name in names if bag.topics[name].type == _TYPE):
        if envelope := _envelope(messages.read_acoustic(message)):
            launches.setdefault(envelope.sender, set()).add(envelope.tick)
    return launches


def _envelope(packet: AcousticPacket) -> _Envelope | None:
    if len(packet.payload) <= 1 or not math.isfinite(packet.stamp):
        return None
    try:
        header, body = framing.unseal(packet.payload, packet.stamp)
        part, parts, _ = framing.read_part(body) if header.kind == framing.PART else (0, 1, b"")
    except PacketError:
        return None
    return _Envelope(header.sender, header.tick, part, parts)
