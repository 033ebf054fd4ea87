"""From a bag to `params.yaml` and a report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from auv_nav import NavParams
from seafleet_bringup.recorded_fleet import recorded_fleet
from seafleet_core import InputError
from seafleet_core.parameter_files import dump_parameter_file
from seafleet_core.params import flatten
from seafleet_core.vehicle import VEHICLE_FORMAT
from seafleet_core.yaml_files import dump_yaml
from seafleet_logs import open_bag
from seafleet_tools.dive_tuning.dive import Dive
from seafleet_tools.dive_tuning.fit import Fit, fit_dive
from seafleet_tools.dive_tuning.likelihood import Scored, cost
from seafleet_tools.output import Output, Result, text_table
from seafleet_tools.replay.config import NODE
from seafleet_tools.replay.sources import namespaces_in
from seafleet_tools.replay.vehicle_log import VehicleLog, open_vehicle_log
from seafleet_tools.replay.vehicle_replay import replay_vehicle
from seafleet_tools.report import Report, Series

PARAMS_FILE, VEHICLE_FILE = "params.yaml", "vehicle.yaml"

Table = tuple[list[str], list[list[Any]]]


def tune_dive(log: Path, config: Path | None, settings: Mapping[str, Any], output: Output) -> Result:
    """`config` and `settings` are as for `seafleet replay`. A reference, if any, is never fitted to."""
    output.reserve(PARAMS_FILE, VEHICLE_FILE)
    with open_bag(log) as bag:
        recording = open_vehicle_log(bag, config, settings)
        output.progress(f"Reading {log}", transient=True)
        dive = Dive.of(recording.samples(), recording.vehicle, recording.start)
        try:
            fit = fit_dive(dive, recording.params, lambda text: output.progress(text, transient=True))
        except InputError as error:
            raise InputError(f"{log}: {error}") from None
        before = _figures(fit.before) | _against_reference(recording, {})
        after = _figures(fit.after) | _against_reference(recording, fit.changes)
        warnings = [*recording.notes, *fit.notes, *bag.warnings]
    if after["cost"] > before["cost"]:
        warnings.append("The tuned values explain the held-out part no better than the old: keep the old.")
    before["parameters"] = {each.unknown.name: each.before for each in fit.findings}
    after["parameters"] = {each.unknown.name: each.after for each in fit.findings}
    after["standard_errors"] = {each.unknown.name: each.sigma for each in fit.findings}
    unrevealed = [each.unknown.name for each in fit.findings if each.sigma is None]
    path = _write_params(recording, fit, output)
    tables = _tables(fit, before, after)
    text = "\n\n".join([*(text_table(*table) for table in tables), *warnings, f"Parameters: {path}"])
    data = {
        "before": before,
        "after": after,
        "not_revealed": unrevealed,
        "warnings": warnings,
        "params_file": path,
    }
    return Result(data, text, _report(log, fit, tables, warnings))


def _figures(held_out: Scored) -> dict[str, Any]:
    """`cost` is −ln L per reading; `nis` is rᵀ S⁻¹ r per degree of freedom, which should be 1."""
    count = sum(len(each.stamp) for each in held_out.values())
    nis = {
        name: float(each.squared_distance.mean() / each.residual.shape[1]) for name, each in held_out.items()
    }
    return {"cost": cost(held_out) / max(count, 1), "nis": nis}


def _against_reference(recording: VehicleLog, changes: Mapping[str, float]) -> dict[str, float]:
    if not recording.reference:
        return {}
    try:
        score = replay_vehicle(recording.with_params(recording.params.updated(changes))).score
    except InputError:  # the fit can do without a heading source, and a replay cannot
        return {}
    return {"horizontal_rmse_m": score.figures()["horizontal_rmse_m"]} if score else {}


def _write_params(recording: VehicleLog, fit: Fit, output: Output) -> Path:
    """All that differs from the defaults, and the vehicle file that it goes with."""
    config, defaults = recording.config, flatten(NavParams().to_mapping())
    values = flatten(config.navigation.updated(fit.changes).to_mapping())
    values = {name: value for name, value in values.items() if value != defaults[name]}
    if recorded_fleet(recording.bag.path):  # a simulated start must not follow the values into the water
        values |= {"initial_position": None, "initial_yaw_deg": None}
    if config.vehicle_file:
        vehicle = Path(config.vehicle_file)
    else:
        sensors = {name: spec for name, spec in recording.vehicle.sensors.to_mapping().items() if spec}
        vehicle = output.write(
            VEHICLE_FILE, dump_yaml({"format_version": VEHICLE_FORMAT, "sensors": sensors})
        )
    section = {"vehicle_file": str(vehicle.resolve()), **values}
    whose = recording.namespace if len(namespaces_in(recording.bag)) > 1 else "**"
    return output.write(PARAMS_FILE, dump_parameter_file({f"/{whose}/{NODE}": section}))


def _tables(fit: Fit, before: dict[str, Any], after: dict[str, Any]) -> list[Table]:
    values = [
        [each.unknown.name, each.unknown.unit, f"{each.before:g}", f"{each.after:g}", each.sigma, each.remark]
        for each in fit.findings
    ]
    scores = [["−ln likelihood per reading", before["cost"], after["cost"]]]
    scores += [
        [f"{name} NIS (1 is honest)", nis, after["nis"].get(name)] for name, nis in before["nis"].items()
    ]
    if "horizontal_rmse_m" in before and "horizontal_rmse_m" in after:
        scores.append(["RMSE of the whole log, m", before["horizontal_rmse_m"], after["horizontal_rmse_m"]])
    return [
        (["parameter", "unit", "before", "after", "± 1σ", ""], values),
        (["on the quarter not fitted", "before", "after"], scores),
    ]


def _report(log: Path, fit: Fit, tables: list[Table], warnings: list[str]) -> Report:
    report = Report(f"Navigation tuned on {log.resolve().name}")
    for warning in warnings:
        report.warning(warning)
    report.text(f"Three quarters of {fit.duration:.0f} s were fitted, by the likelihood of the innovations.")
    for table in tables:
        report.table(*table)
    began = min((each.stamp[0] for each in fit.after.values()), default=0.0)
    for sensor in [name for name in fit.after if name in fit.before]:
        series = [
            Series(
                label, each.stamp - began, np.sqrt(each.squared_distance / each.residual.shape[1]), "markers"
            )
            for label, each in (("before", fit.before[sensor]), ("after", fit.after[sensor]))
        ]
        title = f"{sensor}: held-out innovations over their predicted size, which should be about 1"
        report.chart(title, "time, s", "ratio", series, log_y=True)
    return report
