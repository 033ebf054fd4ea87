"""A sweep's runs side by side: as JSON, as a table and as a report."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seafleet_core import InputError
from seafleet_tools.output import Result, text_table
from seafleet_tools.replay.results import DETAILED, Table
from seafleet_tools.replay.sweep import Run
from seafleet_tools.report import Report, Series

_RMSE = "horizontal_rmse_m"
_COLUMNS = {
    _RMSE: "RMSE, m",
    "max_error_m": "greatest, m",
    "nees": "NEES",
    "final_sigma_m": "final σ, m",
    "rejected_percent": "rejected, %",
    "max_from_recorded_m": "from recorded, m",
}
_CHARTED_RUNS = 8  # as many as there are colours


def compare(swept: Sequence[dict[str, Any]], runs: Sequence[Run], report: Report) -> tuple[Result, Table]:
    """`swept` has each run's values. Runs are numbered from 1, as their folders are."""
    if all("error" in run.data for run in runs):
        raise InputError(runs[0].data["error"])
    data = [
        {"run": number, "settings": values, **run.data}
        for number, (values, run) in enumerate(zip(swept, runs, strict=True), 1)
    ]
    ranked = _ranked(data)
    best = ranked[0]["run"] if _RMSE in ranked[0] else None
    table, notes = _table(data), _notes(data)
    verdict = f"Least RMSE: run {_label(ranked[0])}." if best else "There is no reference to rank them by."
    report.text(verdict)
    report.table(*table)
    for note in notes:
        report.warning(note)
    shown = sorted(ranked[:_CHARTED_RUNS], key=lambda each: each["run"])
    if len(shown) < len(ranked):
        report.text(f"The charts show the {'best' if best else 'first'} {len(shown)} runs.")
    _charts(report, {_label(each): runs[each["run"] - 1] for each in shown})
    text = "\n".join([text_table(*table), "", *notes, verdict])
    return Result({"runs": data, "best_run": best}, text, report), table


def _ranked(data: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A run must not win by losing its worst vehicle."""
    finished = [each for each in data if "error" not in each]
    return sorted(finished, key=lambda each: (-len(each.get("vehicles", ())), each.get(_RMSE, math.inf)))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _label(run: dict[str, Any]) -> str:
    return f"{run['run']} ({', '.join(map(_text, run['settings'].values()))})"


def _table(data: list[dict[str, Any]]) -> Table:
    keys = [key for key in _COLUMNS if any(key in run for run in data)]
    scored = [name for run in data for name, each in run.get("vehicles", {}).items() if _RMSE in each]
    names = list(dict.fromkeys(scored))[:DETAILED]
    rows = [
        [
            run["run"],
            *map(_text, run["settings"].values()),
            *(run.get(key) for key in keys),
            *(run.get("vehicles", {}).get(name, {}).get(_RMSE) for name in names),
        ]
        for run in data
    ]
    header = ["run", *data[0]["settings"], *(_COLUMNS[key] for key in keys), *(f"{n}, m" for n in names)]
    return header, rows


def _notes(data: list[dict[str, Any]]) -> list[str]:
    """Each warning once, with the runs that it is about."""
    about: dict[str, list[str]] = {}
    for run in data:
        for note in [f"failed: {run['error']}"] if "error" in run else run["warnings"]:
            about.setdefault(note, []).append(str(run["run"]))
    return [
        note if len(runs) == len(data) else f"Run {', '.join(runs)}: {note}" for note, runs in about.items()
    ]


def _charts(report: Report, runs: dict[str, Run]) -> None:
    for name in list(dict.fromkeys(name for run in runs.values() for name in run.curves))[:DETAILED]:
        report.heading(name or "The vehicle")
        curves = [
            (label, run.curves[name], i) for i, (label, run) in enumerate(runs.items()) if name in run.curves
        ]
        if any(np.isfinite(rows[:, 3]).any() for _, rows, _ in curves):
            errors = [Series(label, rows[:, 0], rows[:, 3], color=i) for label, rows, i in curves]
            report.chart("Horizontal error", "time, s", "m", errors)
        tracks = [Series(label, rows[:, 1], rows[:, 2], color=i) for label, rows, i in curves]
        report.chart("Track", "east, m", "north, m", tracks, equal_axes=True)
