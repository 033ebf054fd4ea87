"""Which rows of a table are its header, its data, and remarks around them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from seafleet_core.cells import is_value
from seafleet_core.errors import InputError
from seafleet_core.table_files import COMMENT_MARKS, Grid

_SEARCHED_ROWS = 1000
_UNIT = re.compile(
    r"[(\[（［].*[)\]）］]|[-%°]|(?:[kcmuµn]?(?:m|s|g|N|Nm|gf|V|A|W|Hz|Pa)|sec|deg|rad|kn|knots?|rpm)(?:/s[2²]?)?"
)
_FOOTERS = ("total", "sum", "mean", "average", "合计", "总计", "平均值")
_DIGIT = re.compile(r"\d")


@dataclass
class Layout:
    header: list[str]
    rows: list[str] = field(default_factory=list)  # each with at least the header's cells
    lines: list[int] = field(default_factory=list)  # where each row is in the grid
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Rank(NamedTuple):
    """Of a row as the header; the greatest wins."""

    names: int = 0
    uncommented: bool = False
    more_than_units: bool = False
    row: int = 0


def find_layout(grid: Grid) -> Layout:
    at = _find_header(grid)
    layout = Layout(_names(grid, grid.rows[at]))
    layout.notes += filter(None, (_as_note(grid, row) for row in grid.rows[:at]))
    separators = len(layout.header) - 1
    for line in range(at + 1, len(grid.rows)):
        row = grid.rows[line]
        # The first test is all that a clean row costs.
        if not (row[:1].isdigit() and row.count(grid.separator) == separators):
            if _is_remark(grid, row, layout.header):
                layout.notes += filter(None, [_as_note(grid, row)])
                continue
            row = _fit(grid, line, layout)
        if row:
            layout.rows.append(row)
            layout.lines.append(line)
    if (
        grid.may_be_cut
        and layout.lines[-1:] == [len(grid.rows) - 1]
        and _ends_in_cut_number(grid, layout.rows)
    ):
        layout.warnings.append(
            f"{grid.where(layout.lines.pop())}: the last line is cut off, and was left out"
        )
        layout.rows.pop()
    if not layout.rows:
        raise InputError(f"{grid.name}: no rows of numbers under the header")
    return layout


def _find_header(grid: Grid) -> int:
    """The last of the fullest rows of names above the data; a commented one only if there is no other."""
    rows = [_cells(grid, row) for row in grid.rows[:_SEARCHED_ROWS]]
    filled = {
        i: sum(map(bool, row))
        for i, row in enumerate(rows)
        if not _is_comment(grid.rows[i]) and any(map(is_value, row))
    }
    if not filled:
        raise InputError(f"{grid.name}: {'no rows of numbers' if any(map(any, rows)) else 'empty'}")
    width = Counter(reversed(filled.values())).most_common(1)[0][0]
    best = _Rank()
    for i in range(max(filled)):
        names = list(filter(None, _names(grid, grid.rows[i])))
        if not any(map(is_value, names)):
            is_units = all(map(_UNIT.fullmatch, names))
            best = max(best, _Rank(min(len(names), width), not _is_comment(grid.rows[i]), not is_units, i))
        elif filled.get(i, 0) >= width and best.names >= max(width - 1, 1):  # an index has no name
            break
    if best.names < width / 2:
        first = next(i for i, count in filled.items() if count == width)
        raise InputError(f"{grid.where(first)}: no row above this one names the columns")
    return best.row


def _cells(grid: Grid, row: str) -> list[str]:
    return [cell.strip() for cell in row.split(grid.separator)]


def _is_comment(row: str) -> bool:
    return row.lstrip(" ").startswith(COMMENT_MARKS) and not row.startswith("#N/A")


def _names(grid: Grid, row: str) -> list[str]:
    """numpy and `rostopic echo -p` write the header as a comment."""
    if _is_comment(row) and grid.separator in row and not row.startswith("#" + grid.separator):
        row = row.lstrip("#%/ ")
    return _cells(grid, row)


def _as_note(grid: Grid, row: str) -> str:
    return ", ".join(filter(None, _cells(grid, row)))


def _is_remark(grid: Grid, row: str, header: list[str]) -> bool:
    """Comments, empty rows, units, titles, totals, or the header again where logs were joined."""
    if _is_comment(row) or not _DIGIT.search(row):
        return True
    cells = [cell.lstrip("\ufeff") for cell in _cells(grid, row)]
    return cells == header or cells[0].casefold().rstrip(":") in _FOOTERS or not any(map(is_value, cells))


def _fit(grid: Grid, line: int, layout: Layout) -> str:
    """The row with as many cells as the header; empty if it is the cut last one."""
    row = grid.rows[line]
    missing = len(layout.header) - 1 - row.count(grid.separator)
    if missing < 0 and any(_cells(grid, row)[missing:]):
        raise InputError(
            f"{grid.where(line)}: {len(layout.header) - missing} cells under {len(layout.header)} names; "
            "is the delimiter also inside a cell, as a decimal comma perhaps?"
        )
    if missing > 0 and grid.row_word == "line" and layout.rows:
        previous = grid.rows[layout.lines[-1]]
        is_last = not any(map(str.strip, grid.rows[line + 1 : line + 3])) and line + 3 >= len(grid.rows)
        if is_last and row.count(grid.separator) < previous.count(grid.separator):
            layout.warnings.append(f"{grid.where(line)}: the last line is cut off, and was left out")
            return ""
    return row + grid.separator * max(missing, 0)


def _ends_in_cut_number(grid: Grid, rows: list[str]) -> bool:
    """A last cell that is half a number, or is shorter than a column that is written at a fixed length."""
    *others, last = (row.rpartition(grid.separator)[2].strip() for row in rows[-50:])
    if len(others) < 10 or not last or not all(map(is_value, others)):
        return False
    decimals = [len(re.sub(r"^[-+]?\d*", "", cell)) for cell in (last, *others)]
    size, *usual = decimals if any(decimals) else [len(cell) for cell in (last, *others)]
    return not is_value(last) or (len(set(usual)) == 1 and size < usual[0])
