"""What a restarted supervisor must still know."""

from dataclasses import dataclass
from typing import Any

from seafleet_core import InputError, Params
from seafleet_core.state_file import StateFile
from seafleet_core.supervision import RESTRICTIONS
from seafleet_mission.failsafes.table import CAUSES

_FORMAT = 1
SAVE_PERIOD = 5.0  # s, while the vehicle is launched
# After a longer silence the vehicle may be on deck: it keeps its stops and aborts, but waits without thrust.
RESUME_WINDOW = 120.0  # s


@dataclass(frozen=True)
class Memory(Params):
    stamp: float
    stop: str
    manoeuvre: str
    taken: tuple[int, ...]
    latched: dict[str, tuple[str, str]]  # by cause: action and reason
    releases: int
    launched: bool
    home: tuple[float, float] | None
    holds_depth: bool
    knows_shore: bool
    place: tuple[float, float] | None
    lasted: dict[str, float]  # s, of the time-outs
    idle: float  # s
    depth_setpoint: float | None

    def check(self) -> None:
        actions = [action for action, _ in self.latched.values()] + [self.manoeuvre or "hold"]
        if not (set(actions) <= RESTRICTIONS.keys() and {*self.latched, *self.lasted} <= set(CAUSES)):
            raise InputError("it names an unknown cause or action")


def recall(file: StateFile) -> Memory | None:
    """Raises `InputError` for a file that is there and cannot be read."""
    content = file.read()
    if content is None:
        return None
    if content.pop("format_version", None) != _FORMAT:
        raise InputError(f"{file.path} is not a supervisor's state file of version {_FORMAT}")
    return Memory.from_mapping(content, str(file.path))


def as_content(memory: Memory) -> dict[str, Any]:
    return {"format_version": _FORMAT, **memory.to_mapping()}
