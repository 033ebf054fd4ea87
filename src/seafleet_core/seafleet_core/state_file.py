"""A small JSON file from which a restarted node resumes. A stalled disk never stalls its writer."""

import json
import os
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seafleet_core.errors import InputError

_STALL = 2.0  # s that a write may take before `problem` says so


class StateFile:
    """`write` returns at once. A thread stores the newest content, whole or not at all."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path).expanduser()
        self._lock = threading.Lock()
        self._pending: str | None = None
        self._busy_since: float | None = None
        self._idle = threading.Event()
        self._idle.set()
        self._error = ""

    def read(self) -> dict[str, Any] | None:
        """None if there is no file. Raises `InputError` for one that cannot be read."""
        try:
            content = json.loads(self.path.read_text(encoding="utf-8"))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"{self.path} cannot be read: {error}") from None
        if not isinstance(content, dict):
            raise InputError(f"{self.path} cannot be read: it holds no JSON object")
        return content

    def write(self, content: Mapping[str, Any]) -> None:
        with self._lock:
            self._pending = json.dumps(content)
            if self._idle.is_set():
                self._idle.clear()
                threading.Thread(target=self._drain, name="state file", daemon=True).start()

    def flush(self, timeout: float = _STALL) -> bool:
        """Waits for the disk, as at shutdown. True if the last content is stored."""
        self._idle.wait(timeout)
        return self.stored

    @property
    def stored(self) -> bool:
        return self._idle.is_set() and not self._error

    @property
    def problem(self) -> str:
        """Why the file is behind; empty if it is not."""
        since = self._busy_since
        if since is not None and time.monotonic() - since > _STALL:
            return f"{self.path}: the disk has not answered for {time.monotonic() - since:.0f} s"
        return self._error

    def _drain(self) -> None:
        while True:
            with self._lock:
                text, self._pending = self._pending, None
                if text is None:
                    self._busy_since = None
                    self._idle.set()
                    return
                self._busy_since = time.monotonic()
            self._error = self._store(text)

    def _store(self, text: str) -> str:
        draft = self.path.with_name(f"{self.path.name}.part")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
            draft.replace(self.path)
        except OSError as error:
            return f"{self.path}: {error.strerror}"
        return ""
