"""The failsafe table at work: how long each cause has lasted, and which have tripped."""

import dataclasses
from typing import NamedTuple

from seafleet_core.supervision import RESTRICTIONS
from seafleet_mission.failsafes.params import Failsafes
from seafleet_mission.failsafes.situation import Situation

CAUSES = tuple(field.name for field in dataclasses.fields(Failsafes))
TIME_OUTS = ("mission_time", "dive_time")  # present all along; only their delay makes them a fault

_ABORTS = tuple(action for action in RESTRICTIONS if action != "hold")
_RESTARTED_BY_RELEASE = (*TIME_OUTS, "navigation", "thrust", "shore_link")
# Without its DVL an AUV loses navigation, floats up, finds it and dives again. Such spells add up.
_MEMORY = {"navigation": 120.0}  # s
_START_UP = 30.0  # s


class Trip(NamedTuple):
    cause: str
    action: str
    reason: str


class FailsafeTable:
    """`warn` and `hold` last as long as their cause. The other actions are aborts, which latch."""

    def __init__(self) -> None:
        self.latched: dict[str, Trip] = {}
        self.lasted: dict[str, float] = {}  # s
        self.present: dict[str, str] = {}  # in words
        self._forgotten_in: dict[str, float] = {}  # s, if the cause stays away

    def watch(self, situation: Situation, elapsed: float) -> None:
        self.present = {cause: words for cause in CAUSES if (words := getattr(situation, cause)())}
        for cause in self.present:
            self.lasted[cause] = self.lasted.get(cause, 0.0) + elapsed
            self._forgotten_in[cause] = _MEMORY.get(cause, 0.0)
        for cause in self.lasted.keys() - self.present.keys():
            self._forgotten_in[cause] -= elapsed
            if self._forgotten_in[cause] <= 0.0:
                del self.lasted[cause]

    def due(self, rows: Failsafes) -> list[Trip]:
        """The causes that have outlasted their delays."""
        return [
            Trip(cause, getattr(rows, cause).action, words)
            for cause, words in self.present.items()
            if self.lasted.get(cause, 0.0) >= getattr(rows, cause).delay - 1e-6
        ]

    def latch(self, trips: list[Trip]) -> None:
        for trip in trips:
            if trip.action in _ABORTS:
                earlier = self.latched.get(trip.cause)
                if earlier is None or RESTRICTIONS[trip.action] > RESTRICTIONS[earlier.action]:
                    self.latched[trip.cause] = trip

    def restore(self, lasted: dict[str, float]) -> None:
        """After a restart, which the other nodes need some time to come back from."""
        self.lasted.update(lasted)
        self._forgotten_in.update(dict.fromkeys(lasted, _START_UP))

    def restart(self, *causes: str) -> None:
        for cause in causes:
            self.lasted.pop(cause, None)

    def release(self) -> None:
        """A leak, a flat battery or a breach that is still there trips again at once."""
        self.latched.clear()
        self.restart(*_RESTARTED_BY_RELEASE)
