"""A replay's outcome as JSON, as a short table, and as a report."""

import statistics
from typing import Any

import numpy as np

from seafleet_core import Array
from seafleet_tools.output import Result, text_table
from seafleet_tools.replay.files import RunFiles
from seafleet_tools.replay.fleet_replay import FleetOutcome, Plan
from seafleet_tools.replay.trajectory import Score
from seafleet_tools.replay.vehicle_replay import Outcome
from seafleet_tools.report import Report, Series

Table = tuple[list[str], list[list[Any]]]

DETAILED = 12  # vehicles with charts of their own; more would make the page slow

_LABELS = {
    "duration_s": "duration, s",
    "distance_m": "distance, m",
    "horizontal_rmse_m": "horizontal RMSE, m",
    "filtered_rmse_m": "  before smoothing, m",
    "max_error_m": "greatest error, m",
    "final_error_m": "final error, m",
    "final_error_percent": "final error, % of distance",
    "vertical_rmse_m": "vertical RMSE, m",
    "nees": "NEES (should be 1)",
    "final_sigma_m": "final σ, m",
    "recorded_rmse_m": "RMSE of the recorded estimate, m",
    "max_from_recorded_m": "farthest from the recorded estimate, m",
}
_FLEET_COLUMNS = {
    "horizontal_rmse_m": "RMSE, m",
    "recorded_rmse_m": "as recorded, m",
    "max_from_recorded_m": "from recorded, m",
    "nees": "NEES",
    "final_sigma_m": "final σ, m",
    "ranges_used": "ranges used",
}
_RANGES = "ranges"
_SENSOR_COLUMNS = ("accepted", "rejected", "refused", "recoveries")


def run_figures(plan: Plan, outcome: FleetOutcome, files: RunFiles) -> dict[str, Any]:
    """One vehicle's figures; or a fleet's, with each vehicle's under `vehicles`."""
    vehicles: dict[str, dict[str, Any]] = {
        name: figures(each) | files.of(name) for name, each in outcome.vehicles.items()
    }
    if len(plan.configs) == 1:
        (data,) = vehicles.values()
        return data | {"warnings": data["warnings"] + outcome.warnings, "bag": files.bag}
    notes = [f"{name}: {note}" for name, each in vehicles.items() for note in each["warnings"]]
    return _pooled(list(vehicles.values())) | {
        "packets": "remade" if plan.remake_packets else "recorded",
        "vehicles": vehicles,
        "warnings": outcome.warnings + notes,
        "bag": files.bag,
    }


def run_result(plan: Plan, outcome: FleetOutcome, files: RunFiles, report: Report) -> Result:
    data = run_figures(plan, outcome, files)
    for warning in data["warnings"]:
        report.warning(warning)
    if "vehicles" in data:
        tables, last = [_fleet_table(data)], f"Acoustic packets: {data['packets']}."
        report.table(*tables[0])
        report.text(last)
        _chart_fleet(report, outcome)
        last += f"\nTrajectories: {files.bag.parent}"
    else:
        tables, last = _tables(data), f"Trajectory: {data['trajectory_file']}"
        _add_vehicle(report, *outcome.vehicles.values())
    parts = [*(text_table(*table) for table in tables), "\n".join(data["warnings"]), last]
    return Result(data, "\n\n".join(filter(None, parts)), report)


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
        data["filtered_rmse_m"] = outcome.filter_score.rmse
    if outcome.recorded_score:
        data["recorded_rmse_m"] = outcome.recorded_score.rmse
    if outcome.from_recorded:
        data["max_from_recorded_m"] = round(
            float(np.linalg.norm(outcome.from_recorded.error, axis=1).max()), 6
        )
    sensors = _sensor_counts(outcome)
    judged = sum(each["accepted"] + each["rejected"] for each in sensors.values())
    data["rejected_percent"] = 100.0 * sum(each["rejected"] for each in sensors.values()) / max(judged, 1)
    if _RANGES in sensors:
        data["ranges_used"] = sensors[_RANGES]["accepted"]
    warnings = list(outcome.warnings)
    if outcome.reference and not score:
        warnings.append("The reference has no stamps within the estimate's, so nothing was scored.")
    return data | {"sensors": sensors, "warnings": warnings}


def _pooled(vehicles: list[dict[str, Any]]) -> dict[str, float]:
    """Each vehicle counts alike."""

    def rms(values: list[float]) -> float:
        return float(np.sqrt(np.mean(np.square(values))))

    rules: dict[str, Any] = {
        **dict.fromkeys(("horizontal_rmse_m", "recorded_rmse_m", "final_sigma_m"), rms),
        **dict.fromkeys(("max_error_m", "max_from_recorded_m"), max),
        **dict.fromkeys(("nees", "rejected_percent", "final_error_percent"), statistics.fmean),
        "ranges_used": sum,
    }
    columns = {key: [each[key] for each in vehicles if key in each] for key in rules}
    return {key: rules[key](values) for key, values in columns.items() if values}


def _fleet_table(data: dict[str, Any]) -> Table:
    keys = [key for key in _FLEET_COLUMNS if key in data]
    rows = [[name, *map(each.get, keys)] for name, each in [*data["vehicles"].items(), ("fleet", data)]]
    return ["vehicle", *(_FLEET_COLUMNS[key] for key in keys)], rows


def _chart_fleet(report: Report, outcome: FleetOutcome) -> None:
    tracks = []
    for color, (name, each) in enumerate(outcome.vehicles.items()):
        tracks.append(_plan(name, each.best.position, "line", color))
        if each.reference:
            tracks.append(_plan(f"{name} reference", each.reference.position, "dashed", color))
    report.chart("Tracks", "east, m", "north, m", tracks, equal_axes=True)
    for name in list(outcome.vehicles)[:DETAILED]:
        report.heading(name)
        _add_vehicle(report, outcome.vehicles[name])
    if len(outcome.vehicles) > DETAILED:
        report.text(f"Only the first {DETAILED} vehicles have charts of their own.")


def _add_vehicle(report: Report, outcome: Outcome) -> None:
    data = figures(outcome)
    for table in _tables(data):
        report.table(*table)
    tracks = {
        "filter": outcome.filtered,
        "smoother": outcome.smoothed,
        "recorded": outcome.recorded,
        "reference": outcome.reference,
    }
    styles = {"recorded": "dotted", "reference": "dashed"}
    lines: list[tuple[str, Any, Any]] = [
        (name, track, styles.get(name, "line")) for name, track in tracks.items() if track
    ]
    plan = [_plan(name, track.position, style) for name, track, style in lines]
    plan.append(_plan("start", outcome.best.position[:1], "markers"))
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


def _plan(name: str, positions: Array, style: Any, color: int | None = None) -> Series:
    return Series(name, positions[:, 0], positions[:, 1], style, color)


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
        if "accepted" in sensor.values or sensor.name == "cooperation":
            refused = sum(int(count) for key, count in sensor.values.items() if key.startswith("refused"))
            values = {"refused": refused, "recoveries": sensor.values.get("restarts", 0), **sensor.values}
            name = _RANGES if sensor.name == "cooperation" else sensor.name
            counts[name] = {key: int(values.get(key, 0)) for key in _SENSOR_COLUMNS}
    return counts


def _tables(data: dict[str, Any]) -> list[Table]:
    return [
        (["filter", data["filter"]], [[label, data[key]] for key, label in _LABELS.items() if key in data]),
        (
            ["sensor", *_SENSOR_COLUMNS],
            [[name, *counts.values()] for name, counts in data["sensors"].items()],
        ),
    ]
