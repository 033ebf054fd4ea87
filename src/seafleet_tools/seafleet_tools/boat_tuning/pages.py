"""A boat's tuning as a parameter file, as text and as a report."""

import textwrap
from pathlib import Path
from typing import Any

from seafleet_core.parameter_files import dump_parameter_file, parameter_sections
from seafleet_core.params import flatten
from seafleet_tools.boat_analysis import pages
from seafleet_tools.boat_tuning.trials import Trial
from seafleet_tools.boat_tuning.tuning import Tuning
from seafleet_tools.output import Result, text_table
from seafleet_tools.report import Report, Series
from seafleet_tools.tracker_settings import NODE

_FIGURES = {
    "saturation": "Saturation, share of the time",
    "reversals_hz": "Reversals, Hz",
    "cte_rms_m": "Cross-track RMS, m",
    "cte_max_m": "Cross-track greatest, m",
    "time_ratio": "Time over that at cruising speed",
    "cost": "Cost",
}
_CAVEAT = (
    "Only before is measured, on the log's own course and controller. Untuned and after are predictions: "
    "this tracker with the given and with the tuned parameters, online adaptation off, on a simulation of "
    "the fitted boat and a course that the search did not use. Worst is over that boat and two "
    "perturbed ones."
)


def parameter_file(tuning: Tuning, config: Path | None) -> str:
    """It can replace `config`, whose sections for other nodes it keeps."""
    sections = (
        {name: values for name, values in parameter_sections(config) if NODE not in name} if config else {}
    )
    return "# Written by `seafleet tune`.\n" + dump_parameter_file(sections | {f"/**/{NODE}": tuning.values})


def result(tuning: Tuning, file: Path) -> Result:
    data = {
        "target": "boat",
        "before": {"predicted": False, **tuning.analysis.summary()},
        "untuned": _predicted(tuning.untuned),
        "after": _predicted(tuning.after),
        "changes": {key: {"before": old, "after": new} for key, old, new in _changes(tuning)},
        "warnings": tuning.warnings,
        "params_file": file,
    }
    notes = [*(f"Warning: {each}" for each in tuning.warnings), _CAVEAT]
    parts = [
        text_table(["", "before", "after"], _changes(tuning)),
        text_table(*_outcome(tuning)),
        *(textwrap.fill(note, 100) for note in notes),
        f"Parameters: {file}",
    ]
    return Result(data, "\n\n".join(parts), _report(tuning, file))


def _predicted(trials: list[Trial]) -> dict[str, Any]:
    worst = {key: max(trial.figures[key] for trial in trials) for key in _FIGURES}
    return {"predicted": True, **trials[0].figures, "arrived": trials[0].track.arrived, "worst": worst}


def _changes(tuning: Tuning) -> list[tuple[str, Any, Any]]:
    old, new = flatten(tuning.start.to_mapping()), flatten(tuning.tuned.to_mapping())
    return [(key, old[key], value) for key, value in new.items() if value != old[key]]


def _outcome(tuning: Tuning) -> tuple[list[str], list[list[Any]]]:
    before, untuned, after = tuning.analysis.summary(), _predicted(tuning.untuned), _predicted(tuning.after)
    columns = before, untuned, after, untuned["worst"], after["worst"]
    header = [
        "",
        "before, measured",
        "untuned, predicted",
        "after, predicted",
        "worst untuned",
        "worst after",
    ]
    return header, [[label, *(column.get(key) for column in columns)] for key, label in _FIGURES.items()]


def _report(tuning: Tuning, file: Path) -> Report:
    report = Report(f"Tuning of {tuning.analysis.log.name}")
    for warning in tuning.warnings:
        if warning not in tuning.analysis.warnings:
            report.warning(warning)
    report.heading("What the log shows")
    pages.add_diagnosis(report, tuning.analysis)
    pages.add_response(report, tuning.analysis)
    report.heading("Parameters")
    report.table(["", "before", "after"], _changes(tuning))
    report.code(file.read_text(encoding="utf-8"))
    report.heading("Prediction")
    report.text(_CAVEAT)
    report.table(*_outcome(tuning))
    report.table(
        ["Simulated boat", "gain", "lag, s", "dead time, s", "sideslip lag, s"],
        [
            [name, boat.yaw_gain, boat.yaw_lag, boat.dead_time, boat.sideslip_lag]
            for name, boat in tuning.twins.items()
        ],
    )
    runs = {"untuned": tuning.untuned[0].track, "after": tuning.after[0].track}
    tracks = [Series(name, *track.position.T) for name, track in runs.items()]
    planned = Series("planned", tuning.course.path[:, 0], tuning.course.path[:, 1], "dashed", color=7)
    report.chart("Predicted track", "east, m", "north, m", [*tracks, planned], equal_axes=True)
    commands = [Series(name, track.time, track.yaw_rate) for name, track in runs.items()]
    report.chart("Predicted yaw-rate command", "s", "rad/s", commands)
    return report
