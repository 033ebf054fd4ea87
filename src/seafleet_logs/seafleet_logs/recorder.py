"""What to record, and a recording that outlives a full disk, a killed process and a power loss."""

import itertools
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from seafleet_core import Health, InputError, Level, Params, param
from seafleet_logs.bag_writer import BagWriter

_MAX_EARLY_MESSAGES = 10_000


@dataclass(frozen=True)
class RecorderParams(Params):
    output: str = param(
        "", "", "The bag's folder; bags/DATE_TIME if empty. If it is taken, _2 is added.", live=False
    )
    topics: tuple[str, ...] = param(
        ("*",), "", "Patterns with * and ?. One without a leading slash is relative to the node's namespace."
    )
    exclude: tuple[str, ...] = param(
        ("/clock", "/rosout", "/parameter_events", "/*/_action/*", "/*/_service_event"),
        "",
        "Patterns of topics to leave out.",
    )
    flush_period: float = param(2.0, "s", "The most that a crash or power loss costs.", low=0.05, live=False)
    discovery_period: float = param(0.2, "s", "Between looks for new topics.", low=0.01, live=False)
    queue_depth: int = param(
        1000, "", "Messages of one topic that may wait to be written.", low=1, live=False
    )

    def wants(self, topic: str, namespace: str = "/") -> bool:
        def matches(patterns: tuple[str, ...]) -> bool:
            prefix = namespace.rstrip("/") + "/"
            return any(fnmatchcase(topic, each if each[:1] == "/" else prefix + each) for each in patterns)

        return matches(self.topics) and not matches(self.exclude)


class Recorder:
    """It never raises once it runs, since it may share a process with the nodes that steer."""

    def __init__(self, params: RecorderParams) -> None:
        folder = _free_folder(Path(params.output or time.strftime("bags/%Y%m%d_%H%M%S")).expanduser())
        try:
            self._bag = BagWriter(folder)
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}") from None
        self.path = folder
        self._early: deque[tuple[str, bytes]] = deque(maxlen=_MAX_EARLY_MESSAGES)
        self._disk = ThreadPoolExecutor(max_workers=1)  # an SD card can take a second to sync
        self._syncing: Future[None] | None = None
        self._topics: set[str] = set()
        self._messages = 0
        self._failure = ""
        self._closed = False

    def add_topic(self, topic: str, message_type: str, latched: bool) -> None:
        self._topics.add(topic)
        try:
            self._bag.add_topic(topic, message_type, latched=latched)
        except OSError as error:
            self._fail(error)

    def write(self, topic: str, time_ns: int, cdr: bytes) -> None:
        """Simulated time is zero until the first /clock; what comes before gets the first real time."""
        if not time_ns:
            self._early.append((topic, cdr))
            return
        self._write_early(time_ns)
        self._write(topic, time_ns, cdr)

    def flush(self, time_ns: int) -> None:
        if time_ns:
            self._write_early(time_ns)
        if self._failure or self._closed:
            return
        try:
            self._bag.flush()
            if self._syncing is None or self._syncing.done():
                self._syncing = self._disk.submit(self._bag.sync)
        except OSError as error:
            self._fail(error)

    def close(self, time_ns: int) -> None:
        self._write_early(time_ns)
        self._closed = True
        self._disk.shutdown()
        try:
            self._bag.close()
        except OSError as error:
            self._fail(error)

    def health(self) -> Iterator[Health]:
        values = {"topics": len(self._topics), "messages": self._messages}
        if self._failure:
            yield Health("recording", Level.ERROR, f"stopped: {self._failure}", values)
        else:
            yield Health("recording", Level.OK, f"to {self.path}", values)

    def _write_early(self, time_ns: int) -> None:
        while self._early:
            topic, cdr = self._early.popleft()
            self._write(topic, time_ns, cdr)

    def _write(self, topic: str, time_ns: int, cdr: bytes) -> None:
        if self._failure or self._closed:
            return
        try:
            self._bag.write_raw(topic, time_ns, cdr)
            self._messages += 1
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        self._failure = f"{self.path}: {error.strerror}"


def _free_folder(wanted: Path) -> Path:
    folders = itertools.chain([wanted], (Path(f"{wanted}_{i}") for i in itertools.count(2)))
    return next(each for each in folders if not each.exists() or (each.is_dir() and not any(each.iterdir())))
