"""A run's table, JSON and report."""

from collections.abc import Mapping

import numpy as np

from seafleet_bringup import Fleet
from seafleet_core import Vehicle
from seafleet_sim.world import START_TIME
from seafleet_tools.fleet_run.record import VehicleRecord
from seafleet_tools.fleet_run.scoring import Score, score, table
from seafleet_tools.output import Result, text_table
from seafleet_tools.report import Report, Series

_HEADER = ("vehicle", "completed", "after (s)", "cross-track RMS (m)", "position RMSE (m)", "NEES")
_TIME = "time (s)"
_DETAILED = 12  # vehicles with charts of their own; more would make the page slow


def run_result(
    fleet: Fleet, records: Mapping[str, VehicleRecord], wall_time: float, status: int = 0
) -> Result:
    scores = {name: score(record, fleet.member(name).path, START_TIME) for name, record in records.items()}
    figures = {name: each.figures() for name, each in scores.items()}
    sim_time = round(float(max(each.truth[:, 0].max(initial=0.0) for each in scores.values())), 6)
    rows = [(name, *values.values()) for name, values in figures.items()]
    summary = f"{sim_time:.0f} s of sailing in {wall_time:.0f} s, seed {fleet.file.simulation.seed}."

    report = Report(f"Seafleet: {fleet.path.name}")
    report.text(summary)
    report.table(_HEADER, rows)
    report.text(
        "Cross-track error is that of the true track, until arrival; it includes the navigation's error and "
        "the rounding of corners. NEES is per degree of freedom of the horizontal position: near 1 is honest."
    )
    _fleet_charts(report, scores)
    for name in list(scores)[:_DETAILED]:
        _vehicle_charts(report, name, fleet.vehicles[name], scores[name])
    if len(scores) > _DETAILED:
        report.text(f"Only the first {_DETAILED} vehicles have charts of their own; the bag has all.")
    data = {"sim_time_s": sim_time, "wall_time_s": wall_time, "vehicles": figures}
    return Result(data, f"{text_table(_HEADER, rows)}\n{summary}", report, status)


def _fleet_charts(report: Report, scores: Mapping[str, Score]) -> None:
    tracks, errors = [], []
    for color, (name, each) in enumerate(scores.items()):
        tracks += [
            Series(f"{name} planned", each.path[:, 0], each.path[:, 1], "dashed", color),
            Series(f"{name} true", each.truth[:, 1], each.truth[:, 2], "line", color),
            Series(f"{name} estimated", each.estimate[:, 1], each.estimate[:, 2], "dotted", color),
        ]
        errors.append(Series(name, each.truth[: len(each.cross_track), 0], each.cross_track))
    report.chart("Tracks", "east (m)", "north (m)", tracks, equal_axes=True)
    report.chart("Cross-track error", _TIME, "to port (m)", errors)


def _vehicle_charts(report: Report, name: str, vehicle: Vehicle, each: Score) -> None:
    report.heading(f"{name} ({vehicle.name})")
    for part, complaint in each.record.complaints.items():
        report.warning(f"At the end, {part}: {complaint}")
    time = each.estimate[:, 0]
    error = [
        Series("error", time, np.linalg.norm(each.error, axis=1)),
        Series("3σ", time, each.three_sigma, "dashed"),
    ]
    report.chart("Horizontal position error", _TIME, "m", error)
    if vehicle.kind == "auv":
        depths = [
            Series("true", each.truth[:, 0], each.truth[:, 3]),
            Series("estimated", time, each.estimate[:, 3], "dotted"),
        ]
        report.chart("Depth", _TIME, "z, up (m)", depths)
    if vehicle.thrusters:
        title, unit, rows = "Thrust", "N", each.record.thrust
        names = [thruster.name for thruster in vehicle.thrusters]
    else:
        title, unit, rows = "Commands to the autopilot", "m/s, rad/s", each.record.commands
        names = ["speed", "yaw rate"]
    time, *columns = table(rows, 1 + len(names), each.start).T
    report.chart(title, _TIME, unit, [Series(n, time, c) for n, c in zip(names, columns, strict=True)])
