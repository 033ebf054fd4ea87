"""CSV files and workbooks as rows of cells, before anything is known of their meaning."""

import contextlib
import csv
import datetime
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seafleet_core.cells import is_value
from seafleet_core.errors import InputError
from seafleet_core.text_files import read_text

MAX_CSV_BYTES = 500_000_000
MAX_WORKBOOK_BYTES = 300_000_000  # unpacked
MAX_COLUMNS = 16_384  # as in a spreadsheet
COMMENT_MARKS = ("#", "%", "//")

_UNIT_SEPARATOR = "\x1f"
_DELIMITERS = ("\t", ";", "|", ",", " ")  # of two that do as well, the first wins
_SAMPLE_LINES = 200
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class Grid:
    """A row stays one string until a column is asked for: a long log has millions of cells."""

    name: str  # of the file, and the sheet
    rows: list[str]
    separator: str  # between the cells of a row, and in none of them
    usual_decimal_mark: str | None = None
    may_be_cut: bool = False  # the last row has no line end
    row_word: str = "line"

    def where(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {row + 1}"


def read_grids(path: Path, sheet: str | None) -> Iterator[Grid]:
    if not _is_workbook(path):
        yield _read_csv(path)
        return
    with _workbook(path) as book:
        sheets = book.worksheets
        if sheet is not None:
            sheets = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
            if not sheets:
                raise InputError(f"{path}: no sheet '{sheet}'; it has {', '.join(book.sheetnames)}")
        for each in sheets:
            each.reset_dimensions()  # some programs write a wrong extent
            rows: list[Any] = []
            for row in each.iter_rows(values_only=True):
                if len(row) > MAX_COLUMNS:
                    raise InputError(
                        f"{path}, row {len(rows) + 1}: more columns than the limit of {MAX_COLUMNS}"
                    )
                rows.append(_join(map(_cell_text, row)))
            yield Grid(f"{path}, sheet '{each.title}'", rows, _UNIT_SEPARATOR, row_word="row")


def sheet_names(path: Path | str) -> list[str]:
    """Empty for a CSV file."""
    if not _is_workbook(Path(path)):
        return []
    with _workbook(Path(path)) as book:
        return [sheet.title for sheet in book.worksheets]


def _is_workbook(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if head == _OLD_WORKBOOK:
        raise InputError(f"{path}: an .xls or password-protected workbook; save it as plain .xlsx or CSV")
    return head == _ZIP


@contextlib.contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_WORKBOOK_BYTES:
            limit = f"over the limit of {MAX_WORKBOOK_BYTES / 1e6:g} MB"
            raise InputError(f"{path}: unpacks to {size / 1e6:.0f} MB, {limit}; save it as CSV")
        with path.open("rb") as file:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which are not read
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            yield book
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, TypeError, ValueError):
        raise InputError(f"{path}: not an .xlsx workbook, or a damaged one") from None


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    return "" if value is None else str(value)


def _join(cells: Iterable[str]) -> str:
    return _UNIT_SEPARATOR.join(cell.replace(_UNIT_SEPARATOR, " ").replace("\n", " ") for cell in cells)


def _read_csv(path: Path) -> Grid:
    # A power loss can leave zeros where the last lines should be; DOS ended a file with Ctrl-Z.
    text = read_text(path, MAX_CSV_BYTES).rstrip("\0\x1a")
    if len(re.findall(r"[\0-\x08\x0e-\x1f]", text[:1000])) > 5:
        raise InputError(f"{path}: not a CSV file or an .xlsx workbook")
    quoted, may_be_cut = '"' in text, not text.endswith("\n")
    lines = text.replace("\0", "").split("\n")
    del text
    _check_width(path, lines)
    delimiter = _find_delimiter(lines)
    mark = "," if delimiter == ";" and re.search(r"\d,\d", "\n".join(lines[-_SAMPLE_LINES:])) else None
    if delimiter == " " and not quoted:
        return Grid(str(path), [_join(line.split()) for line in lines], _UNIT_SEPARATOR, mark, may_be_cut)
    if quoted:
        return Grid(str(path), _unquote(lines, delimiter), _UNIT_SEPARATOR, mark, may_be_cut)
    return Grid(str(path), lines, delimiter, mark, may_be_cut)


def _check_width(path: Path, lines: list[str]) -> None:
    """Before anything looks at each cell. Spaces count in runs, since they also pad columns."""
    for number, line in enumerate(lines, 1) if max(map(len, lines)) > MAX_COLUMNS else ():
        if len(line) > MAX_COLUMNS:
            cells = max(len(line.split(None, MAX_COLUMNS)), *(1 + line.count(d) for d in _DELIMITERS[:-1]))
            if cells > MAX_COLUMNS:
                raise InputError(f"{path}, line {number}: more columns than the limit of {MAX_COLUMNS}")


def _find_delimiter(lines: list[str]) -> str:
    """The one that leaves the greatest share of numbers, among those that split most lines."""
    sample = [
        line for line in lines[: 5 * _SAMPLE_LINES] if line.strip() and not line.startswith(COMMENT_MARKS)
    ]
    sample = sample[:_SAMPLE_LINES]

    def merit(delimiter: str) -> float:
        rows = [row for line in sample if len(row := _split(line, delimiter)) > 1]
        if len(rows) <= len(sample) / 2:
            return 0.0
        filled = [cell for row in rows for cell in row if cell.strip()]
        if delimiter == "," and _is_decimal_comma(sample):
            return 0.0
        return (1 + sum(map(is_value, filled))) / (1 + len(filled))

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS[:-1]}
    if not any(merits.values()):
        return " " if merit(" ") else ","
    return next(delimiter for delimiter, each in merits.items() if each >= 0.8 * max(merits.values()))


def _is_decimal_comma(sample: list[str]) -> bool:
    """Another delimiter splits every line alike, and the first, which has the names, has no comma."""
    counts = [{len(_split(line, other)) for line in sample[:-1]} for other in ("\t", ";", "|")]
    return "," not in sample[0] and any(len(each) == 1 and each != {1} for each in counts)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _unquote(lines: list[str], delimiter: str) -> list[str]:
    """A quoted cell may span a few lines, which stay as empty rows. A stray quote swallows none."""
    rows: list[str] = []
    while (at := len(rows)) < len(lines):
        line = lines[at]
        if '"' not in line and delimiter != " ":
            rows.append(line.replace(delimiter, _UNIT_SEPARATOR))
            continue
        spanned = _lines_spanned(lines[at : at + 10], delimiter) if line.count('"') % 2 else 1
        rows += [_join(_split(" ".join(lines[at : at + spanned]), delimiter)), *[""] * (spanned - 1)]
    return rows


def _lines_spanned(lines: list[str], delimiter: str) -> int:
    if lines[0].startswith(COMMENT_MARKS):
        return 1
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 1
    return reader.line_num
