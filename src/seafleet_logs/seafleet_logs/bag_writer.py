"""Writing rosbag2 folders without ROS."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from seafleet_core import InputError
from seafleet_logs import message_types
from seafleet_logs.bag import METADATA, METADATA_ROOT
from seafleet_logs.flat_cdr import serializer

_METADATA_VERSION = 5  # Humble's, which later distributions read too
_FOREVER = {"sec": 9223372036, "nsec": 854775807}


@dataclass
class _Topic:
    channel: int
    type: str
    latched: bool
    count: int = 0


class BagWriter:
    """A new bag: one MCAP file with zstd chunks and type definitions, and `metadata.yaml`."""

    def __init__(self, folder: Path | str) -> None:
        self.path = Path(folder)
        if self.path.exists() and not (self.path.is_dir() and not any(self.path.iterdir())):
            raise InputError(f"{self.path} exists; a bag needs a new folder")
        self.path.mkdir(parents=True, exist_ok=True)
        self._file = (self.path / f"{self.path.resolve().name}_0.mcap").open("xb")
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2", library="seafleet")
        self._first, self._last = math.inf, 0  # ns
        self._schemas: dict[str, int] = {}
        self._topics: dict[str, _Topic] = {}

    def __enter__(self) -> BagWriter:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @staticmethod
    def blank(message_type: str) -> Any:
        """A message to fill in and `write`, as often as needed. Its numeric arrays are numpy's."""
        return message_types.blank(message_types.full_name(message_type))

    def write(self, topic: str, time: float, message: Any, *, latched: bool = False) -> None:
        """`time` is the bag time in seconds; `message` comes from `blank` or from another bag."""
        name = message.__msgtype__
        if topic not in self._topics:
            self.add_topic(topic, name, latched=latched)
        entry = self._topics[topic]
        if name != entry.type:
            raise TypeError(f"{topic} holds {entry.type}, not {name}")
        self.write_raw(topic, round(time * 1e9), serializer(name)(message))

    def add_topic(self, topic: str, message_type: str, *, latched: bool = False) -> None:
        """For `write_raw`. A second call changes only whether the topic is played back latched."""
        if topic in self._topics:
            self._topics[topic].latched = latched
            return
        name = message_types.full_name(message_type)
        metadata = {"offered_qos_profiles": _offered_qos(latched)}
        channel = self._writer.register_channel(topic, "cdr", self._schema(name), metadata)
        self._topics[topic] = _Topic(channel, name, latched)

    def write_raw(self, topic: str, time_ns: int, cdr: bytes | memoryview) -> None:
        entry = self._topics[topic]
        self._writer.add_message(entry.channel, time_ns, bytes(cdr), time_ns)
        entry.count += 1
        self._first, self._last = min(self._first, time_ns), max(self._last, time_ns)

    def flush(self) -> None:
        """After this, what has been written survives the death of the process."""
        self._writer.flush()
        self._file.flush()

    def sync(self) -> None:
        """After this, what has been flushed survives a power loss. Another thread may call it."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                self._writer.finish()
            text = yaml.safe_dump({METADATA_ROOT: self._metadata()}, sort_keys=False)
            (self.path / METADATA).write_text(text, encoding="utf-8")

    def _schema(self, name: str) -> int:
        if name not in self._schemas:
            try:
                definition, _ = message_types.store_with(name).generate_msgdef(name, ros_version=2)
                self._schemas[name] = self._writer.register_schema(name, "ros2msg", definition.encode())
            except InputError:  # a reader that has the type installed can still decode it
                self._schemas[name] = self._writer.register_schema(name, "", b"")
        return self._schemas[name]

    def _metadata(self) -> dict[str, Any]:
        first = min(self._first, self._last)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": self._last - first},
                "message_count": sum(topic.count for topic in self._topics.values()),
            }

        file_name = Path(self._file.name).name
        return {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [_describe(name, topic) for name, topic in self._topics.items()],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [file_name],
            "files": [{"path": file_name, **extent()}],
        }


def _describe(name: str, topic: _Topic) -> dict[str, Any]:
    about = {
        "name": name,
        "type": topic.type,
        "serialization_format": "cdr",
        "offered_qos_profiles": _offered_qos(topic.latched),
    }
    return {"topic_metadata": about, "message_count": topic.count}


def _offered_qos(latched: bool) -> str:
    """Empty means the player's default: reliable and volatile. The numbers are rmw's."""
    if not latched:
        return ""
    profile = {
        "history": 1,
        "depth": 1,
        "reliability": 1,
        "durability": 1,
        "deadline": dict(_FOREVER),
        "lifespan": dict(_FOREVER),
        "liveliness": 1,
        "liveliness_lease_duration": dict(_FOREVER),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)
