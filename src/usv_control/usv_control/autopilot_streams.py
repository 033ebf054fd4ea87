"""The autopilot's telemetry streams: how fast they come, and what to do about a slow one."""

import math
from collections import deque

_WINDOW = 3.0  # s over which a rate is measured
_REQUEST_PERIOD = 5.0  # s; a reboot or a ground station may undo a request
_ENOUGH = 0.35  # of the wanted rate; below it the tracking suffers
_NEARLY = 0.7  # of the wanted rate; below it, more is asked for


class Stream:
    """`group` is the end of the name of the autopilot's parameter for its rate."""

    def __init__(self, name: str, message_id: int, group: str, wanted: float) -> None:
        self.name, self.message_id, self.group, self.wanted = name, message_id, group, wanted
        self.last = self._asked = -math.inf
        self._arrivals: deque[float] = deque(maxlen=1000)

    def hear(self, now: float) -> None:
        if now < self.last:
            self._arrivals.clear()
        self.last = now
        self._arrivals.append(now)

    def rate(self, now: float) -> float:
        while self._arrivals and self._arrivals[0] <= now - _WINDOW:
            self._arrivals.popleft()
        return len(self._arrivals) / _WINDOW

    def is_due_a_request(self, now: float) -> bool:
        due = abs(now - self._asked) >= _REQUEST_PERIOD and self.rate(now) < _NEARLY * self.wanted
        if due:
            self._asked = now
        return due


class Streams:
    """Rates are judged once the autopilot has been connected for long enough to measure them."""

    def __init__(self) -> None:
        self.position = Stream("position", 32, "POSITION", 10.0)  # LOCAL_POSITION_NED
        self.attitude = Stream("attitude", 30, "EXTRA1", 10.0)  # ATTITUDE
        self.fix = Stream("global position", 33, "POSITION", 1.0)  # GLOBAL_POSITION_INT
        self._connected_since = math.inf

    def hear_connection(self, now: float, connected: bool) -> None:
        self._connected_since = min(self._connected_since, now) if connected else math.inf

    def requests(self, now: float) -> list[tuple[int, float]]:
        """The MAVLink message and the rate in Hz of each that should be asked for now."""
        return [(each.message_id, each.wanted) for each in self._measured(now) if each.is_due_a_request(now)]

    def rates(self, now: float) -> dict[str, float]:
        return {f"{each.name.replace(' ', '_')}_hz": each.rate(now) for each in self._measured(now)}

    def complaint(self, now: float) -> str:
        slow = [each for each in self._measured(now) if each.rate(now) < _ENOUGH * each.wanted]
        if not slow:
            return ""
        rates = ", ".join(f"{each.name} comes at {each.rate(now):.0f} Hz" for each in slow)
        groups = dict.fromkeys(each.group for each in slow)
        names = " and ".join(f"MAVn_{group}" for group in groups)
        return f"{rates}: set the autopilot's {names} to 10, for MAVROS's port n (SRn_ before ArduPilot 4.7)"

    def _measured(self, now: float) -> tuple[Stream, ...]:
        return (self.position, self.attitude, self.fix) if now - self._connected_since >= _WINDOW else ()
