"""A ground station's telemetry log, `.tlog`: MAVLink packets, each after the time at which it was heard."""

import contextlib
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_core import Array, InputError
from seafleet_logs.storage.autopilot.records import TELEMETRY, AutopilotLog, Records, Stream, instance_topic
from seafleet_logs.storage.contents import Buffer, map_file, written_size

# Microseconds from 1970 to 2200, big-endian, and then the mark of MAVLink 1 or 2.
START = re.compile(rb"\0[\0-\x19][\0-\xff]{6}[\xfd\xfe]")

_STAMP = 8  # bytes
_VERSION_1, _SIGNED = 0xFE, 0x01
_FRAMING_1, _FRAMING_2, _SIGNATURE = 8, 12, 13  # bytes
_NO_AUTOPILOT = 8  # MAV_AUTOPILOT_INVALID: the heartbeat of a ground station, a camera or a companion
_INSTANCES = {"PID_TUNING": "axis", "SERVO_OUTPUT_RAW": "port", "BATTERY_STATUS": "id"}
_MAX_LATENCY = 2.0  # s

Source = tuple[int, int]  # system and component


def read(path: Path, resources: contextlib.ExitStack) -> AutopilotLog:
    """With several vehicles, each topic begins with its system's number, as in `2/ATTITUDE`."""
    log = AutopilotLog(TELEMETRY)
    tables: dict[tuple[Source, int | None, str], _Table] = defaultdict(_Table)
    parameters: dict[Source, dict[str, float]] = defaultdict(dict)
    autopilots: set[Source] = set()
    for time, message in _packets(map_file(path, resources), written_size(path), log):
        source, name = (message.get_srcSystem(), message.get_srcComponent()), message.get_type()
        if name == "HEARTBEAT" and message.autopilot != _NO_AUTOPILOT:
            autopilots.add(source)
        if name == "PARAM_VALUE":
            parameters[source][message.param_id] = message.param_value
            continue
        topic = instance_topic(name, getattr(message, _INSTANCES[name])) if name in _INSTANCES else name
        tables[source, getattr(message, "target_system", None), topic].add(time, message)
    if not tables:
        raise InputError(f"{path}: no MAVLink messages")
    autopilots = autopilots or {source for source, _, _ in tables if source[1] == 1}
    for autopilot in sorted(autopilots):
        prefix = f"{autopilot[0]}/" if len(autopilots) > 1 else ""
        # Its own messages come last, and so win. Of two senders of one command, the busier does.
        order = sorted(tables, key=lambda key: (key[0] == autopilot, len(tables[key].time)))
        for source, target, topic in order:
            records = tables[source, target, topic].records
            if source == autopilot:
                log.streams[prefix + topic] = Stream.of(_on_its_own_clock(records()))
            elif source not in autopilots and target in (0, autopilot[0]):
                log.streams[prefix + topic] = Stream.of(records())
        log.parameters |= {prefix + name: value for name, value in parameters[autopilot].items()}
    return log


def _packets(data: Buffer, size: int, log: AutopilotLog) -> Iterator[tuple[float, Any]]:
    """Those whose checksum holds. What lies between them is noted in `log`."""
    from pymavlink.dialects.v20 import ardupilotmega as mavlink

    link, search, done = mavlink.MAVLink(None), 0, 0
    while match := START.search(data, search, size):
        start, packet = match.start(), match.start() + _STAMP
        mark, length, flags = data[packet : packet + 3].ljust(3, b"\0")
        framing = _FRAMING_1 if mark == _VERSION_1 else _FRAMING_2 + _SIGNATURE * (flags & _SIGNED)
        end, search = packet + framing + length, start + 1
        try:
            message = link.decode(bytearray(data[packet:end]))
        except mavlink.MAVError:
            continue
        is_known = not isinstance(message, mavlink.MAVLink_unknown)
        if is_known or start == done:  # a message of another dialect has no checksum to go by
            log.is_damaged |= start > done
            search = done = end
        if is_known:
            yield 1e-6 * int.from_bytes(data[start:packet], "big"), message
    log.is_cut_off = done < size


class _Table:
    def __init__(self) -> None:
        self.time = array("d")
        self._columns: dict[str, array[float]] = {}

    def add(self, time: float, message: Any) -> None:
        if not self.time:
            fields = zip(message.fieldnames, message.fieldtypes, strict=True)
            self._columns = {name: array("d") for name, kind in fields if kind != "char"}
        self.time.append(time)
        for name, column in self._columns.items():
            value = getattr(message, name)
            column.extend(value if isinstance(value, list | tuple) else (value,))

    def records(self) -> Records:
        tables = {name: np.reshape(each, (len(self.time), -1)) for name, each in self._columns.items()}
        columns = {name: each if each.shape[1] > 1 else each[:, 0] for name, each in tables.items()}
        return Records(np.array(self.time), columns)


def _on_its_own_clock(records: Records) -> Records:
    """A radio delays packets unevenly, so the autopilot's own stamps are shifted onto the log's clock."""
    boot: Array = 1e-3 * records["time_boot_ms"]
    if not (boot > 0.0).all():
        return records
    lead = records.time - boot
    # A reboot, or a long hold-up, starts a stretch with a shift of its own.
    stretches = np.split(lead, np.flatnonzero(np.abs(np.diff(lead)) > _MAX_LATENCY) + 1)
    if any(np.ptp(each) > 2.0 * _MAX_LATENCY for each in stretches):
        return records  # a simulator that runs faster than real time
    return Records(
        boot + np.concatenate([np.full(len(each), each.min()) for each in stretches]), records.columns
    )
