"""An identification as model.yaml, JSON, text and a report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafleet_core import Vehicle
from seafleet_core.vehicle import MODEL_FORMAT, VEHICLE_FORMAT, CrossTerms
from seafleet_core.yaml_files import dump_yaml
from seafleet_tools.identification.forces import rudders_of
from seafleet_tools.output import text_table
from seafleet_tools.report import Report, Series, format_cell
from sysid import Identification, Status, Validation
from sysid.params import MODEL_NAMES, RUDDER_NAME, VELOCITIES
from sysid.validation import Comparison

_PARAMETER_HEADER = ("parameter", "best fit", "95% from", "to", "unit", "status", "written")
_ERROR_HEADER = ("simulated through", "error in u, %", "v, %", "r, %", "drift after 10 s, m")
_VELOCITY_LABELS = ("Surge u, m/s", "Sway v, m/s", "Yaw rate r, rad/s")
_MAX_PLOTTED_RUNS = 8  # of each kind
_SCALE_NOTE = (
    "All nine parameters scale with the logged thrust: an error in its scale cannot be seen in a log."
)


@dataclass(frozen=True)
class Outcome:
    method: str
    found: Identification
    validation: Validation | None
    warnings: Sequence[str]
    written_validation: Validation | None = None  # where the model that is written is not the best fit
    vehicle: Vehicle | None = None

    def vehicle_file(self) -> str | None:
        """With a rudder, the model holds only beside its coefficients, so the whole file is written."""
        found = self.found.recommended
        if not (self.vehicle and RUDDER_NAME in found.parameters):
            return None
        fins = [fin.updated(self._rudders().get(fin.name, {})) for fin in self.vehicle.fins]
        model = {name: float(f"{value:.6g}") for name, value in found.model.to_mapping().items()}
        content = self.vehicle.updated({"model": model, "fins": fins}).to_mapping()
        marks = "".join(f"# NOT IDENTIFIED: {name} is {each}.\n" for name, each in found.stand_ins.items())
        return marks + dump_yaml({"format_version": VEHICLE_FORMAT, **content})

    def _rudders(self) -> dict[str, dict[str, float]]:
        factor = self.found.recommended.parameters.get(RUDDER_NAME)
        if not (self.vehicle and factor):
            return {}
        return {
            fin.name: {key: float(f"{factor.value * getattr(fin, key):.4g}") for key in ("lift", "drag")}
            for fin in rudders_of(self.vehicle)
        }

    def model_file(self) -> str:
        """Comments hold no text from the logs, not even their names, so nothing can break out of one."""
        lines = [
            f"# Identified by the {self.method} method. In a vehicle file, write `model: model.yaml`.",
            f"# {self._response()}",
            f"format_version: {MODEL_FORMAT}",
            "model:",
        ]
        for name in MODEL_NAMES:
            each = self.found.recommended.parameters[name]
            value = np.format_float_positional(each.value, 6, fractional=False, trim="0")
            note = "95% from {:.4g} to {:.4g}".format(*each.interval)
            note += "" if each.status is Status.IDENTIFIED else f"; {_words(each.status)}"
            if stand_in := self.found.recommended.stand_ins.get(name):
                note = f"NOT IDENTIFIED: this is {stand_in}"
            lines.append(f"  {name}: {value}  # {each.unit}; {note}")
        return "\n".join(lines) + "\n"

    def data(self) -> dict[str, Any]:
        found, parameters = self.found, self.found.parameters
        written, held_out = found.recommended, self.written_validation or self.validation
        return {
            "method": self.method,
            "parameters": found.model.to_mapping(),
            "delay_s": parameters["delay"].value,
            "lag_s": parameters["lag"].value,
            "uncertainty": {
                name: {"sigma": each.sigma, "interval_95": each.interval, "status": each.status.value}
                for name, each in parameters.items()
            },
            "unidentifiable": [
                name
                for name in MODEL_NAMES
                if parameters[name].status in (Status.UNIDENTIFIABLE, Status.ON_BOUND)
            ],
            "m_v_estimates": {axis: {"value": m, "sigma": s} for axis, (m, s) in found.sway_inertias.items()},
            "currents_m_s": dict(found.currents),
            "course_stable_speed_m_s": found.course_stable_speed,
            "fit": _scores_by_run(found.fit),
            "validation": self.validation and _scores_by_run(self.validation),
            "fins": self._rudders(),
            "written": {
                "parameters": written.model.to_mapping(),
                "priors": {name: each.prior for name, each in written.stand_ins.items()},
                "fit": _scores(written.fit),
                "validation": held_out and _scores(held_out),
            },
            "warnings": list(self.warnings),
        }

    def text(self) -> str:
        errors = [_error_row(label, each) for label, each in self._validations() + self._as_written()]
        parts = [text_table(_PARAMETER_HEADER, self._parameter_rows()), text_table(_ERROR_HEADER, errors)]
        parts += ["\n".join(self._notes()), "\n".join(f"Warning: {each}" for each in self.warnings)]
        return "\n\n".join(filter(None, parts))

    def report(self) -> Report:
        report = Report("Identification")
        for warning in self.warnings:
            report.warning(warning)
        report.heading(f"Model, by the {self.method} method")
        report.table(_PARAMETER_HEADER, self._parameter_rows())
        for note in self._notes():
            report.text(note)
        report.code(self.model_file())
        if written := self._as_written():
            report.table(_ERROR_HEADER, [_error_row(*each) for each in written])
        for label, validation in reversed(self._validations()):
            report.heading(label.capitalize())
            report.text("Each is simulated from its first sample, on the logged forces alone.")
            rows = [_error_row(each.run.name, Validation((each,))) for each in validation.comparisons]
            report.table(_ERROR_HEADER, [*rows, _error_row("all", validation)] if len(rows) > 1 else rows)
            for comparison in validation.comparisons[:_MAX_PLOTTED_RUNS]:
                _plot(report, comparison)
            if len(rows) > _MAX_PLOTTED_RUNS:
                report.text(f"Only the first {_MAX_PLOTTED_RUNS} are plotted.")
        return report

    def _validations(self) -> list[tuple[str, Validation]]:
        pairs = (("fitted logs", self.found.fit), ("validation logs", self.validation))
        return [(label, each) for label, each in pairs if each]

    def _as_written(self) -> list[tuple[str, Validation]]:
        written = self.found.with_priors
        pairs = (("fitted logs", written and written.fit), ("validation logs", self.written_validation))
        return [(f"{label}, model as written", each) for label, each in pairs if each]

    def _parameter_rows(self) -> Iterator[tuple[Any, ...]]:
        for name, each in self.found.parameters.items():
            numbers = [each.value, *each.interval]
            numbers = numbers if name in MODEL_NAMES else [round(number, 3) for number in numbers]
            written = self.found.recommended.parameters[name].value if name not in ("delay", "lag") else None
            yield name, *numbers, each.unit, _words(each.status), written

    def _response(self) -> str:
        delay, lag = (round(self.found.parameters[name].value, 2) + 0.0 for name in ("delay", "lag"))
        return (
            f"Thrust followed its command with a delay of {delay:g} s and a lag (time_constant) of {lag:g} s."
        )

    def _notes(self) -> Iterator[str]:
        found = self.found
        for axis, (value, sigma) in found.sway_inertias.items():
            yield f"m_v from the {axis} equation: {format_cell(value)} kg, σ {format_cell(sigma)}."
        for name, (east, north) in found.currents.items():
            yield f"{name}: a current of {east:.2f} m/s east and {north:.2f} m/s north was fitted."
        if found.currents and self.validation:
            yield "The validation logs' currents were fitted too, with the model held."
        for name, each in self._rudders().items():
            yield (
                f"The fin '{name}' has a lift of {each['lift']:g} and a drag of {each['drag']:g}; "
                "`rudder` is their ratio to the vehicle file's. vehicle.yaml has them beside the model."
            )
        if self.vehicle and self.vehicle.cross_terms != CrossTerms():
            yield "The vehicle file's cross_terms were taken as known; the model holds only beside them."
        if stand_ins := found.recommended.stand_ins:
            given = any(each.is_given for each in stand_ins.values())
            prior = (
                "the vehicle file's values"
                if given
                else "typical values (--set vehicle_file=FILE gives yours)"
            )
            yield (
                f"The logs do not identify {', '.join(stand_ins)}. In the written model, these "
                f"stay as near to {prior} as the logs allow; the others were fitted again."
            )
        fastest = max(np.quantile(np.abs(each.measured[:, 3]), 0.99) for each in found.fit.comparisons)
        yield f"The logs reach {fastest:.1f} m/s over ground; the model is untested above that."
        if found.course_stable_speed < fastest and not (
            self.vehicle and self.vehicle.cross_terms != CrossTerms()
        ):
            yield (
                f"The model is unstable on a straight course above {found.course_stable_speed:.2g} m/s, "
                "as many hulls are. A long simulation may then leave the log though the model is right: "
                "judge by the drift."
            )
        yield _SCALE_NOTE


def _words(status: Status) -> str:
    return status.value.replace("_", " ")


def _scores(validation: Validation) -> dict[str, Any]:
    errors = dict(zip(VELOCITIES, validation.fit_error_percent, strict=True))
    return {"fit_error_percent": errors, "drift_10s_m": validation.drift}


def _scores_by_run(validation: Validation) -> dict[str, Any]:
    runs = {each.run.name: _scores(Validation((each,))) for each in validation.comparisons}
    return _scores(validation) | {"runs": runs}


def _error_row(label: str, validation: Validation) -> tuple[Any, ...]:
    return label, *validation.fit_error_percent.tolist(), validation.drift


def _plot(report: Report, comparison: Comparison) -> None:
    run, measured, simulated = comparison.run, comparison.measured, comparison.simulated
    for axis, label in enumerate(_VELOCITY_LABELS):
        series = [
            Series("measured", run.time, measured[:, 3 + axis]),
            Series("simulated", run.time, simulated[:, 3 + axis]),
        ]
        report.chart(f"{run.name}: {VELOCITIES[axis]}", "Time, s", label, series)
    forces = zip(("surge, N", "sway, N", "yaw, N·m"), run.force.T, strict=True)
    series = [
        Series(name, run.time, force, color=2 + i) for i, (name, force) in enumerate(forces) if force.any()
    ]
    report.chart(f"{run.name}: forces", "Time, s", "N, N·m", series)
    tracks = [Series("measured", *measured[:, :2].T), Series("simulated", *simulated[:, :2].T)]
    report.chart(f"{run.name}: track", "East, m", "North, m", tracks, equal_axes=True)
