"""What the supervisor allows a vehicle to do, and how the stages that obey it keep watch on it."""

import math
from dataclasses import dataclass
from typing import Any

from seafleet_core.messages import Message, read_stamp, sequence_like, write_header
from seafleet_core.watchdog import Watchdog

PERMIT_TIMEOUT = 0.7  # s; the supervisor renews it at 10 Hz
NO_PERMIT = "no permit from the supervisor"


@dataclass(frozen=True)
class Permit:
    """See seafleet_msgs/Permit. The defaults restrict nothing."""

    stamp: float = 0.0
    thrust: bool = True
    surface: bool = False
    detour: tuple[tuple[float, float], ...] = ()
    releases: int = 0
    reason: str = ""
    waiting: bool = False


class PermitWatch:
    """The permit in force. Once one is `required`, or has been heard, silence forbids thrust."""

    def __init__(self, required: bool = False) -> None:
        self._required = required
        self._watchdog: Watchdog[Permit] = Watchdog("the supervisor's permit")
        self._releases: int | None = None
        self._released = False

    def feed(self, permit: Permit) -> None:
        self._required = True
        self._released |= self._releases not in (None, permit.releases)
        self._releases = permit.releases
        self._watchdog.feed(permit.stamp, permit)

    def at(self, now: float) -> Permit:
        if not self._required:
            return _UNRESTRICTED
        if self._watchdog.is_fresh(now, PERMIT_TIMEOUT):
            return self._watchdog.value
        return Permit(now, thrust=False, reason=NO_PERMIT)

    def take_release(self) -> bool:
        """True once after each release by an operator, which ends the faults that a core has latched."""
        released, self._released = self._released, False
        return released


_UNRESTRICTED = Permit()


def read_permit(message: Any) -> Permit:
    values = [float(value) for value in message.detour]
    if len(values) % 2 or not all(map(math.isfinite, values)):
        return Permit(read_stamp(message), False, releases=message.releases, reason="the permit is malformed")
    detour = tuple(zip(values[::2], values[1::2], strict=True))
    rest = (message.releases, message.reason, message.waiting)
    return Permit(read_stamp(message), message.thrust, message.surface, detour, *rest)


def write_permit(message: Message, permit: Permit) -> Message:
    write_header(message, permit.stamp, "map")
    message.thrust, message.surface = permit.thrust, permit.surface
    message.detour = sequence_like(message.detour, [value for point in permit.detour for value in point])
    message.releases, message.reason, message.waiting = permit.releases, permit.reason, permit.waiting
    return message
