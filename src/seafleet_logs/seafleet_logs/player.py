"""What of a bag may be played, and when its next message is due."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from seafleet_core import Health, InputError, Level, Params, param, topics
from seafleet_logs.bag import Bag

# Measurements and states, each of which begins with a header. No command has one of these types.
PLAYABLE_TYPES = (
    "sensor_msgs/msg/Imu",
    "sensor_msgs/msg/FluidPressure",
    "sensor_msgs/msg/NavSatFix",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
    "marine_acoustic_msgs/msg/Dvl",
    "dvl_msgs/msg/DVL",
    "seafleet_msgs/msg/AcousticPacket",
    "nav_msgs/msg/Odometry",
)
CLOCK_STEP = 50_000_000  # ns


@dataclass(frozen=True)
class PlayerParams(Params):
    bag: str = param("", "", "A ROS 2 bag.", live=False)
    inputs: tuple[str, ...] = param((), "", "Topics to play, once each has subscribers.", live=False)
    references: tuple[str, ...] = param((), "", "Topics to play beside them, heard or not.", live=False)
    subscribers: int = param(1, "", "How many each input must have.", low=0, live=False)
    speed: float = param(1.0, "", "Bag time runs at most this much faster.", low=0.01, high=1000.0)
    paced_inputs: tuple[str, ...] = param((), "", "Inputs that must not run ahead of answers.", live=False)
    answers: tuple[str, ...] = param((), "", "An Odometry topic for each of paced_inputs.", live=False)
    max_backlog: float = param(0.2, "s", "How far an input's stamp may lead its answer's.", low=0.01)
    answer_timeout: float = param(3.0, "s", "Wall time to wait for an answer.", low=0.0)

    def check(self) -> None:
        if len(self.paced_inputs) != len(self.answers):
            raise InputError("answers must have one topic for each of paced_inputs")


class Player:
    """Hands out a bag's messages and the ticks of its clock. `wall` is a steady clock's time.

    Sensor subscriptions are best effort, so a node that falls behind would lose samples. The player
    therefore waits for its answers; while a node gives none, it plays no faster than real time.
    """

    def __init__(self, params: PlayerParams, bag: Bag) -> None:
        self.params = params
        if not params.inputs:
            raise InputError(f"{bag.path}: the parameter inputs names no topic; {bag.describe_topics()}")
        if bag.autopilot:
            raise InputError(f"{bag.path}: an autopilot's log cannot be played; `seafleet replay` reads it")
        if bag.path.suffix == ".bag" or any(bag.path.glob("*.bag")):
            raise InputError(f"{bag.path}: a ROS 1 bag cannot be played; convert it with rosbags-convert")
        self.types = {name: _playable_type(bag, name) for name in (*params.inputs, *params.references)}
        self._names = {bag.require(name).name: name for name in self.types}
        self._messages = bag.raw_messages(self.types)
        self._next = next(self._messages, None)
        self.time_ns = self._next[1] if self._next else 0
        self._count, self._total = 0, sum(bag.topics[name].count for name in self._names)
        self._played = dict.fromkeys(params.paced_inputs, -math.inf)  # the newest stamp of each
        self._answered: dict[str, float] = {}  # by paced input; without those that are silent
        self._last_step = self._next_step = -math.inf

    def answered(self, paced_input: str, cdr: bytes) -> None:
        self._answered[paced_input] = _stamp(cdr)

    def is_due(self, wall: float) -> bool:
        """Whether the next `step` may be taken; at the end, whether the last has been answered."""
        params = self.params
        late = [name for name, at in self._answered.items() if self._played[name] - at > params.max_backlog]
        if wall < self._next_step or (late and wall - self._last_step < params.answer_timeout):
            return False
        for name in late:
            del self._answered[name]
        return True

    @property
    def is_over(self) -> bool:
        return self._next is None

    def step(self, wall: float) -> Iterator[tuple[str, bytes]]:
        """(topic, serialised message) up to the next tick, which is then `time_ns`."""
        self.time_ns += CLOCK_STEP
        while self._next and self._next[1] <= self.time_ns:
            topic, _, cdr = self._next
            if (name := self._names[topic]) in self._played:
                self._played[name] = _stamp(cdr)
            self._next, self._count = next(self._messages, None), self._count + 1
            yield name, bytes(cdr)
        speed = min(self.params.speed, 1.0) if self._silent() else self.params.speed
        self._last_step, self._next_step = wall, max(self._next_step, wall - 0.05) + 1e-9 * CLOCK_STEP / speed

    def health(self) -> Iterator[Health]:
        values = {"played_percent": 100.0 * self._count / max(self._total, 1)}
        if silent := self._silent():
            yield Health("playing", Level.WARN, f"no answer to {', '.join(silent)}", values)
        else:
            yield Health("playing", Level.OK, self.params.bag, values)

    def _silent(self) -> list[str]:
        return [name for name, at in self._played.items() if at > -math.inf and name not in self._answered]


def _playable_type(bag: Bag, name: str) -> str:
    topic = bag.require(name)
    if topic.type not in PLAYABLE_TYPES or topic.name.endswith(topics.ACOUSTIC_TX):
        raise InputError(f"{bag.path}: {name} ({topic.type}) is not played: it might command a vehicle")
    return topic.type


def _stamp(cdr: bytes) -> float:
    """Of a message that begins with a header. The second byte tells the byte order."""
    if len(cdr) < 12:
        return 0.0
    seconds, nanoseconds = struct.unpack_from("<iI" if cdr[1] & 1 else ">iI", cdr, 4)
    return seconds + 1e-9 * nanoseconds
