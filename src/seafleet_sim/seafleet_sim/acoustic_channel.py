"""The water between the modems: travel time, loss, range noise, echoes, reach and a payload limit."""

import heapq
import itertools
import math
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, Health, InputError, Level, Params, param
from seafleet_core.samples import AcousticPacket

_MEMORY = 30.0  # s of positions, for packets handed over late and for the outward leg of a round trip


@dataclass(frozen=True)
class ChannelParams(Params):
    sound_speed: float = param(1500.0, "m/s", "True speed of sound.", low=100.0, high=2000.0)
    max_range: float = param(2000.0, "m", "Nothing is heard from farther away.", low=0.0)
    payload_limit: int = param(32, "bytes", "A longer packet is not sent.", low=1)
    loss: float = param(0.3, "", "Share of packets that a receiver misses.", low=0.0, high=1.0)
    corruption: float = param(0.0, "", "Share of packets heard with a wrong bit.", low=0.0, high=1.0)
    range_noise: float = param(1.0, "m", "σ of a measured range.", low=0.0)
    outliers: float = param(0.02, "", "Share of packets heard by way of an echo.", low=0.0, high=1.0)
    outlier_length: float = param(50.0, "m", "An echo's path is longer by up to this.", low=0.0)
    timing: str = param(
        "one_way",
        "",
        "What a modem reports: a one-way or two-way travel time, or only the time of arrival.",
        choices=("one_way", "two_way", "arrival"),
    )
    beacon_ids: tuple[int, ...] = param((), "", "Transponders that answer every packet.", low=0, high=255)
    beacon_positions: tuple[float, ...] = param((), "m", "East, north and up of each transponder in turn.")

    def check(self) -> None:
        if len(self.beacon_positions) != 3 * len(self.beacon_ids):
            raise InputError("beacon_positions must have three values for each of beacon_ids")


@dataclass(frozen=True)
class _Flight:
    """One packet on its way to one receiver."""

    receiver: str
    payload: bytes
    launch: float
    source: Array
    error: float  # m, noise and any detour
    round_trip: bool


class AcousticChannel:
    """Ranges run from the sender's position at launch to the receiver's at arrival.

    Packets do not collide: keeping them apart is the schedule's job.
    """

    def __init__(self, params: ChannelParams, seed: Sequence[int]) -> None:
        self.params = params
        self._seed = seed
        self._counts: Counter[str] = Counter()
        self._positions: deque[tuple[float, Mapping[str, Array]]] = deque()
        self._order = itertools.count()
        self._waiting: list[tuple[float, int, str, bytes]] = []
        self._flying: list[tuple[float, int, _Flight]] = []

    def send(self, sender: str, packet: AcousticPacket) -> None:
        """The packet leaves at its stamp."""
        if len(packet.payload) > self.params.payload_limit:
            self._counts["too_long"] += 1
        else:
            heapq.heappush(self._waiting, (packet.stamp, next(self._order), sender, packet.payload))

    def step(self, now: float, positions: Mapping[str, Array]) -> list[tuple[str, AcousticPacket]]:
        """(receiver, packet) of what has arrived by now. `positions` are those of the transducers."""
        self._positions.append((now, dict(positions)))
        while self._positions[0][0] < now - _MEMORY:
            self._positions.popleft()
        while self._waiting and self._waiting[0][0] <= now:
            launch, _, sender, payload = heapq.heappop(self._waiting)
            if sender in positions:
                self._launch(sender, payload, launch)
        heard = []
        while self._flying and self._flying[0][0] <= now:
            expected, _, flight = heapq.heappop(self._flying)
            if flight.receiver in positions:
                heard.append((flight.receiver, self._arrive(flight, expected)))
        return heard

    def health(self) -> Iterable[Health]:
        if too_long := self._counts["too_long"]:
            message = f"{too_long} packets were over the limit of {self.params.payload_limit} bytes"
            return [Health("acoustic channel", Level.WARN, message, dict(self._counts))]
        return [Health("acoustic channel", Level.OK, "open", dict(self._counts))]

    def _launch(self, sender: str, payload: bytes, launch: float) -> None:
        self._counts["sent"] += 1
        params, source = self.params, self._position(sender, launch)
        # A stream for each packet: its fate does not depend on the order in which packets were handed over.
        rng = np.random.default_rng([*self._seed, abs(round(launch * 1e3)), *sender.encode()])
        for receiver in sorted(self._positions[-1][1].keys() - {sender}):
            self._fly(receiver, payload, launch, source, params.timing == "two_way", rng)
        for beacon, place in zip(
            params.beacon_ids, np.reshape(params.beacon_positions, (-1, 3)), strict=True
        ):
            reply = launch + math.dist(source, place) / params.sound_speed
            self._fly(sender, bytes([beacon]), reply, place, True, rng)

    def _fly(
        self,
        receiver: str,
        payload: bytes,
        launch: float,
        source: Array,
        round_trip: bool,
        rng: np.random.Generator,
    ) -> None:
        params = self.params
        loss, echo, detour, corruption, bit = rng.random(5)
        error = params.range_noise * rng.standard_normal()
        distance = math.dist(source, self._position(receiver, launch))
        if distance > params.max_range or loss < params.loss:
            self._counts["out_of_range" if distance > params.max_range else "lost"] += 1
            return
        if echo < params.outliers:
            error += detour * params.outlier_length
        if corruption < params.corruption and payload:
            flipped = int.from_bytes(payload, "big") ^ 1 << int(bit * 8 * len(payload))
            payload = flipped.to_bytes(len(payload), "big")
        expected = launch + max(0.0, distance + error) / params.sound_speed
        flight = _Flight(receiver, payload, launch, source, error, round_trip)
        heapq.heappush(self._flying, (expected, next(self._order), flight))

    def _arrive(self, flight: _Flight, expected: float) -> AcousticPacket:
        self._counts["heard"] += 1
        speed = self.params.sound_speed
        inward = max(0.0, math.dist(flight.source, self._position(flight.receiver, expected)) + flight.error)
        arrival = flight.launch + inward / speed
        if flight.round_trip:
            asked_from = self._position(flight.receiver, flight.launch - inward / speed)
            outward = max(0.0, math.dist(flight.source, asked_from) + flight.error)
            return AcousticPacket(arrival, flight.payload, (outward + inward) / speed, round_trip=True)
        travel_time = inward / speed if self.params.timing == "one_way" else None
        return AcousticPacket(arrival, flight.payload, travel_time)

    def _position(self, name: str, stamp: float) -> Array:
        """Interpolated between steps; the nearest one outside them."""
        later_stamp, later = self._positions[-1][0], self._positions[-1][1][name]
        for earlier_stamp, positions in reversed(self._positions):
            earlier = positions.get(name, later)
            if earlier_stamp <= stamp:
                share = (stamp - earlier_stamp) / (later_stamp - earlier_stamp or math.inf)
                return earlier + share * (later - earlier)
            later_stamp, later = earlier_stamp, earlier
        return later
