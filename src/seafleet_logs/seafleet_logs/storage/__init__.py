"""The file formats of bags, each read as a list of channels and of blocks of serialised messages.

The readers of the `mcap` and `rosbags` libraries need a file's index, which is written last. These
use it where it is there, and otherwise take every whole message up to the cut.
"""

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path

from seafleet_core import InputError
from seafleet_logs.storage import mcap_file, ros1_file, sqlite_file
from seafleet_logs.storage.autopilot import dataflash, telemetry, ulog
from seafleet_logs.storage.autopilot.records import AutopilotLog, check_size
from seafleet_logs.storage.compression import ZSTD_MAGIC, unpack_zstd_file
from seafleet_logs.storage.contents import Block, Channel, Contents, RawMessage, in_time_order

__all__ = ["Block", "Channel", "Contents", "RawMessage", "in_time_order", "is_bag_file", "open_file"]

_READERS = {
    mcap_file.MAGIC: mcap_file.read,
    ros1_file.MAGIC: ros1_file.read,
    sqlite_file.MAGIC: sqlite_file.read,
}


def is_bag_file(path: Path) -> bool:
    head = _head(path)
    return head.startswith((*_READERS, ZSTD_MAGIC)) or _autopilot_reader(path, head) is not None


def open_file(path: Path, resources: contextlib.ExitStack) -> Contents:
    """One file of a bag, whatever its name. It stays open as long as `resources`."""
    source = path
    if _head(path).startswith(ZSTD_MAGIC):
        source = Path(resources.enter_context(tempfile.TemporaryDirectory()), path.stem)
        unpack_zstd_file(path, source)
    head = _head(source)
    for magic, read in _READERS.items():
        if head.startswith(magic):
            contents = Contents(path)
            read(source, contents, resources)
            return contents
    if read_log := _autopilot_reader(source, head):
        check_size(source)
        contents = Contents(path)
        contents.add_autopilot_log(read_log(source, resources))
        return contents
    problem = "not an MCAP, sqlite3 or ROS 1 bag, nor an autopilot's log" if head else "the file is empty"
    raise InputError(f"{path}: {problem}")


def _autopilot_reader(path: Path, head: bytes) -> Callable[[Path, contextlib.ExitStack], AutopilotLog] | None:
    if head.startswith(dataflash.MAGIC):
        return dataflash.read
    if head.startswith(ulog.MAGIC):
        return ulog.read
    # A ground station may begin to record in the middle of a packet.
    return (
        telemetry.read if telemetry.START.match(head) or (head and path.suffix.lower() == ".tlog") else None
    )


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(16)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
