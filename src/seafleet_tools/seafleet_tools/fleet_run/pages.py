"""A run's text and report."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
import shapely

from seafleet_core.supervision import VehicleState
from seafleet_tools.fleet_run.results import Outcome
from seafleet_tools.fleet_run.scoring import Score, table
from seafleet_tools.output import Result, text_table
from seafleet_tools.report import Report, Series, Span

_TIME = "time (s)"
_DETAILED = 12  # vehicles with charts of their own; more would make the page slow
_LISTED = 300  # rows of events and states
_BLUE, _RED, _GREEN, _ORANGE, _PALE_BLUE, _GREY = 0, 1, 2, 4, 5, 7  # of the report's colours
_STATE_COLORS = dict(zip(VehicleState, (_GREY, _GREEN, _PALE_BLUE, _ORANGE, _BLUE, _RED), strict=True))


def run_result(outcome: Outcome, wall_time: float, status: int = 0) -> Result:
    fleet, scores, gaps = outcome.fleet, outcome.scores, outcome.gaps
    summary = f"{outcome.sim_time:.0f} s of sailing in {wall_time:.0f} s, seed {fleet.file.simulation.seed}."
    if gaps.least >= 0.0:
        summary += f" {gaps.words}"
    if fleet.survey:
        summary += f" The true tracks covered {outcome.coverage:.1%} of the area."
    troubles = list(outcome.troubles())

    report = Report(f"Seafleet: {fleet.path.name}")
    report.text(summary)
    for trouble in troubles:
        report.warning(trouble)
    report.table(*outcome.table())
    for note in fleet.notes:
        report.text(note)
    report.text(
        "Cross-track error is that of the true track, while the vehicle follows its path; it includes the "
        "navigation's error and the rounding of corners. For a vehicle that cannot turn on the spot, it "
        "leaves out the turns. NEES is per degree of freedom of the horizontal position: near 1 is honest."
    )
    _states(report, outcome)
    _fleet_charts(report, outcome)
    for name in list(scores)[:_DETAILED]:
        _vehicle_charts(report, outcome, name)
    if len(scores) > _DETAILED:
        report.text(f"Only the first {_DETAILED} vehicles have charts of their own.")
    text = "\n".join([text_table(*outcome.table()), summary, *troubles])
    return Result(outcome.data(wall_time), text, report, status or outcome.exit_status)


def _states(report: Report, outcome: Outcome) -> None:
    spans = [span for name, each in outcome.scores.items() for span in _spans(name, each, outcome.sim_time)]
    report.timeline("States", _TIME, spans)
    rows = [
        (
            event.at,
            event.vehicle or "all",
            "scripted",
            event.label + (f", until {event.until:g} s" if event.until else ""),
        )
        for event in outcome.fleet.file.simulation.script
        if event.at <= outcome.sim_time
    ]
    rows += [(span.start, span.row, span.kind, span.note) for span in spans]
    rows.sort(key=lambda row: row[0])
    report.table(
        (_TIME, "vehicle", "state", "why"), [(f"{time:.1f}", *rest) for time, *rest in rows[:_LISTED]]
    )
    if len(rows) > _LISTED:
        report.text(f"These are the first {_LISTED} of {len(rows)}.")


def _spans(name: str, each: Score, end: float) -> Iterator[Span]:
    times = [min(max(status.stamp - each.start, 0.0), end) for status in each.record.changes]
    for status, start, stop in zip(each.record.changes, times, [*times[1:], end], strict=False):
        yield Span(name, start, stop, status.state.name.lower(), _STATE_COLORS[status.state], status.reason)


def _fleet_charts(report: Report, outcome: Outcome) -> None:
    waters, errors = outcome.fleet.waters, []
    tracks = [
        *_outline("fence", [waters.boundary] if waters.boundary else [], "line", _GREY),
        *_outline("keep out", waters.keep_out, "area", _GREY),
    ]
    for color, (name, each) in enumerate(outcome.scores.items()):
        tracks += [
            Series(f"{name} planned", each.path[:, 0], each.path[:, 1], "dashed", color),
            Series(f"{name} true", each.truth[:, 1], each.truth[:, 2], "line", color),
            Series(f"{name} estimated", each.estimate[:, 1], each.estimate[:, 2], "dotted", color),
        ]
        errors.append(Series(name, each.truth[: len(each.cross_track), 0], each.cross_track))
    report.chart("Tracks", "east (m)", "north (m)", tracks, equal_axes=True)
    report.chart("Cross-track error", _TIME, "to port (m)", errors)
    if survey := outcome.fleet.survey:
        _coverage_chart(report, outcome, survey.area, survey.vehicles)
    if not math.isnan(outcome.gaps.least):
        report.chart(
            "Gap between the nearest two hulls",
            _TIME,
            "m",
            [Series("gap", outcome.gaps.time, outcome.gaps.gap)],
        )


def _coverage_chart(report: Report, outcome: Outcome, area: Any, vehicles: Sequence[str]) -> None:
    tracks = {name: outcome.scores[name].truth for name in vehicles}
    # A chart fills holes too, so what was missed is drawn as triangles.
    missed = shapely.get_parts(shapely.constrained_delaunay_triangles(outcome.missed))
    series = [*_outline("area", [area], "line", _GREY), *_outline("missed", missed, "area", _RED)]
    series += [Series(name, rows[:, 1], rows[:, 2], "dotted", _BLUE) for name, rows in tracks.items()]
    report.chart(f"Coverage: {outcome.coverage:.1%}", "east (m)", "north (m)", series, equal_axes=True)


def _outline(name: str, areas: Sequence[Any], style: Literal["line", "area"], color: int) -> Iterator[Series]:
    """Of shapely's polygons."""
    rings = shapely.get_rings(shapely.get_parts(np.array(areas, dtype=object)))
    if len(rings):
        points = np.vstack([np.vstack([ring.coords, [math.nan, math.nan]]) for ring in rings])
        yield Series(name, points[:, 0], points[:, 1], style, color)


def _vehicle_charts(report: Report, outcome: Outcome, name: str) -> None:
    vehicle, each, bed = outcome.fleet.vehicles[name], outcome.scores[name], outcome.fleet.file.simulation.bed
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
        if bed.exists:
            below = [-bed.depth_at(east, north) for east, north in each.truth[:, 1:3].tolist()]
            depths.append(Series("sea bed", each.truth[:, 0], below, color=_GREY))
        report.chart("Depth", _TIME, "z, up (m)", depths)
    if vehicle.thrusters:
        title, unit, rows = "Thrust", "N", each.record.thrust
        names = [thruster.name for thruster in vehicle.thrusters]
    else:
        title, unit, rows = "Commands to the autopilot", "m/s, rad/s", each.record.commands
        names = ["speed", "yaw rate"]
    time, *columns = table(rows, 1 + len(names), each.start).T
    report.chart(title, _TIME, unit, [Series(n, time, c) for n, c in zip(names, columns, strict=True)])
    if angles := {servo: table(rows, 2, each.start) for servo, rows in each.record.angles.items()}:
        series = [Series(servo, rows[:, 0], np.degrees(rows[:, 1])) for servo, rows in angles.items()]
        report.chart("Commanded angles", _TIME, "deg", series)
