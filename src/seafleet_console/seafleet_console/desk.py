"""Between the pages and the node: the fleet as it is known, and the commands on their way to it."""

import queue
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from seafleet_bringup import Fleet
from seafleet_console.fleet_view import VehicleView, Word
from seafleet_mission import Mission

_LOGGED = 20  # commands

Verdict = Literal["waiting", "confirmed", "failed"]


@dataclass(eq=False)
class Command:
    """An order, or a mission to load."""

    title: str
    vehicle: str  # empty for all
    content: str | Mission
    given_at: str = field(default_factory=lambda: time.strftime("%H:%M:%S"))
    outcome: tuple[Verdict, str] = ("waiting", "sending")


class Desk:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.vehicles = {name: VehicleView(vehicle.kind) for name, vehicle in fleet.vehicles.items()}
        self.outbox: queue.SimpleQueue[Command] = queue.SimpleQueue()
        self.log: deque[Command] = deque(maxlen=_LOGGED)  # the newest first
        self.looked_at = 0.0  # when a page last drew it, on the steady clock

    def give(self, command: Command) -> None:
        self.log.appendleft(command)
        self.outbox.put(command)

    def words(self) -> dict[str, Word]:
        self.looked_at = now = time.monotonic()
        return {name: view.word(now) for name, view in self.vehicles.items()}
