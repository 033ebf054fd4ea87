"""An autopilot's messages as columns of numbers, and those columns as the messages of a bag."""

import contextlib
import dataclasses
import functools
import io
import json
import keyword
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_core import Array, InputError

DATAFLASH, TELEMETRY, ULOG = "dataflash", "tlog", "ulog"
SERIALIZATION = "doubles"
MAX_BYTES = 1_000_000_000

_LATEST = 9e9  # s; a later stamp is damage
_QUATERNIONS = ("q", "q_d")
_Quaternion = dataclasses.make_dataclass("Quaternion", "wxyz")


@dataclass(frozen=True)
class Records:
    """All the messages of one kind, in the log's own units."""

    time: Array  # s
    columns: Mapping[str, Array]  # a row for each message; two-dimensional for an array

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, name: str) -> Array:
        """NaN if this version of the firmware does not log it."""
        return self.columns.get(name, np.full(len(self), np.nan))

    def take(self, rows: Any) -> "Records":
        return Records(self.time[rows], {name: each[rows] for name, each in self.columns.items()})


@dataclass(frozen=True)
class Stream:
    """Records that are decoded only when asked for."""

    count: int
    widths: Mapping[str, int]  # of each field: 0 for a number, else the length of its array
    decode: Callable[[], Records]

    @classmethod
    def of(cls, records: Records) -> "Stream":
        widths = {name: each.shape[1] if each.ndim > 1 else 0 for name, each in records.columns.items()}
        return cls(len(records), widths, lambda: records)

    @property
    def definition(self) -> str:
        return json.dumps(self.widths)

    def read(self) -> Records:
        """In the order of time."""
        with np.errstate(invalid="ignore"):  # a signalling NaN is what ArduPilot logs for no value
            records = self.decode()
        sound = np.flatnonzero((records.time >= 0.0) & (records.time < _LATEST))
        return records.take(sound[np.argsort(records.time[sound], kind="stable")])

    def messages(self, topic: str, _: object = None) -> list[tuple[int, str, bytes]]:
        """(time in ns, topic, data). The leading zero keeps the data from looking compressed."""
        records = self.read()
        table = np.column_stack([np.empty((len(records), 0)), *records.columns.values()])
        stamps = np.round(records.time * 1e9).astype(np.int64).tolist()
        return [(stamp, topic, b"\0" + row.tobytes()) for stamp, row in zip(stamps, table, strict=True)]


@dataclass
class AutopilotLog:
    format: str  # DATAFLASH, TELEMETRY or ULOG
    streams: dict[str, Stream] = field(default_factory=dict)  # by topic
    parameters: dict[str, float] = field(default_factory=dict)  # the last value of each
    firmware: str = ""  # such as "ArduRover V4.5.7", where the log says
    is_damaged: bool = False  # some messages could not be read
    is_cut_off: bool = False

    def records(self, *topics: str) -> Records | None:
        """Of the first of these topics that has any."""
        found = (self.streams[name].read() for name in topics if name in self.streams)
        return next(filter(None, found), None)


def instance_topic(name: str, instance: int) -> str:
    """The first sensor or estimator of a kind has the plain name."""
    return f"{name}[{instance}]" if instance else name


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(f"{path}: {size / 1e6:.0f} MB is over the limit of {MAX_BYTES / 1e6:g} MB")


@contextlib.contextmanager
def parsing(path: Path, what: str) -> Iterator[None]:
    """The libraries print their complaints, and raise any kind of error on a damaged file."""
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path}: {what} that is too damaged to read ({error})") from None


@functools.lru_cache(maxsize=256)
def decoder(definition: str) -> Callable[[bytes], Any]:
    """For what `Stream.messages` gives. A quaternion gets its parts, and with them `yaw`."""
    widths: dict[str, int] = json.loads(definition)
    names: list[str] = []
    for given in widths:
        name = re.sub(r"\W+", "_", given, flags=re.ASCII).strip("_")
        while not name.isidentifier() or keyword.iskeyword(name) or name in names:
            name = f"{name}_" if name.isidentifier() else f"_{name}"
        names.append(name)
    message = dataclasses.make_dataclass("Message", names)
    starts = np.cumsum([0, *(max(width, 1) for width in widths.values())]).tolist()
    places = [
        (start, width, width == 4 and name in _QUATERNIONS)
        for start, (name, width) in zip(starts, widths.items(), strict=False)
    ]

    def decode(data: bytes) -> Any:
        row = np.frombuffer(data, offset=1).tolist()
        return message(
            *(
                _Quaternion(*row[at : at + 4]) if turns else row[at : at + width] if width else row[at]
                for at, width, turns in places
            )
        )

    return decode
