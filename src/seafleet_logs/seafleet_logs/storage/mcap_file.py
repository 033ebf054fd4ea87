"""MCAP (mcap.dev/spec): records of an opcode, a length and a body, most of them packed in chunks."""

import contextlib
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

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

MAGIC = b"\x89MCAP0\r\n"

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS, _DATA_END = 2, 3, 4, 5, 6, 8, 11, 15
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK_HEAD = struct.Struct("<16xQI")  # unpacked size, CRC
_FOOTER_BYTES = 20 + len(MAGIC)
_LOOSE_BLOCK_MESSAGES = 2000  # for files without chunks


def read(path: Path, contents: Contents, resources: contextlib.ExitStack) -> None:
    file = _McapFile(map_file(path, resources, written_size(path)), contents)
    if not file.read_summary():
        file.scan()


class _McapFile:
    def __init__(self, data: Buffer, contents: Contents) -> None:
        self._data = data
        self._contents = contents
        self._schemas: dict[int, tuple[str, str]] = {}

    def read_summary(self) -> bool:
        """False if the file has none, or one that leaves out something needed."""
        data, contents = self._data, self._contents
        if len(data) < 2 * _FOOTER_BYTES or data[-len(MAGIC) :] != MAGIC:
            return False
        summary, crc = struct.unpack_from("<Q8xI", data, len(data) - _FOOTER_BYTES)
        if not summary or (crc and crc != zlib.crc32(data[summary : -len(MAGIC) - 4])):
            return False
        blocks, counts = [], {}
        try:
            for opcode, start, _ in _records(data, summary, len(data)):
                if opcode == _CHUNK_INDEX:
                    first, offset, length = struct.unpack_from("<Q8xQQ", data, start)
                    channels = _per_channel(data, start + 32) or contents.channels
                    read = partial(self._read_chunk, offset + _RECORD.size, offset + length)
                    blocks.append(Block(first, channels, read))
                elif opcode == _STATISTICS:
                    counts = _per_channel(data, start + 42)
                else:
                    self._declare(opcode, data, start)
        except struct.error:
            return False
        if not (blocks and counts and self._schemas and counts.keys() <= contents.channels.keys()):
            return False
        contents.blocks += blocks
        contents.counts.update(counts)
        return True

    def scan(self) -> None:
        data, contents = self._data, self._contents
        loose: list[tuple[int, int]] = []
        loose_start = len(MAGIC)
        closed = False
        for opcode, start, end in _records(data, len(MAGIC), len(data), with_cut_chunk=True):
            if closed := opcode in (_DATA_END, _FOOTER):
                break
            if opcode == _CHUNK:
                records = self._unpack_chunk(start, end)
                stamps = [
                    s for each in _records(records, 0, len(records)) for s in self._note(records, *each)
                ]
                contents.add_block(stamps, partial(self._read_chunk, start, end))
            else:
                loose += self._note(data, opcode, start, end)
            if len(loose) >= _LOOSE_BLOCK_MESSAGES:
                contents.add_block(loose, partial(_messages, data, loose_start, end))
                loose, loose_start = [], end
        contents.add_block(loose, partial(_messages, data, loose_start, len(data)))
        if not closed:
            contents.warn_cut_off()

    def _note(self, data: Buffer, opcode: int, start: int, end: int) -> list[tuple[int, int]]:
        """The (time, channel) of a message; other records are taken in."""
        if opcode == _MESSAGE and end - start >= _MESSAGE_HEAD.size:
            channel, time = _MESSAGE_HEAD.unpack_from(data, start)
            return [(time, channel)]
        with contextlib.suppress(struct.error):
            self._declare(opcode, data, start)
        return []

    def _declare(self, opcode: int, data: Buffer, start: int) -> None:
        if opcode == _SCHEMA:
            (key,) = struct.unpack_from("<H", data, start)
            name, _, definition = _strings(data, start + 2, 3)
            self._schemas[key] = (name, definition)
        elif opcode == _CHANNEL:
            key, schema = struct.unpack_from("<HH", data, start)
            topic, serialization = _strings(data, start + 4, 2)
            name, definition = self._schemas.get(schema, ("", ""))
            self._contents.channels[key] = Channel(topic, name, serialization, definition)

    def _read_chunk(self, start: int, end: int, wanted: dict[int, str]) -> list[RawMessage]:
        records = self._unpack_chunk(start, end)
        return _messages(records, 0, len(records), wanted)

    def _unpack_chunk(self, start: int, end: int) -> bytes:
        data = self._data
        try:
            size, crc = _CHUNK_HEAD.unpack_from(data, start)
            (method,) = _strings(data, start + _CHUNK_HEAD.size, 1)
            records = decompress(data[start + _CHUNK_HEAD.size + 4 + len(method) + 8 : end], method)
            if end <= len(data) and (len(records) != size or (crc and crc != zlib.crc32(records))):
                raise DamagedBlock("fails its checksum")
        except struct.error:
            return b""  # cut off within the chunk's own header
        except DamagedBlock as cause:
            self._contents.warn(f"the chunk at byte {start - _RECORD.size} {cause}, and was left out")
            return b""
        return records


def _records(
    data: Buffer, at: int, stop: int, with_cut_chunk: bool = False
) -> Iterator[tuple[int, int, int]]:
    """(opcode, start, end) of each body. A power loss can leave zeros, which are no opcode."""
    while (start := at + _RECORD.size) <= stop:
        opcode, length = _RECORD.unpack_from(data, at)
        at = start + length
        if not opcode or (at > stop and not (with_cut_chunk and opcode == _CHUNK)):
            return
        yield opcode, start, at


def _messages(data: Buffer, at: int, stop: int, wanted: dict[int, str]) -> list[RawMessage]:
    found = []
    for opcode, start, end in _records(data, at, stop):
        if opcode == _MESSAGE and end - start >= _MESSAGE_HEAD.size:
            channel, time = _MESSAGE_HEAD.unpack_from(data, start)
            if channel in wanted:
                found.append((time, wanted[channel], data[start + _MESSAGE_HEAD.size : end]))
    return found


def _strings(data: Buffer, at: int, count: int) -> list[str]:
    strings = []
    for _ in range(count):
        (length,) = struct.unpack_from("<I", data, at)
        strings.append(data[at + 4 : at + 4 + length].decode(errors="replace"))
        at += 4 + length
    return strings


def _per_channel(data: Buffer, at: int) -> dict[int, int]:
    (length,) = struct.unpack_from("<I", data, at)
    return dict(struct.iter_unpack("<HQ", data[at + 4 : at + 4 + length]))
