"""From a bag or a table to time series in SI units, by a mapping of names to topics or columns."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_core import Array, InputError, Params, param
from seafleet_core.messages import read_stamp
from seafleet_core.tables import Table, read_table
from seafleet_logs.bag import METADATA, Bag, open_bag
from seafleet_logs.fields import field_reader
from seafleet_logs.storage import is_bag_file
from seafleet_logs.time_series import TimeSeries
from seafleet_logs.units import TIME_UNITS, UNITS, si_factor, spelling

_BAG_SUFFIXES = (".mcap", ".db3", ".bag", ".zstd", ".active", ".bin", ".tlog", ".ulg")
_TIME_COLUMNS = ("timestamp", "time", "t", "stamp", "time_s", "seconds", "datetime", "date_time")
_UNSET = 1e30  # some drivers write the greatest float where they have no reading
_MAX_CLOCK_GAP = 5.0  # s; a header that is further from the bag's time is on a clock of its own


@dataclass(frozen=True)
class Signal(Params):
    """Where one number is in a log. Its SI value is `raw × unit × scale + offset`."""

    topic: str = param("", "", "In a bag.")
    field: str = param("data", "", "Such as twist.linear.x, channels[2] or pose.orientation.yaw.")
    column: str = param("", "", "In a table; letter case and spaces do not matter.")
    unit: str = param("", "", "Such as deg, deg/s, knot or kgf; else as a column's name says, or SI.")
    scale: float = param(1.0, "", "A further factor; -1 turns the sign.")
    offset: float = param(0.0, "", "Added last, in SI units.")
    delay: float = param(0.0, "s", "By how much its stamps are late.")

    def check(self) -> None:
        if not (self.topic or self.column):
            raise InputError("needs a topic (for a bag) or a column (for a table)")
        si_factor(self.unit)

    def to_si(self, raw: Array) -> Array:
        return raw * (si_factor(self.unit) * self.scale) + self.offset


@dataclass(frozen=True)
class Clock(Params):
    """Where a log's time is."""

    column: str = param("", "", "In a table; by default the one named time, timestamp or t.")
    unit: str = param("auto", "", "Of that column, if it holds numbers.", choices=("auto", *TIME_UNITS))
    sheet: str = param("", "", "In a workbook; by default the first that holds a table.")
    source: str = param(
        "auto",
        "",
        "In a bag: header stamps, the time of recording, or headers where they are sound.",
        choices=("auto", "header", "bag"),
    )

    def of_table(self, table: Table) -> Array:
        """Seconds, for each row."""
        column = self.column or next((name for name in _TIME_COLUMNS if name in table), "")
        if not column:
            raise InputError(f"{table.path}: no time column; it has {', '.join(table.columns)}")
        time = table.times(
            column, TIME_UNITS.get(spelling(table.unit(column)) if self.unit == "auto" else self.unit)
        )
        known = time[np.isfinite(time)]
        if not len(known):
            raise InputError(f"{table.path}: column '{column}' holds no times")
        distinct = len(np.unique(known))
        if distinct < len(known) / 2:
            raise InputError(
                f"{table.path}: column '{column}' has only {distinct} different times in {len(known)} rows; "
                "save it with all its digits"
            )
        return time


def is_table(path: Path | str) -> bool:
    """Whether this log is a table and not a bag."""
    path = Path(path)
    return not (
        path.is_dir() or path.name == METADATA or is_bag_file(path) or path.suffix.lower() in _BAG_SUFFIXES
    )


def read_signals(
    log: Path | str | Bag | Table,
    signals: Mapping[str, Signal],
    clock: Clock = Clock(),
    warn: Callable[[str], None] = lambda _: None,
) -> dict[str, TimeSeries]:
    """Each signal at its own sample times, all on one clock. `warn` hears of what was left out."""
    if isinstance(log, str | Path):
        if is_table(log):
            return read_signals(read_table(Path(log), clock.sheet or None), signals, clock, warn)
        with open_bag(log) as bag:
            return read_signals(bag, signals, clock, warn)
    if isinstance(log, Bag):
        samples = _from_bag(log, signals, clock)
    else:
        samples = _from_table(log, signals, clock)
        signals = {name: _with_stated_unit(signal, log) for name, signal in signals.items()}
    for warning in log.warnings:
        warn(warning)
    series = {}
    for name, signal in signals.items():
        time, raw = samples[name]
        place = f"{signal.topic} {signal.field}" if isinstance(log, Bag) else f"column '{signal.column}'"
        if (unset := np.isfinite(raw) & (np.abs(raw) >= _UNSET)).any():
            warn(f"{log.path}: {place}: {unset.sum()} values such as {raw[unset][0]:g} were left out")
        series[name] = TimeSeries.from_samples(time[~unset] - signal.delay, signal.to_si(raw[~unset]))
        if not len(series[name]):
            raise InputError(f"{log.path}: {place} holds no numbers")
    return series


