"""Where a command's files, progress and result go."""

import itertools
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seafleet_core import InputError
from seafleet_tools.report import Report, format_cell

# Where standard error is no terminal. The quiet start lets a refusal of bad input be the only line.
_LOGGED_PROGRESS_START = 2.0  # s
_LOGGED_PROGRESS_PERIOD = 5.0  # s
_REDRAW_PERIOD = 0.1  # s
_BAR_WIDTH = 30


@dataclass(frozen=True)
class Result:
    data: dict[str, Any]  # printed under --json
    text: str  # printed otherwise
    report: Report | None = None
    status: int = 0


class Output:
    """The output folder, made when first written to. Nothing in it is replaced without `force`."""

    def __init__(self, directory: Path | None, command: str, force: bool = False) -> None:
        self.directory = directory or _new_directory(command)
        self._force = force
        self._next_progress = time.monotonic() + _LOGGED_PROGRESS_START
        self._next_redraw = 0.0
        self._line_open = False
        self.reserve("report.html")

    def reserve(self, *names: str) -> None:
        """Refuses, before the work is done, names that could not be written after it."""
        nearest = next(each for each in (self.directory, *self.directory.parents) if each.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: --out must be a folder")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest.absolute()}: cannot be written to; choose another --out")
        for name in names:
            if (self.directory / name).exists() and not self._force:
                raise InputError(f"{self.directory / name} exists; choose another --out, or add --force")

    def path(self, name: str) -> Path:
        """A free path for a file or folder of this name."""
        self.reserve(name)
        path = self.directory / name
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, name: str, text: str) -> Path:
        path = self.path(name)
        path.write_text(text, encoding="utf-8")
        return path

    def progress(self, text: str, transient: bool = False) -> None:
        """A line on standard error. On a terminal, the next line replaces a transient one."""
        if sys.stderr.isatty():
            print(f"\r\x1b[K{text}", end="\r" if transient else "\n", file=sys.stderr, flush=True)
            self._line_open = transient
        elif not transient or time.monotonic() >= self._next_progress:
            print(text, file=sys.stderr, flush=True)
            self._next_progress = time.monotonic() + _LOGGED_PROGRESS_PERIOD

    def show(self, line: Callable[[], str]) -> None:
        """A transient line, for a fast loop: it is made only as often as one can read it."""
        if (now := time.monotonic()) >= self._next_redraw:
            self._next_redraw = now + _REDRAW_PERIOD
            self.progress(line(), transient=True)

    def end_progress(self) -> None:
        if self._line_open:
            self.progress("", transient=True)


def progress_bar(share: float) -> str:
    return f"[{'#' * int(share * _BAR_WIDTH):.<{_BAR_WIDTH}}] {share:4.0%}"


def text_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    lines = [list(header), *([format_cell(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in lines
    )


def _new_directory(command: str) -> Path:
    name = f"{command}_{time.strftime('%Y%m%d_%H%M%S')}"
    names = itertools.chain([name], (f"{name}_{i}" for i in itertools.count(2)))
    return next(path for each in names if not (path := Path("runs", each)).exists())
