"""Between a modem and the cooperative estimator: the slot schedule, packets, and travel time to range."""

import dataclasses
import math
from collections import Counter, deque
from collections.abc import Iterable

import numpy as np

from auv_nav.acoustic import codec, framing, notices
from auv_nav.acoustic.bits import Bits, PacketError
from auv_nav.acoustic.broadcasts import AcousticRange, BeaconRange, Broadcast, DriftBroadcast
from auv_nav.acoustic.params import RangingParams
from auv_nav.acoustic.relay import Relay
from auv_nav.acoustic.senders import MEMORY_CYCLES, Sender
from seafleet_core import Health, InputError, Level
from seafleet_core.samples import AcousticPacket
from seafleet_core.supervision import Order

_CLOCK_JUMP = 1.0  # s backwards


class Ranging:
    """Ask `next_launch` at 10 Hz, `send` a broadcast for each launch, and `receive` what the modem hears.

    Aborts and states share the slot: `take_notices` after `next_launch`, and `receive_notice`.
    """

    def __init__(self, params: RangingParams) -> None:
        self.params = params
        self.counts: Counter[str] = Counter()
        self._beacons = dict(
            zip(params.beacon_ids, np.reshape(params.beacon_positions, (-1, 3)), strict=True)
        )
        self._memory = MEMORY_CYCLES * params.cycle
        self._sent: deque[bytes] = deque(maxlen=2 * framing.MAX_PARTS)
        self.relay = Relay(params)
        self._parts = int(params.ranges)  # packets in a broadcast
        self._notices: list[AcousticPacket] = []
        self._start(-math.inf)

    def _start(self, now: float) -> None:
        self._now = now
        self._last_cycle: int | None = None
        self._senders: dict[int, Sender] = {}
        self._fault = ("", -math.inf)

    def require_fit(self, method: str) -> None:
        """Refuses a method whose broadcast one slot cannot carry."""
        params, size = self.params, codec.packet_size(method)
        needed = framing.parts_needed(size, params.payload_limit)
        if needed > params.packets_per_slot:
            raise InputError(
                f"the method {method} sends {size} bytes, which takes {needed} packets of "
                f"{params.payload_limit} bytes, and a slot of {params.slot_duration:g} s holds "
                f"{params.packets_per_slot}; raise payload_limit or slot_duration, or lower packet_interval"
            )
        self._parts = needed

    def next_launch(self, now: float) -> float | None:
        """The start of our slot, once, when it is less than `lead_time` away."""
        if now < self._now - _CLOCK_JUMP:
            self._start(now)
        self._now = now
        params = self.params
        offset = params.own_slot * params.slot_duration
        cycle = math.floor((now + params.lead_time - offset) / params.cycle)
        launch = offset + cycle * params.cycle
        last, self._last_cycle = self._last_cycle, cycle
        if cycle == last:
            return None
        if launch < now:
            self.counts["missed_slots"] += last is not None
            return None
        crowded_out = self._parts == params.packets_per_slot and self.relay.is_urgent(launch)
        first = 0 if crowded_out else self._parts
        for index, payload in enumerate(self.relay.payloads(launch, params.packets_per_slot - first), first):
            self._notices.append(AcousticPacket(launch + index * params.packet_interval, payload))
        if not first:
            return None
        self.counts["slots"] += 1
        return launch

    def take_notices(self) -> list[AcousticPacket]:
        packets, self._notices = self._notices, []
        return packets

    def receive_notice(self, packet: AcousticPacket) -> Order | notices.Report | None:
        """An abort for this vehicle, or a peer's state, if the packet is one of these."""
        try:
            if notices.is_notice(packet.payload) and math.isfinite(packet.stamp):
                return self.relay.receive(packet)
        except PacketError:
            pass  # `receive` counts it
        return None

    def send(self, broadcast: Broadcast) -> list[AcousticPacket]:
        params = self.params
        try:
            whole = codec.encode(broadcast, params.modem_id, params.payload_limit)
            if framing.parts_needed(len(whole), params.payload_limit) > params.packets_per_slot:
                raise PacketError("too_long")
        except PacketError as error:
            self._count_fault(str(error))
            return []
        tick = round(broadcast.stamp / framing.TICK)
        parts = framing.split(whole, params.modem_id, tick, params.payload_limit)
        self._sent.extend(parts)
        self.counts.update(sent=1, bytes_sent=sum(map(len, parts)))
        return [AcousticPacket(broadcast.stamp + i * params.packet_interval, p) for i, p in enumerate(parts)]

    def receive(self, packet: AcousticPacket) -> Broadcast | None:
        """A peer's broadcast with its range, if this packet completes one. Any other outcome is counted."""
        try:
            if not math.isfinite(packet.stamp):
                raise PacketError("malformed")
            if notices.is_notice(packet.payload):
                notices.decode(packet.payload, packet.stamp, ())
                self.counts["notices"] += 1
                return None
            broadcast = self._from_beacon(packet) if len(packet.payload) == 1 else self._from_vehicle(packet)
        except PacketError as error:
            self._count_fault(str(error))
            return None
        self.counts["ranges"] += broadcast is not None
        return broadcast

    def _from_beacon(self, packet: AcousticPacket) -> Broadcast:
        (beacon,) = packet.payload
        if beacon not in self._beacons:
            raise PacketError("unknown_beacon")
        sender = self._sender(beacon)
        if packet.stamp == sender.heard:
            raise PacketError("duplicate")
        sender.heard = packet.stamp
        launch, measured = self._measure(packet, beacon, None)
        position, sigma = self._beacons[beacon], self.params.beacon_sigma
        return BeaconRange(stamp=launch, position=position, sigma=sigma, range=measured)

    def _from_vehicle(self, packet: AcousticPacket) -> Broadcast | None:
        header, body = framing.unseal(packet.payload, packet.stamp)
        if packet.payload in self._sent:
            raise PacketError("own_echo")
        sender = self._sender(header.sender)
        if header.sender == self.params.modem_id or header.sender in self._beacons:
            sender.clashed = packet.stamp
            raise PacketError("shared_id")
        in_parts = header.kind == framing.PART
        part = framing.read_part(body) if in_parts else (0, 1, packet.payload)
        whole = sender.add(packet, header.tick, *part)
        if whole is None or sender.first is None:
            return None
        if in_parts:
            header, body = framing.unseal(whole, packet.stamp)
        return self._with_range(header, body, sender.first)

    def _with_range(self, header: framing.Header, body: Bits, packet: AcousticPacket) -> Broadcast:
        broadcast = codec.decode(header, body)
        if isinstance(broadcast, DriftBroadcast) and (shared := self._shared_ids(packet.stamp)):
            relays = tuple(relay for relay in broadcast.relays if relay.peer not in shared)
            broadcast = dataclasses.replace(broadcast, relays=relays)
        launch, measured = self._measure(packet, header.sender, broadcast.stamp)
        return dataclasses.replace(broadcast, stamp=launch, range=measured)

    def _measure(
        self, packet: AcousticPacket, sender: int, launch: float | None
    ) -> tuple[float, AcousticRange]:
        """The launch by our own clock, and the range.

        The modem's travel time needs no common clock; without one, the time in the packet serves. Half
        a round trip is the mean of its legs: to first order, the range from where we were halfway.
        """
        params = self.params
        round_trip = packet.round_trip and packet.travel_time is not None
        if packet.travel_time is not None:
            one_way = packet.travel_time / 2.0 if round_trip else packet.travel_time
        elif launch is not None:
            one_way = packet.stamp - launch
        else:
            raise PacketError("no_travel_time")
        distance = params.sound_speed * one_way
        if abs(distance) < 1e-3:
            raise PacketError("zero_range")
        if not 0.0 < distance <= params.max_range:
            raise PacketError("impossible_range")
        sigma = math.hypot(params.range_sigma, one_way * params.sound_speed_sigma)
        stamp = packet.stamp - one_way if round_trip else packet.stamp
        return packet.stamp - one_way, AcousticRange(sender, params.modem_id, stamp, distance, sigma)

    def _sender(self, modem_id: int) -> Sender:
        if modem_id not in self._senders:
            self._senders[modem_id] = Sender(self.params.cycle_ticks, self._memory)
        return self._senders[modem_id]

    def _shared_ids(self, now: float) -> list[int]:
        return sorted(modem_id for modem_id, sender in self._senders.items() if sender.is_shared(now))

    def _count_fault(self, reason: str) -> None:
        self.counts[reason] += 1
        if reason != "own_echo":
            self._fault = (reason, self._now)

    def health(self) -> Iterable[Health]:
        silences = {
            modem_id: max(0.0, self._now - sender.heard)
            for modem_id, sender in sorted(self._senders.items())
            if math.isfinite(sender.heard)
        }
        values: dict[str, float] = {**self.counts, "lost": sum(s.lost for s in self._senders.values())}
        values |= {f"peer_{modem_id}_silent_s": silence for modem_id, silence in silences.items()}
        return [Health("ranging", *self._verdict(silences), values)]

    def _verdict(self, silences: dict[int, float]) -> tuple[Level, str]:
        if shared := self._shared_ids(self._now):
            return Level.ERROR, f"more than one modem has id {', '.join(map(str, shared))}"
        if silent := [modem_id for modem_id, silence in silences.items() if silence > self._memory]:
            return Level.WARN, f"nothing heard lately from {', '.join(map(str, silent))}"
        reason, when = self._fault
        if self._now - when < self.params.cycle:
            return Level.WARN, f"dropped a packet: {reason.replace('_', ' ')}"
        if self.counts["slots"] > 1 and not self.counts["sent"]:
            return Level.WARN, "navigation has given nothing to send"
        return Level.OK, f"peers heard: {len(silences)}"
