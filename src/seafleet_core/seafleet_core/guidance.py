"""What a mission's leg and the sea bed ask of the controllers, beside the path and the depth set-point."""

import math
from dataclasses import dataclass
from typing import Any

from seafleet_core.messages import Message, read_stamp, write_header

GUIDANCE_TIMEOUT = 1.0  # s


@dataclass(frozen=True)
class Guidance:
    """See seafleet_msgs/Guidance. The defaults ask for nothing."""

    stamp: float = 0.0
    speed: float | None = None  # m/s, in place of cruise_speed
    speed_limit: float = math.inf  # m/s
    floor: float = math.inf  # m, the greatest depth that the bed allows
    floor_rate: float = 0.0  # m/s, downwards
    follow_floor: bool = False

    def at(self, now: float) -> "Guidance":
        """Itself while it is fresh, and after that nothing."""
        return self if abs(now - self.stamp) <= GUIDANCE_TIMEOUT else NO_GUIDANCE

    def depth(self, setpoint: float) -> tuple[float, float]:
        """The depth to steer for in place of `setpoint`, and its rate of change."""
        if self.follow_floor or self.floor < setpoint:
            return self.floor, self.floor_rate
        return setpoint, 0.0


NO_GUIDANCE = Guidance()


def read_guidance(message: Any) -> Guidance:
    has_floor = message.has_floor and math.isfinite(message.floor + message.floor_rate)
    return Guidance(
        read_stamp(message),
        message.speed if 0.0 < message.speed < math.inf else None,
        message.speed_limit if message.speed_limit > 0.0 else math.inf,
        max(message.floor, 0.0) if has_floor else math.inf,
        message.floor_rate if has_floor else 0.0,
        has_floor and message.follow_floor,
    )


def write_guidance(message: Message, guidance: Guidance) -> Message:
    write_header(message, guidance.stamp, "map")
    message.speed = guidance.speed or 0.0
    message.speed_limit = guidance.speed_limit if guidance.speed_limit < math.inf else 0.0
    message.has_floor = guidance.floor < math.inf
    message.floor = guidance.floor if message.has_floor else 0.0
    message.floor_rate, message.follow_floor = guidance.floor_rate, guidance.follow_floor
    return message
