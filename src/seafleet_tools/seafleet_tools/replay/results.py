"""A replay's outcome as JSON, as a short table, and as a report."""

from typing import Any

import numpy as np

from seafleet_tools.output import text_table
from seafleet_tools.replay.trajectory import Score
from seafleet_tools.replay.vehicle_replay import Outcome
from seafleet_tools.report import Report, Series

_LABELS = {
    "duration_s": "duration, s",
    "distance_m": "distance, m",
    "horizontal_rmse_m": "horizontal RMSE, m",
    "filtered_rmse_m": "  before smoothing, m",
    "max_error_m": "greatest error, m",
    "final_error_m": "final error, m",
    "final_error_percent": "final error, % of distance",
    "vertical_rmse_m": "vertical RMSE, m",
    "nees": "NEES (1 is honest)",
    "final_sigma_m": "final σ, m",
}
_SENSOR_COLUMNS = ("accepted", "rejected", "refused", "recoveries")


def figures(outcome: Outcome) -> dict[str, Any]:
    best, score = outcome.best, outcome.score
    data: dict[str, Any] = {
        "filter": outcome.health[0].values["filter"],
        "duration_s": float(best.time.max() - outcome.began),
        "distance_m": score.distance if score else best.distance,
        "final_sigma_m": float(np.linalg.norm(best.sigma[-1, :2])),
    }
    if score:
        data |= score.figures()
    if outcome.smoothed and outcome.filter_score:
        data["filtered_rmse_m"] = outcome.filter_score.figures()["horizontal_rmse_m"]
    warnings = list(outcome.warnings)
    if outcome.reference and not score:
        warnings.append("The reference has no stamps within the estimate's, so nothing was scored.")
    return data | {"sensors": _sensor_counts(outcome), "warnings": warnings}


def summary(outcome: Outcome) -> str:
    data = figures(outcome)
    tables = [text_table(*table) for table in _tables(data)]
    return "\n\n".join([*tables, *(["\n".join(data["warnings"])] if data["warnings"] else [])])


def add_to_report(report: Report, outcome: Outcome) -> None:
    data = figures(outcome)
    for warning in data["warnings"]:
        report.warning(warning)
    for table in _tables(data):
        report.table(*table)
    tracks = {"filter": outcome.filtered, "smoother": outcome.smoothed, "reference": outcome.reference}
    lines: list[tuple[str, Any, Any]] = [
        (name, track, "dashed" if name == "reference" else "line") for name, track in tracks.items() if track
    ]
    plan = [Series(name, *track.position[:, :2].T, style) for name, track, style in lines]
    plan.append(Series("start", *outcome.best.position[:1, :2].T, "markers"))
    report.chart("Track", "east, m", "north, m", plan, equal_axes=True)
    if outcome.score:
        _chart_errors(report, outcome.score, outcome.began)
    else:
        time, bounds = outcome.best.time - outcome.began, 3.0 * outcome.best.sigma
        series = [Series("east", time, bounds[:, 0]), Series("north", time, bounds[:, 1])]
        report.chart("3σ bound of the position", "time, s", "m", series)
    heights = [
        Series(name, track.time - outcome.began, track.position[:, 2], style) for name, track, style in lines
    ]
    report.chart("Height above the surface", "time, s", "m", heights)
    ratios = [
        Series(name, rows[:, 0] - outcome.began, rows[:, 1], "markers")
        for name, rows in outcome.test_ratios.items()
    ]
    ratios.append(Series("gate", [0.0, data["duration_s"]], [1.0, 1.0], "dashed", color=7))
    report.chart("Test ratios: a reading above 1 is rejected", "time, s", "ratio", ratios, log_y=True)


def _chart_errors(report: Report, score: Score, began: float) -> None:
    time = score.estimate.time - began
    for axis, name in enumerate(("East", "North")):
        bound = 3.0 * score.estimate.sigma[:, axis]
        series = [
            Series("error", time, score.error[:, axis]),
            Series("+3σ", time, bound, "dashed", color=7),
            Series("−3σ", time, -bound, "dashed", color=7),
        ]
        report.chart(f"{name} error against its 3σ bound", "time, s", "m", series)


def _sensor_counts(outcome: Outcome) -> dict[str, dict[str, int]]:
    """Rejected by the gate; refused before it, as malformed or too late."""
    counts = {}
    for sensor in outcome.health[1:]:
        if "accepted" in sensor.values:
            refused = sum(int(count) for key, count in sensor.values.items() if key.startswith("refused"))
            counts[sensor.name] = {key: int(sensor.values.get(key, refused)) for key in _SENSOR_COLUMNS}
    return counts


def _tables(data: dict[str, Any]) -> list[tuple[list[str], list[list[Any]]]]:
    return [
        (["filter", data["filter"]], [[label, data[key]] for key, label in _LABELS.items() if key in data]),
        (
            ["sensor", *_SENSOR_COLUMNS],
            [[name, *counts.values()] for name, counts in data["sensors"].items()],
        ),
    ]
