"""PX4's on-board log, `.ulg`, through pyulog."""

import contextlib
import functools
import io
import re
import struct
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_logs.storage.autopilot.records import (
    ULOG,
    AutopilotLog,
    Records,
    Stream,
    instance_topic,
    parsing,
)
from seafleet_logs.storage.contents import Buffer, map_file, size_before_padding

MAGIC = b"ULog\x01\x12\x35"

_FILE_HEADER, _MESSAGE_HEADER = 16, 3  # bytes
_ITEM = re.compile(r"\[\d+\]$")


def read(path: Path, resources: contextlib.ExitStack) -> AutopilotLog:
    from pyulog import ULog

    data = map_file(path, resources, size_before_padding(path))
    is_cut_off = _is_cut_off(data)
    with parsing(path, "a ULog"):
        parsed = ULog(io.BytesIO(data))
    log = AutopilotLog(ULOG, firmware="PX4", is_cut_off=is_cut_off)
    log.is_damaged = parsed.file_corruption
    log.parameters = dict(parsed.initial_parameters) | {n: v for _, n, v in parsed.changed_parameters}
    for each in parsed.data_list:
        if "timestamp" in each.data:
            parts: dict[str, list[str]] = defaultdict(list)  # pyulog gives each item of an array a name
            for name in each.data:
                if "_padding" not in name:
                    parts[_ITEM.sub("", name)].append(name)
            widths = {field: 0 if names == [field] else len(names) for field, names in parts.items()}
            stream = Stream(
                len(each.data["timestamp"]), widths, functools.partial(_records, each.data, parts)
            )
            log.streams[instance_topic(each.name, each.multi_id)] = stream
    return log


def _records(data: Mapping[str, Any], parts: Mapping[str, list[str]]) -> Records:
    columns = {
        field: (data[field] if names == [field] else np.column_stack([data[n] for n in names])).astype(float)
        for field, names in parts.items()
    }
    return Records(1e-6 * columns["timestamp"], columns)


def _is_cut_off(data: Buffer) -> bool:
    """pyulog stops at a cut without a word. Each message begins with its length."""
    at = _FILE_HEADER
    while at + _MESSAGE_HEADER <= len(data):
        at += _MESSAGE_HEADER + struct.unpack_from("<H", data, at)[0]
    return at != len(data)
