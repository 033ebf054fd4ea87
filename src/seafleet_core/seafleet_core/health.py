"""What a core says of its own state; a node puts it on /diagnostics."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum


class Level(IntEnum):
    """The levels of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Health:
    name: str
    level: Level
    message: str
    values: Mapping[str, float | int | str] = field(default_factory=dict)
