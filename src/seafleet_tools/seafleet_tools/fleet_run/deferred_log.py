"""Writes what a frame of `seafleet sim` published, at the end of that frame."""

from collections.abc import Callable
from typing import Any

from seafleet_bringup.onboard_messages import Carrier, carrier
from seafleet_core import topics
from seafleet_logs import BagWriter
from seafleet_sim.messages import READINGS
from usv_control.traffic.messages import write_plan

_SIMULATED = {topic: Carrier(*kind) for topic, kind in READINGS.items()}
_SIMULATED[topics.PLANS] = Carrier("seafleet_msgs/msg/Plan", lambda message, plan: write_plan(message, *plan))


class DeferredLog:
    """Converting a frame's messages in one go is faster than between the cores' calls."""

    def __init__(self) -> None:
        self._pending: list[tuple[str, str, Any]] = []
        self._outlets: dict[tuple[str, str], tuple[str, Callable[[Any, Any], Any], Any, bool]] = {}

    def add(self, vehicle: str, topic: str, value: Any) -> None:
        """The message is made later, so the value must not change."""
        self._pending.append((vehicle, topic, value))

    def flush(self, bag: BagWriter, time: float) -> None:
        for vehicle, topic, value in self._pending:
            if (vehicle, topic) not in self._outlets:
                kind = _SIMULATED.get(topic) or carrier(vehicle, topic)
                name = topic if topic.startswith("/") else f"/{vehicle}/{topic}"
                self._outlets[vehicle, topic] = name, kind.write, bag.blank(kind.type), kind.latched
            name, write, blank, latched = self._outlets[vehicle, topic]
            bag.write(name, time, write(blank, value), latched=latched)
        self._pending.clear()
