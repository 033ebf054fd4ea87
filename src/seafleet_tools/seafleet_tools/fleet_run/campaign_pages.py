"""A campaign's text, JSON and report: the share that arrived, each figure's spread, and the worst runs."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seafleet_tools.fleet_run.campaign import Campaign
from seafleet_tools.fleet_run.results import CONTACT
from seafleet_tools.output import Result, text_table
from seafleet_tools.report import Report, Series

Run = dict[str, Any]

_FIGURES = {
    "arrival_s": "arrival (s)",
    "cte_rms_m": "cross-track RMS (m)",
    "position_rmse_m": "position RMSE (m)",
    "nees": "NEES",
    "max_depth_m": "greatest depth (m)",
    "least_altitude_m": "least altitude (m)",
    "least_gap_m": "least gap (m)",
    "coverage": "share covered",
}
_PERCENTILES = {"least": 0, "5%": 5, "median": 50, "95%": 95, "most": 100}
_WORST_PRINTED, _WORST_REPORTED = 3, 20
_CHARTED = 16  # combinations of values


def campaign_result(campaign: Campaign, wall_time: float, status: int) -> Result:
    runs = campaign.runs
    groups: dict[str, list[Run]] = {}
    for run in runs:
        label = ", ".join(f"{key}={json.dumps(value, default=str)}" for key, value in run["settings"].items())
        groups.setdefault(label or "all", []).append(run)
    arrived, failed, contacts = _counts(runs)
    summary = f"In {arrived} of {len(runs)} runs every vehicle arrived."
    summary += f" Runs with a contact: {contacts}. Runs that failed: {failed}."
    if len(runs) < len(campaign.jobs):
        summary += f" {len(campaign.jobs) - len(runs)} more were not finished."
    summary += f" It took {wall_time:.0f} s."
    tables = [
        (["figure", *_PERCENTILES], [[_FIGURES[key], *each.values()] for key, each in _spread(runs).items()])
    ]
    if len(groups) > 1:
        tables.append(_by_settings(groups))
    worst = [f"# {_verdict(run)}\n{run['command']}" for run in sorted(runs, key=_badness, reverse=True)]

    report = Report(f"Seafleet: {len(runs)} runs of {campaign.fleets[0].path.name}")
    report.text(summary)
    for header, rows in tables:
        report.table(header, rows)
    report.text("A vehicle's figures count once for each vehicle in each run.")
    report.heading("The worst runs, and the command that repeats each")
    report.code("\n\n".join(worst[:_WORST_REPORTED]))
    _charts(report, dict(list(groups.items())[:_CHARTED]))
    text = "\n\n".join([summary, *(text_table(*each) for each in tables), "The worst runs:"])
    data = {
        "wall_time_s": wall_time,
        "planned_runs": len(campaign.jobs),
        "arrived_share": arrived / len(runs) if runs else math.nan,
        "least_gap_m": min(_values(runs, "least_gap_m"), default=math.nan),
        "spread": _spread(runs),
        "runs": runs,
    }
    status = status or (CONTACT if contacts or failed else 0)
    return Result(data, "\n".join([text, *worst[:_WORST_PRINTED]]), report, status)


def _counts(runs: Sequence[Run]) -> tuple[int, int, int]:
    """Of the runs in which all arrived, that failed, and that had a contact."""
    failed = sum("error" in run for run in runs)
    arrived = sum("error" not in run and not _missing(run) for run in runs)
    return arrived, failed, sum(gap < 0.0 for gap in _values(runs, "least_gap_m"))


def _missing(run: Run) -> int:
    return sum(not figures["completed"] for figures in run.get("vehicles", {}).values())


def _values(runs: Sequence[Run], key: str) -> list[float]:
    holders = [holder for run in runs for holder in (run, *run.get("vehicles", {}).values())]
    return [holder[key] for holder in holders if math.isfinite(holder.get(key, math.nan))]


def _spread(runs: Sequence[Run]) -> dict[str, dict[str, float]]:
    return {
        key: dict(zip(_PERCENTILES, np.percentile(values, [*_PERCENTILES.values()]).tolist(), strict=True))
        for key in _FIGURES
        if (values := _values(runs, key))
    }


def _by_settings(groups: dict[str, list[Run]]) -> tuple[list[str], list[list[Any]]]:
    keys = ("arrival_s", "cte_rms_m", "position_rmse_m")
    header = [
        "values",
        "runs",
        "all arrived",
        "failed",
        "contacts",
        *(f"median {_FIGURES[key]}" for key in keys),
    ]
    rows = []
    for label, runs in groups.items():
        spread = _spread(runs)
        rows.append([label, len(runs), *_counts(runs), *(spread.get(key, {}).get("median") for key in keys)])
    return header, rows


def _badness(run: Run) -> tuple[bool, float, int, int, float]:
    overlap = max(0.0, -min(_values([run], "least_gap_m"), default=0.0))
    error = max(_values([run], "cte_rms_m"), default=0.0)
    return "error" in run, overlap, _missing(run), len(run.get("troubles", ())), error


def _verdict(run: Run) -> str:
    """One line, since it is a comment above a command."""
    plain = f"Cross-track RMS up to {_badness(run)[-1]:.2f} m."
    return (run.get("error") or next(iter(run["troubles"]), plain)).splitlines()[0]


def _charts(report: Report, groups: dict[str, list[Run]]) -> None:
    report.heading("Spread")
    for key, title in _FIGURES.items():
        series = [
            Series(label, values, 100.0 * np.arange(1, len(values) + 1) / len(values))
            for label, runs in groups.items()
            if (values := sorted(_values(runs, key)))
        ]
        if series:
            report.chart(title[0].upper() + title[1:], title, "% at or below", series)
