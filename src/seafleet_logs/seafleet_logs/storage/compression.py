"""Decompression that yields what there is of a stream that was cut off, and has a limit."""

import bz2
import contextlib
import shutil
from pathlib import Path

import lz4.frame
import zstandard

from seafleet_core import InputError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_BLOCK_BYTES = 1_000_000_000  # of one unpacked chunk or message

_PIECE = 1 << 20
_SPARE_DISK = 200_000_000  # bytes


class DamagedBlock(Exception):
    """The message says what is wrong with it."""


def decompress(data: bytes, method: str) -> bytes:
    try:
        unpacked = _unpack(data, method)
    except (zstandard.ZstdError, RuntimeError, OSError):
        raise DamagedBlock(f"is not valid {method}") from None
    if len(unpacked) > MAX_BLOCK_BYTES:
        raise DamagedBlock(f"unpacks to over the limit of {MAX_BLOCK_BYTES / 1e9:g} GB")
    return unpacked


def _unpack(data: bytes, method: str) -> bytes:
    if method in ("", "none"):
        return data
    if method == "bz2":
        return bz2.BZ2Decompressor().decompress(data, MAX_BLOCK_BYTES + 1)
    pieces: list[bytes] = []
    if method == "zstd":
        reader = zstandard.ZstdDecompressor().stream_reader(data)
        while len(pieces) * _PIECE <= MAX_BLOCK_BYTES and (piece := reader.read(_PIECE)):
            pieces.append(piece)
    elif method == "lz4":
        frame = lz4.frame.LZ4FrameDecompressor()
        pieces.append(frame.decompress(data, _PIECE))
        while len(pieces) * _PIECE <= MAX_BLOCK_BYTES and pieces[-1] and not frame.eof:
            pieces.append(frame.decompress(b"", _PIECE))
    else:
        raise DamagedBlock(f"has the unknown compression {method!r}")
    return b"".join(pieces)


def unpack_zstd_file(source: Path, target: Path) -> None:
    """Damage ends the copy early; the reader of `target` then finds it cut off."""
    room = shutil.disk_usage(target.parent).free - _SPARE_DISK
    with source.open("rb") as packed, target.open("wb") as file, contextlib.suppress(zstandard.ZstdError):
        for piece in zstandard.ZstdDecompressor().read_to_iter(packed):
            if file.tell() + len(piece) > room:
                raise InputError(f"{source}: no room to unpack it in {target.parents[1]}; set TMPDIR")
            file.write(piece)
