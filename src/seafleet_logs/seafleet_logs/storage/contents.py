"""What all storage formats have in common."""

import bisect
import contextlib
import functools
import mmap
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

from seafleet_logs.storage.autopilot.records import SERIALIZATION, AutopilotLog

RawMessage = tuple[int, str, bytes]  # bag time in ns, topic, serialised message
Buffer = bytes | mmap.mmap

_PIECE = 1 << 16
_LEAST_PADDING = 512  # bytes
_time = itemgetter(0)


@dataclass(frozen=True)
class Channel:
    topic: str
    type: str
    serialization: str  # "cdr", "ros1", or that of an autopilot's log
    definition: str = ""  # .msg or IDL text, with that of the nested types


@dataclass(frozen=True)
class Block:
    """A stretch of a file that is read in one piece."""

    start: int  # ns, of its earliest message
    channels: Collection[int]
    read: Callable[[dict[int, str]], list[RawMessage]]  # given the topic of each wanted channel


@dataclass
class Contents:
    path: Path
    channels: dict[int, Channel] = field(default_factory=dict)
    counts: Counter[int] = field(default_factory=Counter)
    blocks: list[Block] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    autopilot: AutopilotLog | None = None

    def warn(self, cause: str) -> None:
        if (text := f"{self.path}: {cause}") not in self.warnings:
            self.warnings.append(text)

    def warn_cut_off(self) -> None:
        self.warn(f"the recording was cut off; {self.counts.total()} messages were recovered")

    def add_autopilot_log(self, log: AutopilotLog) -> None:
        self.autopilot = log
        for key, (topic, stream) in enumerate(log.streams.items()):
            self.channels[key] = Channel(topic, log.format, SERIALIZATION, stream.definition)
            self.counts[key] = stream.count
            self.blocks.append(Block(0, {key}, functools.partial(stream.messages, topic)))
        if log.is_damaged:
            self.warn(f"parts of the log are damaged; {self.counts.total()} messages were recovered")
        elif log.is_cut_off:
            self.warn_cut_off()

    def add_block(
        self, stamps: list[tuple[int, int]], read: Callable[[dict[int, str]], list[RawMessage]]
    ) -> None:
        """Counts a block, given the (bag time, channel) of each of its messages."""
        if stamps:
            counts = Counter(channel for _, channel in stamps)
            self.counts.update(counts)
            self.blocks.append(Block(min(stamps)[0], set(counts), read))


def written_size(path: Path) -> int:
    """Without the zeros that a power loss leaves at the end, where they would pass for data."""
    with path.open("rb") as file:
        for start in reversed(range(0, path.stat().st_size, _PIECE)):
            file.seek(start)
            if written := len(file.read(_PIECE).rstrip(b"\0")):
                return start + written
    return 0


def size_before_padding(path: Path) -> int:
    """For a format without checksums, whose last message may itself end in a few zeros."""
    written, size = written_size(path), path.stat().st_size
    return written if size - written > _LEAST_PADDING else size


def map_file(path: Path, resources: contextlib.ExitStack, size: int = 0) -> mmap.mmap:
    with path.open("rb") as file:
        return resources.enter_context(mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ))


def in_time_order(files: Iterable[Contents], topics: Collection[str]) -> Iterator[RawMessage]:
    """Only blocks that overlap in time are held at once. Messages of equal time keep their order."""
    needed = []
    for contents in files:
        wanted = {key: each.topic for key, each in contents.channels.items() if each.topic in topics}
        needed += [
            (block, wanted) for block in contents.blocks if not wanted.keys().isdisjoint(block.channels)
        ]
    pending: list[RawMessage] = []
    for block, wanted in sorted(needed, key=lambda pair: pair[0].start):
        due = bisect.bisect_right(pending, block.start, key=_time)
        yield from pending[:due]
        pending = sorted(pending[due:] + block.read(wanted), key=_time)
    yield from pending
