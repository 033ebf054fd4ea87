"""The radio: the shore's heartbeat and orders, and what vehicles tell one another. It ends at the surface."""

import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafleet_core import Params, param
from seafleet_core.supervision import ORDERS, Order
from seafleet_sim.events.event import Event
from seafleet_sim.events.script import VehicleScript
from seafleet_sim.plant import Plant

_STREAM = 0x4AD10
_EARLY = 1e-6  # s; times are rounded


@dataclass(frozen=True)
class RadioParams(Params):
    loss: float = param(
        0.0, "", "Share of messages between vehicles that a receiver misses.", low=0.0, high=1.0, live=False
    )
    delay: float = param(0.0, "s", "Of messages between vehicles.", low=0.0, high=60.0, live=False)


class Radio:
    def __init__(
        self,
        params: RadioParams,
        plants: Mapping[str, Plant],
        scripts: Mapping[str, VehicleScript],
        events: Iterable[Event],
        seed: int,
    ) -> None:
        self._params, self._plants, self._scripts = params, plants, scripts
        self._rng = np.random.default_rng([seed, _STREAM])
        orders = sorted((each for each in events if each.event in ORDERS), key=lambda each: each.at)
        self._unheard = {name: deque(enumerate(orders)) for name in plants}
        self._in_transit: deque[tuple[float, str, Any]] = deque()

    def reaches_shore(self, name: str) -> bool:
        script = self._scripts[name]
        return self._plants[name].afloat and not script.has("shore_link_lost") and script.radio_loss < 1.0

    def orders(self, name: str, now: float, elapsed: float) -> Iterator[Order]:
        """Those that this vehicle hears now, whomever they are for. The shore repeats each until it ends."""
        unheard = self._unheard[name]
        while unheard and unheard[0][1].at <= elapsed + _EARLY and self.reaches_shore(name):
            number, event = unheard.popleft()
            if elapsed < event.end:
                order_id = zlib.crc32(f"{number} {event.to_text()}".encode()) or 1
                yield Order(event.event, event.vehicle, order_id, now)

    def broadcast(self, sender: str, message: Any, now: float) -> None:
        if not self._plants[sender].afloat:
            return
        sent = (1.0 - self._params.loss) * (1.0 - self._scripts[sender].radio_loss)
        for name, luck in zip(self._plants, self._rng.random(len(self._plants)).tolist(), strict=True):
            if name != sender and luck < sent * (1.0 - self._scripts[name].radio_loss):
                self._in_transit.append((now + self._params.delay, name, message))

    def arrivals(self, now: float) -> Iterator[tuple[str, Any]]:
        """(receiver, message) of the broadcasts that have arrived."""
        while self._in_transit and self._in_transit[0][0] <= now + _EARLY:
            _, name, message = self._in_transit.popleft()
            if self._plants[name].afloat:
                yield name, message
