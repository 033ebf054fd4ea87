"""ROS 1 bags, format 2.0: records of `name=value` fields and a body, most of them packed in chunks."""

import contextlib
import struct
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from seafleet_core import InputError
from seafleet_logs.storage.compression import DamagedBlock, decompress
from seafleet_logs.storage.contents import (
    Block,
    Buffer,
    Channel,
    Contents,
    RawMessage,
    map_file,
    written_size,
)

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"
_LENGTH = struct.Struct("<I")

Fields = dict[bytes, bytes]


def read(path: Path, contents: Contents, resources: contextlib.ExitStack) -> None:
    if not _Ros1File(map_file(path, resources), contents).read_index():
        _Ros1File(map_file(path, resources, written_size(path)), contents).scan()
        contents.warn_cut_off()


class _Ros1File:
    def __init__(self, data: Buffer, contents: Contents) -> None:
        self._data = data
        self._contents = contents

    def read_index(self) -> bool:
        """False if the recorder did not get to write all of it."""
        data, contents = self._data, self._contents
        head, _, _ = next(_records(data, len(MAGIC)), ({}, 0, 0))
        if head.get(b"encryptor"):
            raise InputError(f"{contents.path}: the bag is encrypted; run `rosbag decrypt` on it")
        if not (index := _number(head, b"index_pos")):
            return False
        blocks = []
        counts: Counter[int] = Counter()
        for fields, start, end in _records(data, index):
            if end > len(data):
                return False
            self._declare(fields, data[start:end])
            if fields[b"op"] == _CHUNK_INFO and (end - start) % 8 == 0:
                held = dict(struct.iter_unpack("<II", data[start:end]))
                counts.update(held)
                read = partial(self._read_chunk, _number(fields, b"chunk_pos"))
                blocks.append(Block(_time(fields, b"start_time"), held, read))
        if len(blocks) != _number(head, b"chunk_count"):
            return False
        contents.blocks += blocks
        contents.counts.update(counts)
        return True

    def scan(self) -> None:
        at = len(MAGIC)
        for fields, _, end in _records(self._data, at):
            if fields[b"op"] == _CHUNK:
                stamps = []
                for inner, body in self._chunk_records(at):
                    self._declare(inner, body)
                    if inner[b"op"] == _MESSAGE:
                        stamps.append((_time(inner, b"time"), _number(inner, b"conn")))
                self._contents.add_block(stamps, partial(self._read_chunk, at))
            at = end

    def _declare(self, fields: Fields, body: bytes) -> None:
        if fields[b"op"] == _CONNECTION:
            about = _fields(body, 0, len(body))
            self._contents.channels[_number(fields, b"conn")] = Channel(
                _text(fields, b"topic"), _text(about, b"type"), "ros1", _text(about, b"message_definition")
            )

    def _read_chunk(self, at: int, wanted: dict[int, str]) -> list[RawMessage]:
        return [
            (_time(fields, b"time"), topic, body)
            for fields, body in self._chunk_records(at)
            if fields[b"op"] == _MESSAGE and (topic := wanted.get(_number(fields, b"conn")))
        ]

    def _chunk_records(self, at: int) -> Iterator[tuple[Fields, bytes]]:
        head, start, end = next(_records(self._data, at), ({}, at, at + 1))
        if start == end:  # the length is filled in when the chunk is closed
            end = len(self._data)
        try:
            records = decompress(self._data[start:end], _text(head, b"compression"))
        except DamagedBlock as cause:
            self._contents.warn(f"the chunk at byte {at} {cause}, and was left out")
            return
        for fields, start, end in _records(records, 0):
            if end <= len(records):
                yield fields, records[start:end]


def _records(data: Buffer, at: int) -> Iterator[tuple[Fields, int, int]]:
    """(fields, start and end of the body); the last body may reach past the end of `data`."""
    with contextlib.suppress(struct.error):
        while True:
            fields_end = at + 4 + _LENGTH.unpack_from(data, at)[0]
            start = fields_end + 4
            end = start + _LENGTH.unpack_from(data, fields_end)[0]
            fields = _fields(data, at + 4, fields_end)
            if b"op" not in fields:
                return
            yield fields, start, end
            at = end


def _fields(data: Buffer, at: int, stop: int) -> Fields:
    fields = {}
    while at + 4 <= stop:
        start, at = at + 4, at + 4 + _LENGTH.unpack_from(data, at)[0]
        name, _, value = data[start:at].partition(b"=")
        fields[name] = value
    return fields


def _number(fields: Fields, name: bytes) -> int:
    return int.from_bytes(fields.get(name, b""), "little")


def _time(fields: Fields, name: bytes) -> int:
    nanoseconds, seconds = divmod(_number(fields, name), 1 << 32)
    return seconds * 1_000_000_000 + nanoseconds


def _text(fields: Fields, name: bytes) -> str:
    return fields.get(name, b"").decode(errors="replace")