def _from_table(table: Table, signals: Mapping[str, Signal], clock: Clock) -> dict[str, tuple[Array, Array]]:
    for name, signal in signals.items():
        if not signal.column:
            columns = ", ".join(table.columns)
            raise InputError(f"{table.path}: '{name}' needs a column, as this is a table; it has {columns}")
    time = clock.of_table(table)
    return {name: (time, table.numbers(signal.column)) for name, signal in signals.items()}


def _with_stated_unit(signal: Signal, table: Table) -> Signal:
    """`yaw (deg)` is in degrees. Pulse widths stay in µs, and g or % could mean several things."""
    stated = spelling(table.unit(signal.column))
    if signal.unit or abs(signal.scale) != 1.0 or stated not in UNITS or stated in (*TIME_UNITS, "g", "%"):
        return signal
    return replace(signal, unit=stated)


class _TopicSamples:
    """The numbers that are wanted of one topic."""

    def __init__(self) -> None:
        self.bag_time = array("d")
        self.stamps = array("d")
        self.values: dict[str, array[float]] = {}
        self._readers: list[tuple[Callable[[Any], float], array[float]]] = []

    def add(self, time: float, message: Any) -> None:
        if not self._readers:
            self._readers = [(field_reader(path, message), values) for path, values in self.values.items()]
        self.bag_time.append(time)
        if hasattr(message, "header") and hasattr(message.header, "stamp"):
            self.stamps.append(read_stamp(message))
        for read, values in self._readers:
            values.append(read(message))

    def stamp_lead(self) -> float | None:
        """How far the headers are ahead of the bag's time; None if they are absent or stand still."""
        if len(np.unique(self.stamps)) <= len(self.bag_time) / 2:
            return None
        return float(np.median(np.subtract(self.stamps, self.bag_time)))


def _from_bag(bag: Bag, signals: Mapping[str, Signal], clock: Clock) -> dict[str, tuple[Array, Array]]:
    topics: dict[str, _TopicSamples] = defaultdict(_TopicSamples)
    for name, signal in signals.items():
        if not signal.topic:
            raise InputError(f"{bag.path}: '{name}' needs a topic, as this is a bag; {bag.describe_topics()}")
        topics[bag.require(signal.topic).name].values[signal.field] = array("d")
    for topic, time, message in bag.messages(topics):
        try:
            topics[topic].add(time, message)
        except InputError as error:
            raise InputError(f"{bag.path}: {topic}: {error}") from None
    for topic, samples in topics.items():
        if not samples.bag_time:
            raise InputError(f"{bag.path}: {topic} has no messages")
    times = _shared_clock(bag, topics, clock.source)
    return {
        name: (times[topic], np.array(topics[topic].values[signal.field]))
        for name, signal in signals.items()
        for topic in [bag.require(signal.topic).name]
    }


def _shared_clock(bag: Bag, topics: Mapping[str, _TopicSamples], source: str) -> dict[str, Array]:
    """Headers are more exact, but may be absent, or count from a sensor's own start.

    If the topics do not all agree, the bag's time is the common one, and a header on another clock
    is shifted onto it.
    """
    leads = {name: None if source == "bag" else each.stamp_lead() for name, each in topics.items()}
    known = [lead for lead in leads.values() if lead is not None]
    agree = len(known) == len(leads) and max(known, default=0.0) - min(known, default=0.0) < _MAX_CLOCK_GAP
    times = {}
    for name, samples in topics.items():
        lead = leads[name]
        if lead is None and source == "header":
            raise InputError(f"{bag.path}: {name} has no running header stamps; use the time source 'bag'")
        if lead is None:
            times[name] = np.array(samples.bag_time)
            continue
        stamps = np.array(samples.stamps)
        if np.median(stamps) > np.ptp(samples.bag_time) + _MAX_CLOCK_GAP:
            stamps[stamps == 0.0] = np.nan  # left unset, in a log that began long after zero
        trusted = source == "header" or agree or abs(lead) < _MAX_CLOCK_GAP
        times[name] = stamps if trusted else stamps - lead
    return times
