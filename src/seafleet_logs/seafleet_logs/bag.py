"""Reading bags: rosbag2 in MCAP or sqlite3, ROS 1, and the logs of autopilots."""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError

from seafleet_core import InputError
from seafleet_core.yaml_files import load_yaml
from seafleet_logs import storage
from seafleet_logs.message_types import decoder_of, full_name
from seafleet_logs.storage.compression import ZSTD_MAGIC, DamagedBlock, decompress

METADATA = "metadata.yaml"
METADATA_ROOT = "rosbag2_bagfile_information"

_FILE_NAME = re.compile(r"(?P<stem>.*?)(_(?P<part>\d+))?\.(?P<kind>mcap|db3|bag)(\.zstd|\.active)?")
_MAX_LISTED_TOPICS = 60


@dataclass(frozen=True)
class Topic:
    name: str
    type: str  # such as nav_msgs/msg/Odometry, for ROS 1 too
    count: int


class Bag:
    """An open bag. A topic is decoded only when asked for, so an unknown type harms no other topic."""

    def __init__(self, path: Path, name: Path | None = None) -> None:
        """`name` is the log that the user knows, where `path` is a copy of it."""
        self.source, self.path = path, name or path
        self._warnings: list[str] = []
        with contextlib.ExitStack() as resources:
            self._files = self._open_files(resources)
            self._resources = resources.pop_all()
        self.autopilot = self._files[0].autopilot  # None for a ROS bag
        self._channels = {each.topic: each for file in self._files for each in file.channels.values()}
        counts: Counter[str] = Counter()
        for file in self._files:
            for key, channel in file.channels.items():
                counts[channel.topic] += file.counts[key]
        self.topics = {
            name: Topic(name, full_name(channel.type), counts[name])
            for name, channel in sorted(self._channels.items())
        }

    def __enter__(self) -> Bag:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    @property
    def files(self) -> list[Path]:
        return [file.path for file in self._files]

    @property
    def warnings(self) -> list[str]:
        """What was missing or damaged. Reading messages may add to it."""
        return self._warnings + [warning for file in self._files for warning in file.warnings]

    def warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def find(self, relative_name: str) -> list[str]:
        """The topics of this name, in any namespace, that have messages."""
        ending = "/" + relative_name.strip("/")
        return [name for name, topic in self.topics.items() if topic.count and f"/{name}".endswith(ending)]

    def of_type(self, *types: str) -> list[str]:
        """The topics of these types that have messages."""
        return [name for name, topic in self.topics.items() if topic.count and topic.type in types]

    def require(self, name: str) -> Topic:
        """The topic of this name, with or without its leading slash."""
        for spelling in (name, f"/{name}", name.lstrip("/")):
            if spelling in self.topics:
                return self.topics[spelling]
        raise InputError(f"{self.path}: no topic '{name}'; {self.describe_topics()}")

    def describe_topics(self) -> str:
        """The end of a message about something that the bag lacks."""
        names = [name if topic.count else f"{name} (empty)" for name, topic in self.topics.items()]
        if len(names) > _MAX_LISTED_TOPICS:
            names[_MAX_LISTED_TOPICS:] = [f"and {len(names) - _MAX_LISTED_TOPICS} more"]
        listing = f"it has {', '.join(names)}" if names else "the bag is empty"
        # Damage is the likelier cause than a wrong name.
        return "; ".join([listing, *(each.removeprefix(f"{self.path}: ") for each in self.warnings[:1])])

    def messages(self, topics: Iterable[str]) -> Iterator[tuple[str, float, Any]]:
        """(topic, bag time in s, message), in the order of bag time."""
        names = {self.require(name).name: name for name in topics}
        decoders = {name: self._decoder(name) for name in names}
        failed: Counter[str] = Counter()
        for topic, time, data in self.raw_messages(names):
            try:
                message = decoders[topic](data)
            except (SerdeError, IndexError):
                failed[topic] += 1
            else:
                yield names[topic], time / 1_000_000_000, message
        for name, count in failed.items():
            topic_type = self.topics[name].type
            if count == self.topics[name].count:
                raise InputError(f"{self.path}: {name}: no message fits the definition of {topic_type}")
            self._warnings.append(f"{self.path}: {name}: {count} damaged messages were left out")

    def raw_messages(self, topics: Iterable[str]) -> Iterator[tuple[str, int, bytes]]:
        """(topic, bag time in ns, serialised message), in the order of bag time."""
        names = {self.require(name).name for name in topics}
        for time, topic, data in storage.in_time_order(self._files, names):
            if data.startswith(ZSTD_MAGIC):  # rosbag2's compression of each message
                with contextlib.suppress(DamagedBlock):
                    data = decompress(data, "zstd")
            yield topic, time, data

    def _decoder(self, name: str) -> Callable[[bytes], Any]:
        try:
            return decoder_of(self._channels[name])
        except InputError as error:
            raise InputError(f"{self.path}: {name}: {error}") from None

    def _open_files(self, resources: contextlib.ExitStack) -> list[storage.Contents]:
        """A power loss often leaves the last of several files unreadable."""
        folder = self.source.parent if self.source.name == METADATA else self.source
        files, failures = [], []
        for path in _files_of(folder) if folder.is_dir() else [self.source]:
            try:
                files.append(storage.open_file(path, resources))
            except InputError as error:
                failures.append(error)
        if not files:
            raise failures[0]
        self._warnings += [f"{error}; this part was left out" for error in failures]
        return files


def open_bag(path: Path | str) -> Bag:
    """A rosbag2 folder, one of its files, a ROS 1 bag, or an autopilot's .BIN, .tlog or .ulg."""
    return Bag(Path(path))


def _files_of(folder: Path) -> list[Path]:
    listed = _listed_files(folder)
    if any(path.exists() for path in listed):
        return listed
    found = [match for path in sorted(folder.iterdir()) if (match := _FILE_NAME.fullmatch(path.name))]
    if not found:
        below = sorted({path.parent.name for path in folder.glob("*/*") if _FILE_NAME.fullmatch(path.name)})
        hint = f"; name one of the bags in it: {', '.join(below)}" if below else ""
        raise InputError(f"{folder}: the folder has no .mcap, .db3 or .bag file{hint}")
    # Playing a compressed bag leaves an unpacked copy of each part beside it.
    parts = {(match["stem"], match["kind"], int(match["part"] or -1)): match[0] for match in found}
    if len({key[:2] for key in parts}) > 1 or (len(parts) > 1 and found[0]["kind"] == "bag"):
        raise InputError(f"{folder}: the folder holds several bags; name one: {', '.join(parts.values())}")
    return [folder / parts[key] for key in sorted(parts)]


def _listed_files(folder: Path) -> list[Path]:
    """All else in metadata.yaml is also in the files, so a lost or broken one is no loss."""
    try:
        names = load_yaml(folder / METADATA)[METADATA_ROOT]["relative_file_paths"]
        return [folder / Path(name).name for name in names]
    except (InputError, KeyError, TypeError):
        return []
