"""Ctrl-C as a request: the run ends in order, with its bag closed and its report written."""

import signal
from typing import Any

from seafleet_tools.cli import INTERRUPTED

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Interruption:
    def __init__(self) -> None:
        self.happened = False

    def __enter__(self) -> "Interruption":
        self._previous = {number: signal.signal(number, self._note) for number in _SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @property
    def exit_status(self) -> int:
        return INTERRUPTED if self.happened else 0

    def _note(self, *_: Any) -> None:
        self.happened = True
