"""The file that `mcap.writer.Writer` writes, byte for byte, at a fraction of its cost for each message.

The library encodes every record but the two that there are many of: messages and their index.
"""

import struct
import zlib
from collections import Counter, defaultdict
from typing import BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

_CHUNK_SIZE = 1 << 20  # bytes before compression
_MESSAGE = struct.Struct("<BQHIQQ")  # opcode, length, channel, sequence, log time, publish time
_MESSAGE_FIELDS = struct.calcsize("<HIQQ")
_CRC_SIZE = 4


class McapWriter:
    """Indexed zstd chunks of CDR messages. `statistics` covers what has been flushed."""

    def __init__(self, file: BinaryIO) -> None:
        self.statistics = records.Statistics(
            attachment_count=0,
            channel_count=0,
            channel_message_counts=Counter(),
            chunk_count=0,
            message_count=0,
            message_end_time=0,
            message_start_time=0,
            metadata_count=0,
            schema_count=0,
        )
        self._file = file
        self._schemas: list[records.McapRecord] = []
        self._channels: list[records.McapRecord] = []
        self._chunk_indexes: list[records.McapRecord] = []
        self._chunk = bytearray()
        self._index: defaultdict[int, list[int]] = defaultdict(list)  # a channel's time, offset, time, ...
        file.write(MCAP0_MAGIC + _encoded(records.Header(profile="ros2", library="seafleet")))

    def add_schema(self, name: str, encoding: str, data: bytes) -> int:
        self.statistics.schema_count = number = len(self._schemas) + 1
        self._schemas.append(records.Schema(id=number, data=data, encoding=encoding, name=name))
        self._chunk += _encoded(self._schemas[-1])
        return number

    def add_channel(self, topic: str, schema: int, metadata: dict[str, str]) -> int:
        self.statistics.channel_count = number = len(self._channels) + 1
        self._channels.append(records.Channel(number, topic, "cdr", metadata, schema))
        self._chunk += _encoded(self._channels[-1])
        return number

    def add_message(self, channel: int, time_ns: int, data: bytes | memoryview) -> None:
        chunk = self._chunk
        head = _MESSAGE.pack(Opcode.MESSAGE, _MESSAGE_FIELDS + len(data), channel, 0, time_ns, time_ns)
        self._index[channel] += time_ns, len(chunk)
        chunk += head
        chunk += data
        if len(chunk) > _CHUNK_SIZE:
            self._end_chunk()

    def flush(self) -> None:
        self._end_chunk()
        self._file.flush()

    def finish(self) -> None:
        """Writes the summary. The file stays open."""
        self._end_chunk()
        self._file.write(_encoded(records.DataEnd(data_section_crc=0)))
        start, summary, offsets = self._file.tell(), b"", []
        groups: dict[int, list[records.McapRecord]] = {
            Opcode.SCHEMA: self._schemas,
            Opcode.CHANNEL: self._channels,
            Opcode.STATISTICS: [self.statistics],
            Opcode.CHUNK_INDEX: self._chunk_indexes,
            Opcode.ATTACHMENT_INDEX: [],
            Opcode.METADATA_INDEX: [],
        }
        for opcode, group in groups.items():
            encoded = _encoded(*group)
            offsets.append(records.SummaryOffset(opcode, start + len(summary), len(encoded)))
            summary += encoded
        footer = records.Footer(start, summary_offset_start=start + len(summary), summary_crc=0)
        checked = summary + _encoded(*offsets, footer)[:-_CRC_SIZE]
        self._file.write(checked + zlib.crc32(checked).to_bytes(_CRC_SIZE, "little") + MCAP0_MAGIC)

    def _end_chunk(self) -> None:
        if not self._index:
            return
        times = [time for entries in self._index.values() for time in entries[::2]]
        first, last, plain = min(times), max(times), bytes(self._chunk)
        packed, start = zstandard.compress(plain), self._file.tell()
        self._file.write(_encoded(records.Chunk("zstd", packed, last, first, zlib.crc32(plain), len(plain))))
        end, offsets = self._file.tell(), {}
        for channel, entries in self._index.items():
            offsets[channel] = self._file.tell()
            self._file.write(_message_index(channel, entries))
            self.statistics.channel_message_counts[channel] += len(entries) // 2
        self._chunk_indexes.append(
            records.ChunkIndex(
                chunk_length=end - start,
                chunk_start_offset=start,
                compression="zstd",
                compressed_size=len(packed),
                message_end_time=last,
                message_index_length=self._file.tell() - end,
                message_index_offsets=offsets,
                message_start_time=first,
                uncompressed_size=len(plain),
            )
        )
        total = self.statistics
        total.message_start_time = min(first, total.message_start_time) if total.message_count else first
        total.message_end_time = max(last, total.message_end_time)
        total.message_count += len(times)
        total.chunk_count += 1
        self._chunk.clear()
        self._index.clear()


def _message_index(channel: int, entries: list[int]) -> bytes:
    body = struct.pack(f"<HI{len(entries)}Q", channel, 8 * len(entries), *entries)
    return struct.pack("<BQ", Opcode.MESSAGE_INDEX, len(body)) + body


def _encoded(*parts: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for record in parts:
        record.write(builder)
    return builder.end()
