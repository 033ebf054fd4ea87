"""Writes what a frame of `seafleet sim` published, at the end of that frame."""

from collections.abc import Callable
from typing import Any

from seafleet_logs import BagWriter


class DeferredLog:
    """Converting a frame's messages in one go is faster than between the cores' calls."""

    def __init__(self) -> None:
        self._pending: list[tuple[str, str, Callable[..., Any], tuple[Any, ...], bool]] = []
        self._blanks: dict[str, Any] = {}

    def add(
        self,
        vehicle: str,
        topic: str,
        kind: str,
        write: Callable[..., Any],
        *values: Any,
        latched: bool = False,
    ) -> None:
        """`write(blank, *values)` makes the message later, so the values must not change."""
        self._pending.append((f"/{vehicle}/{topic}", kind, write, values, latched))

    def flush(self, bag: BagWriter, time: float) -> None:
        blanks = self._blanks
        for topic, kind, write, values, latched in self._pending:
            if topic not in blanks:
                blanks[topic] = bag.blank(kind)
            bag.write(topic, time, write(blanks[topic], *values), latched=latched)
        self._pending.clear()
