"""Numbers and date-times as people and spreadsheets write them."""

import calendar
import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from seafleet_core.arrays import Array

_EMPTY = frozenset(
    ("", "-", "--", "–", "—", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "<na>", "nat")
)
_EMPTY |= {"#div/0!", "#value!", "#num!", "#ref!", "#name?"}  # a formula that failed
_FLAGS = {"true": 1.0, "false": 0.0}
_SIGNS = str.maketrans({"−": "-", "–": "-", "\u200b": "", "\ufeff": ""})
_NUMBER = re.compile(r"[-+]?(\d[\d.,' ’]*|[.,]\d+)([eE][-+]?\d+)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or one and a bit
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?!\d)")
_DATE_TIME = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4})日?(?:T|,? +|_|/))?"
    r"(?P<first>\d{1,2}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?P<fraction>[.,]\d+)?"
    r" *(?P<half>[AP]M)? *(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_DAY = 86_400.0  # s
_EPOCH_RANGE = (1e9, 3e9)  # s; 2001 to 2065
_EXCEL_1970 = 25_569  # days


class CellError(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def is_value(cell: str) -> bool:
    """Whether it is a number or a time, as a column's name is not."""
    cell = _trim(cell)
    return bool(_NUMBER.fullmatch(cell) or _DATE_TIME.fullmatch(cell))


def is_date_time(cell: str) -> bool:
    return bool(_DATE_TIME.fullmatch(_trim(cell)))


def decimal_mark(cells: Sequence[str]) -> str | None:
    """The mark that most of the cells prove; None if none does, as 12 and 1,234 do not."""
    votes = {".": 0, ",": 0}
    for cell in map(_trim, cells):
        marks = re.findall("[.,]", cell)
        if marks and _NUMBER.fullmatch(cell) and not _EITHER_MARK.fullmatch(cell):
            groups_only = marks.count(marks[-1]) > 1
            votes[".,".replace(marks[-1], "") if groups_only else marks[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_numbers(cells: Sequence[str], mark: str | None) -> Array:
    """NaN for an empty cell. `mark` is the table's decimal mark, if it is known."""
    text = "\n".join(cells)
    if "_" not in text and (mark != "," or "." not in text):
        try:
            return np.array(
                text.replace(",", ".").split("\n") if mark == "," and cells else cells, dtype=float
            )
        except ValueError:
            pass
    mark = decimal_mark(cells[:1000]) or mark
    return np.array([_number(row, cell, mark) for row, cell in enumerate(cells)], dtype=float)


def parse_date_times(cells: Sequence[str]) -> Array:
    """Seconds since 1970, as UTC unless a zone is given. A time of day may run past midnight."""
    found = {}
    for row, cell in enumerate(map(_trim, cells)):
        if match := _DATE_TIME.fullmatch(cell):
            found[row] = match
        elif cell.lower() not in _EMPTY:
            raise CellError(row, f"'{cell}' is not a date-time such as 2026-03-14 09:26:53.5")
    dates = {match["date"]: row for row, match in reversed(found.items()) if match["date"]}
    midnights = _midnights(dates)
    times = np.full(len(cells), math.nan)
    for row, match in found.items():
        times[row] = midnights.get(match["date"], 0.0) + _time_of_day(match)
    if found and not dates:
        rows = list(found)
        times[rows] = np.unwrap(times[rows], period=3600.0 if _lacks_hours(found[rows[0]]) else _DAY)
    return times


def seconds_per_count(times: Array) -> float:
    """For times of no stated unit: 1, unless they can only be an epoch's ms, µs or ns, or Excel's days."""
    known = np.unique(times[np.isfinite(times)])
    if len(known) < 2:
        return 1.0
    middle = float(np.median(known))
    for unit in (1e-3, 1e-6, 1e-9):
        if _EPOCH_RANGE[0] < middle * unit < _EPOCH_RANGE[1]:
            return unit
    is_recent_day = _EPOCH_RANGE[0] < (middle - _EXCEL_1970) * _DAY < _EPOCH_RANGE[1]
    return _DAY if is_recent_day and np.median(np.diff(known)) < 2e-4 else 1.0


def _trim(cell: str) -> str:
    """Less what spreadsheets put around a number to keep it text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return cell.strip().removeprefix("'").removeprefix("=").strip('"')


def _number(row: int, cell: str, mark: str | None) -> float:
    text = _trim(cell)
    if text.lower() in _EMPTY:
        return math.nan
    if text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    if text.lower().lstrip("+-") in ("inf", "infinity", "nan"):
        return float(text)
    if _EITHER_MARK.fullmatch(text) and mark is None and "," in text:
        raise CellError(row, f"in '{text}' the comma may mark decimals or thousands; save it without groups")
    if (groups := _GROUPED.match(text)) and groups[1] != (mark or "."):
        text = text.replace(groups[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise CellError(row, f"'{cell.strip()[:40]}' is not a number")
    return float(text)


def _lacks_hours(match: re.Match[str]) -> bool:
    """Excel shows a time that has a fraction as mm:ss.0."""
    return match["third"] is None and match["fraction"] is not None


def _time_of_day(match: re.Match[str]) -> float:
    hours, minutes, seconds = int(match["first"]), int(match["second"]), int(match["third"] or 0)
    if _lacks_hours(match):
        hours, minutes, seconds = 0, hours, minutes
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].upper() == "PM" else 0)
    zone = 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
    fraction = float((match["fraction"] or "0").replace(",", "."))
    return 3600 * hours + 60 * minutes + seconds + fraction - (-zone if match["sign"] == "-" else zone)


def _midnights(first_rows: dict[str, int]) -> dict[str, float]:
    """Of 03/04 and 04/04, day and month are told apart by which reading makes the days follow on."""
    readings = []
    for day_first in (True, False):
        reading = {date: _midnight(date, day_first) for date in first_rows}
        if not any(map(math.isnan, reading.values())):
            readings.append(reading)
    if not readings:
        date = next(date for date in first_rows if math.isnan(_midnight(date, True)))
        raise CellError(first_rows[date], f"'{date}' is not a date; write it as year-month-day")
    spans = [float(np.ptp(list(reading.values()) or [0.0])) for reading in readings]
    if len(set(spans)) > 1 and min(spans) > (len(first_rows) - 1) * _DAY:
        date = max(first_rows, key=first_rows.__getitem__)
        raise CellError(
            first_rows[date], f"in '{date}' day and month may be either way; write year-month-day"
        )
    return readings[spans.index(min(spans))]


@functools.lru_cache(maxsize=1024)
def _midnight(date: str, day_first: bool) -> float:
    first, second, third = re.findall(r"\d+", date)
    if len(first) == 4:
        year, month, day = first, second, third
    else:
        year, month, day = (third, second, first) if day_first or "." in date else (third, first, second)
    try:
        full_year = int(year) + (2000 if len(year) <= 2 else 0)
        return float(calendar.timegm(datetime.date(full_year, int(month), int(day)).timetuple()))
    except ValueError:
        return math.nan
