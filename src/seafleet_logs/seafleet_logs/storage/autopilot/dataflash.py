"""ArduPilot's on-board log, `.BIN`. pymavlink finds the messages, and numpy decodes them a kind at a time."""

import contextlib
import functools
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seafleet_logs.storage.autopilot.records import (
    DATAFLASH,
    AutopilotLog,
    Records,
    Stream,
    instance_topic,
    parsing,
)
from seafleet_logs.storage.contents import map_file, size_before_padding, written_size

MAGIC = b"\xa3\x95\x80"  # the first message describes the others

_HEADER, _LONGEST = 3, 256  # bytes, of a message
_BLOCK = 512  # bytes
_CLOCKS = {"TimeUS": 1e-6, "TimeMS": 1e-3}
_NO_MEASUREMENTS = ("FMTU", "UNIT", "MULT", "PARM", "MSG")
_FIRMWARE = re.compile(r"(Ardu\w+|APM:\w+|Blimp|AntennaTracker) V\d\S*")


def read(path: Path, resources: contextlib.ExitStack) -> AutopilotLog:
    data = map_file(path, resources, size_before_padding(path))
    log, whole, end = AutopilotLog(DATAFLASH), 0, 0
    with parsing(path, "a DataFlash log"):
        for form, found in _index(path):
            offsets = np.array(found, dtype=np.int64)
            offsets = offsets[offsets + form.len <= len(data)]
            whole, end = whole + form.len * len(offsets), max(end, offsets.max(initial=-form.len) + form.len)
            if len(offsets) and (kind := _Kind.of(form, data)):
                _add(log, kind, offsets)
    # Flash memory is erased to ones, and a power loss leaves zeros.
    rest = data[end : written_size(path)].rstrip(b"\xff")
    # The logger writes whole blocks, so a sound log too ends in the middle of a message.
    log.is_cut_off = 0 < len(rest) < _LONGEST and len(data) % _BLOCK > 0
    log.is_damaged = bool(end > whole or len(rest) >= _LONGEST)
    return log


def _index(path: Path) -> list[tuple[Any, list[int]]]:
    """Each kind of message, and where in the file they are."""
    from pymavlink import DFReader

    class Index(DFReader.DFReader_binary):  # type: ignore[misc]
        def init_clock(self) -> None:
            """Time since boot is all that is needed, and the search for GPS time may read the whole file."""

        def init_arrays_fast(self, progress_callback: None = None) -> None:
            """The compiled indexer ends the process when it meets some kinds of damage."""
            self.init_arrays()

        def _parse_next(self) -> Any:
            """The indexer would never get past a message that is described as having no length."""
            if form := self.formats.get(self.data_map[self.offset + 2]):
                form.len = max(form.len, _HEADER)
            return super()._parse_next()

    index = Index(str(path))
    with index.filehandle, index.data_map:
        return [(form, index.offsets[number]) for number, form in index.formats.items()]


class _Kind:
    def __init__(self, form: Any, layout: np.dtype[Any], data: Any) -> None:
        self.name: str = form.name
        self.instance: str | None = form.instance_field
        self._layout, self._data = layout, data
        scales = dict(zip(form.columns, form.msg_mults, strict=True))
        self.scales = {name: scale or 1.0 for name, scale in scales.items() if layout[name].kind != "S"}
        self.clock = next((name for name in _CLOCKS if name in self.scales), None)

    @classmethod
    def of(cls, form: Any, data: Any) -> "_Kind | None":
        """None if the description does not fit the message's length."""
        codes = re.findall(r"\d*\D", form.msg_struct[1:])
        types = [f"S{code[:-1]}" if code.endswith("s") else f"<{code}" for code in codes]
        if len(set(form.columns) - {""}) != len(types):
            return None
        layout = np.dtype(list(zip(form.columns, types, strict=True)))
        return cls(form, layout, data) if layout.itemsize == form.len - _HEADER else None

    def rows(self, offsets: NDArray[np.int64]) -> NDArray[Any]:
        data, size = self._data, self._layout.itemsize
        return np.frombuffer(
            b"".join([data[at : at + size] for at in (offsets + _HEADER).tolist()]), self._layout
        )

    def records(self, offsets: NDArray[np.int64]) -> Records:
        rows = self.rows(offsets)
        columns = {name: rows[name].astype(float) * scale for name, scale in self.scales.items()}
        return Records(columns[self.clock] * _CLOCKS[self.clock] if self.clock else np.empty(0), columns)


def _add(log: AutopilotLog, kind: _Kind, offsets: NDArray[np.int64]) -> None:
    if kind.name == "PARM":
        log.parameters |= {_text(row["Name"]): float(row["Value"]) for row in kind.rows(offsets)}
    if kind.name == "MSG":
        versions = (_FIRMWARE.match(_text(row["Message"])) for row in kind.rows(offsets))
        log.firmware = next((match[0] for match in versions if match), "")
    if not kind.clock or kind.name in _NO_MEASUREMENTS:
        return
    instances = np.zeros(len(offsets), dtype=int)
    if kind.instance in kind.scales:
        instances = kind.rows(offsets)[kind.instance]
    for instance in np.unique(instances) if instances.dtype.kind == "u" else [None]:
        own = offsets if instance is None else offsets[instances == instance]
        stream = Stream(len(own), dict.fromkeys(kind.scales, 0), functools.partial(kind.records, own))
        log.streams[instance_topic(kind.name, int(instance or 0))] = stream


def _text(raw: bytes) -> str:
    return raw.partition(b"\0")[0].decode("ascii", "replace")
