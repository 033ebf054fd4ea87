"""From a bag to `params.yaml` and a report."""

import math
from collections.abc import Iterator, Mapping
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
from seafleet_tools.dive_tuning.dive import Dive
from seafleet_tools.dive_tuning.fit import Fit, fit_dive
from seafleet_tools.dive_tuning.likelihood import Scored, cost
from seafleet_tools.input_checks import Fault, SensorRecord, refuse_fatal
from seafleet_tools.output import Output, Result, text_table
from seafleet_tools.replay.config import NODE
from seafleet_tools.replay.mapped_log import open_log
from seafleet_tools.replay.remedies import correction
from seafleet_tools.replay.sources import namespaces_in
from seafleet_tools.replay.vehicle_log import VehicleLog, open_vehicle_log
from seafleet_tools.replay.vehicle_replay import replay_vehicle
from seafleet_tools.report import Report, Series

PARAMS_FILE, VEHICLE_FILE = "params.yaml", "vehicle.yaml"
_RMSE = "horizontal_rmse_m"
_WORSE, _MUCH_WORSE, _SLACK = 1.3, 2.0, 0.5  # of the RMSE, and m
_CHANCE = 0.3  # of −ln L per reading: by this much, values that were right already may win
_IMPLAUSIBLE = {"gnss.noise": 10.0, "dvl.noise": 0.3, "compass.noise_deg": 15.0, "pressure.noise": 2e4}

Table = tuple[list[str], list[list[Any]]]


def tune_dive(
    log: Path, config: Path | None, settings: Mapping[str, Any], output: Output, mapping: Path | None = None
) -> Result:
    """`config` and `settings` are as for `seafleet replay`. A reference, if any, is never fitted to."""
    output.reserve(PARAMS_FILE, VEHICLE_FILE)
    with open_log(log, mapping) as bag:
        recording = open_vehicle_log(bag, config, settings)
        output.progress(f"Reading {log}", transient=True)
        dive, offsets, findings = _checked_dive(log, recording)
        try:
            fit = fit_dive(
                dive, recording.params, lambda text: output.progress(text, transient=True), offsets
            )
        except InputError as error:
            raise InputError(f"{log}: {error}") from None
        before = _figures(fit.before) | _against_reference(recording, {})
        after = _figures(fit.after) | _against_reference(recording, fit.changes)
        warnings = [*findings, *recording.notes, *fit.notes, *bag.warnings]
        failure = _failure(before, after)
        changes = fit.changes if after["cost"] <= before["cost"] else {}
        path = None if failure else _write_params(recording, changes, output)
    warnings += _doubts(fit, before, after)
    if failure:
        warnings.append(f"{failure}, so no file was written: keep the old values.")
    elif changes != fit.changes:
        warnings.append(
            "The tuned values explain the held-out part no better than the old, so the file has the old."
        )
    before["parameters"] = {each.unknown.name: each.before for each in fit.findings}
    after["parameters"] = {each.unknown.name: each.after for each in fit.findings}
    after["standard_errors"] = {each.unknown.name: each.sigma for each in fit.findings}
    unrevealed = [each.unknown.name for each in fit.findings if each.sigma is None]
    tables = _tables(fit, before, after)
    ending = [f"Parameters: {path}"] if path else []
    text = "\n\n".join([*(text_table(*table) for table in tables), *warnings, *ending])
    data = {
        "before": before,
        "after": after,
        "not_revealed": unrevealed,
        "warnings": warnings,
        "params_file": path,
    }
    return Result(data, text, _report(log, fit, tables, warnings), status=int(path is None))


def _checked_dive(log: Path, recording: VehicleLog) -> tuple[Dive, dict[str, Any], list[str]]:
    """The dive, the rough values of the offsets that the checks found, and what to say of its inputs."""
    record = SensorRecord(recording.params, recording.vehicle)

    def samples() -> Iterator[tuple[str, Any, float]]:
        for row in recording.samples():
            record.add(*row)
            yield row

    dive = Dive.of(samples(), recording.vehicle, recording.start)
    problems = record.problems()
    warnings = refuse_fatal(log, problems, recording.remedy)
    offsets: dict[str, Any] = {}
    for i, each in enumerate(problems):
        if (
            each.fault in (Fault.OFFSET, Fault.DELAY)
            and each.is_certain
            and (values := correction(each, recording.params))
        ):
            offsets |= values
            warnings[i] = each.describe(lambda _: "the tuned values correct that")
    return dive, offsets, warnings


def _failure(before: dict[str, Any], after: dict[str, Any]) -> str:
    """Neither the held-out part nor the reference was fitted to."""
    if not after["cost"] <= before["cost"] + _CHANCE:
        return "The tuned values explain the held-out part worse than the old"
    if _RMSE in before and not after.get(_RMSE, math.inf) <= _MUCH_WORSE * before[_RMSE] + _SLACK:
        return "The tuned values follow the reference much worse than the old"
    return ""


def _doubts(fit: Fit, before: dict[str, Any], after: dict[str, Any]) -> Iterator[str]:
    for each in fit.findings:
        if each.after > max(_IMPLAUSIBLE.get(each.unknown.name, math.inf), 2.0 * each.before):
            yield (
                f"Warning: {each.unknown.name} of {each.after:g} {each.unknown.unit} is more than a working "
                "sensor has. Look for a wrong mounting, unit or clock in the report of `seafleet replay`."
            )
    if _RMSE in before and after.get(_RMSE, 0.0) > _WORSE * before[_RMSE] + _SLACK:
        yield "Warning: the tuned values follow the reference worse than the old; it may share their errors."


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


def _write_params(recording: VehicleLog, changes: Mapping[str, float], output: Output) -> Path:
    """All that differs from the defaults, and the vehicle file that it goes with."""
    config, defaults = recording.config, flatten(NavParams().to_mapping())
    values = flatten(config.navigation.updated(changes).to_mapping())
    values = {name: value for name, value in values.items() if value != defaults[name]}
    if recorded_fleet(recording.bag.source):  # a simulated start must not follow the values into the water
        values |= {"initial_position": None, "initial_yaw_deg": None}
    if config.vehicle_file:
        vehicle = Path(config.vehicle_file)
    else:
        sensors = {name: spec for name, spec in recording.vehicle.sensors.to_mapping().items() if spec}
        vehicle = output.write(
            VEHICLE_FILE,
            dump_yaml({"format_version": VEHICLE_FORMAT, "kind": recording.vehicle.kind, "sensors": sensors}),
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
        [f"{name} NIS (should be 1)", nis, after["nis"].get(name)] for name, nis in before["nis"].items()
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
