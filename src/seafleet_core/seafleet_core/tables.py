"""Tables as people save them, in CSV or xlsx, read by the names of their columns."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from seafleet_core import cells
from seafleet_core.arrays import Array
from seafleet_core.errors import InputError
from seafleet_core.table_files import Grid, read_grids, sheet_names
from seafleet_core.table_layout import Layout, find_layout

__all__ = ["Table", "csv_text", "read_table", "sheet_names"]

_SAMPLE_ROWS = 200
_UNIT_IN_NAME = re.compile(r"\s*[(\[（［]([^()\[\]（）［］]*)[)\]）］]\s*$")


class Table:
    """Names match whatever their letter case, spaces and underscores, and without a unit in brackets.

    `notes` are the title and comment rows; `warnings` say what was left out.
    """

    def __init__(self, path: Path, grid: Grid, layout: Layout) -> None:
        self.path = path
        self.columns = [name for name in layout.header if name]
        self.notes = layout.notes
        self.warnings = layout.warnings
        self._grid = grid
        self._layout = layout
        sample = [cell for row in layout.rows[:_SAMPLE_ROWS] for cell in row.split(grid.separator)]
        self._decimal_mark = cells.decimal_mark(sample) or grid.usual_decimal_mark

    def __len__(self) -> int:
        return len(self._layout.rows)

    def __contains__(self, name: str) -> bool:
        return bool(self._places(name))

    def text(self, name: str) -> list[str]:
        return [cell.strip() for cell in self._cells(self._place(name))]

    def numbers(self, name: str) -> Array:
        """NaN where a cell is empty; true and false are 1 and 0."""
        return self._parse(name, lambda column: cells.parse_numbers(column, self._decimal_mark))

    def times(self, name: str, unit: float | None = None) -> Array:
        """Seconds, from date-times or from numbers that count `unit` seconds, by default a likely one."""
        if any(map(cells.is_date_time, self._cells(self._place(name), _SAMPLE_ROWS))):
            return self._parse(name, cells.parse_date_times)
        counts = self.numbers(name)
        return counts * (unit or cells.seconds_per_count(counts))

    def unit(self, name: str) -> str:
        """What the column's name has in brackets."""
        match = _UNIT_IN_NAME.search(self._layout.header[self._place(name)])
        return match[1].strip() if match else ""

    def _parse(self, name: str, parse: Callable[[list[str]], Array]) -> Array:
        place = self._place(name)
        try:
            return parse(self._cells(place))
        except cells.CellError as error:
            where = self._grid.where(self._layout.lines[error.row])
            raise InputError(f"{where}, column '{self._layout.header[place]}': {error}") from None

    def _cells(self, place: int, count: int | None = None) -> list[str]:
        separator = self._grid.separator
        return [row.split(separator, place + 1)[place] for row in self._layout.rows[:count]]

    def _places(self, name: str) -> list[int]:
        spellings: tuple[Callable[[str], str], ...] = (str, _key, lambda n: _key(_UNIT_IN_NAME.sub("", n)))
        for spell, wanted in zip(spellings, (name, _key(name), _key(name)), strict=True):
            if places := [i for i, each in enumerate(self._layout.header) if each and spell(each) == wanted]:
                return places
        return []

    def _place(self, name: str) -> int:
        places = self._places(name)
        if not places:
            raise InputError(f"{self._grid.name}: no column '{name}'; it has {', '.join(self.columns)}")
        if any(self._cells(other) != self._cells(places[0]) for other in places[1:]):
            numbers = " and ".join(str(place + 1) for place in places)
            raise InputError(f"{self._grid.name}: columns {numbers} are both named '{name}'; rename one")
        return places[0]


def read_table(path: Path | str, sheet: str | None = None) -> Table:
    """Of a workbook, the named sheet or else the first that holds a table."""
    path = Path(path)
    failures = []
    for grid in read_grids(path, sheet):
        try:
            return Table(path, grid, find_layout(grid))
        except InputError as error:
            failures.append(error)
    raise failures[0] if failures else InputError(f"{path}: the workbook has no sheet")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. NaN is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_safe_cell, header))
    writer.writerows(map(_safe_cell, row) for row in rows)
    return text.getvalue()


def _safe_cell(value: Any) -> Any:
    if isinstance(value, str):
        value = value.replace("\r", "\n")
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    return value


def _key(name: str) -> str:
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", name).casefold()
