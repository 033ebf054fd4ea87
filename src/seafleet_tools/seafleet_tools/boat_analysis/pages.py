"""The analyses of one or more logs, side by side, as a table and as charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seafleet_core import Array
from seafleet_tools import tracking_metrics as metrics
from seafleet_tools.boat_analysis.analysis import Analysis
from seafleet_tools.boat_analysis.diagnosis import diagnose
from seafleet_tools.report import Report, Series

_ROWS = {
    "duration_s": "Time steered, s",
    "saturation": "Saturation, share of the time",
    "reversals_hz": "Reversals, Hz",
    "oscillation_hz": "Strongest oscillation, Hz",
    "heading_swing_deg": "Heading swing at it, ± deg",
    "cte_mean_m": "Cross-track mean (+ port), m",
    "cte_rms_m": "Cross-track RMS, m",
    "cte_p95_m": "Cross-track 95%, m",
    "cte_max_m": "Cross-track greatest, m",
    "heading_error_rms_deg": "Heading error RMS, deg",
    "heading_error_p95_deg": "Heading error 95%, deg",
    "solve_time_median_ms": "Solve time median, ms",
    "solve_time_p95_ms": "Solve time 95%, ms",
    "solve_time_max_ms": "Solve time greatest, ms",
    "gain": "Gain",
    "tau_omega_s": "Lag, s",
    "delay_s": "Dead time, s",
    "steps": "Clean steps of the command",
    "step_rise_time_s": "Their time to 63.2%, s",
    "tau_sideslip_s": "Sideslip lag, s",
    "tau_speed_s": "Speed lag, s",
}
_SIGMAS = {"gain": "gain_sigma", "tau_omega_s": "tau_omega_sigma_s", "delay_s": "delay_sigma_s"}
_HIGHEST_FREQUENCY = 2.0  # Hz
_BINS = 60
_CLOSE_UP = 120.0  # s


def figures(analyses: Sequence[Analysis]) -> tuple[list[str], list[list[Any]]]:
    """The header and rows of a table with one column a log."""
    summaries = [analysis.summary() for analysis in analyses]
    rows = [[label, *(_cell(summary, key) for summary in summaries)] for key, label in _ROWS.items()]
    return ["", *(analysis.log.name for analysis in analyses)], rows


def add_diagnosis(report: Report, analysis: Analysis) -> None:
    for warning in analysis.warnings:
        report.warning(warning)
    for finding in diagnose(analysis):
        (report.warning if finding.is_fault else report.text)(finding.text)


def add_comparison(report: Report, analyses: Sequence[Analysis]) -> None:
    spectra = []
    for analysis in analyses:
        spectrum = analysis.spectrum
        shown = (spectrum.frequency > 0.0) & (spectrum.frequency <= _HIGHEST_FREQUENCY)
        spectra.append(Series(analysis.log.name, spectrum.frequency[shown], spectrum.density[shown]))
    report.chart("Spectrum of the yaw-rate command", "Hz", "(rad/s)² / Hz", spectra, log_y=True)
    _add_histogram(report, analyses, "cross_track", "Cross-track error", "m to port", 1.0)
    _add_histogram(report, analyses, "heading_error", "Heading error", "deg to port", np.degrees(1.0))
    _add_histogram(report, analyses, "solve_time", "Solve time", "ms", 1e3)


def add_timeline(report: Report, analysis: Analysis) -> None:
    log, start = analysis.log, analysis.log.command.time[0]
    if {"x", "y"} <= log.signals.keys():
        x, y = log.signals["x"], log.signals["y"]
        track = [Series("track", x.values, y.at(x.time))]
        if log.path is not None:
            track.append(Series("planned", log.path[:, 0], log.path[:, 1], "dashed", color=7))
        report.chart("Track", "east, m", "north, m", track, equal_axes=True)
    if metrics.duration(log.time) > 3.0 * _CLOSE_UP:
        command = _broken(log.time - start, log.while_steering("yaw_rate_command"))
        report.chart("Yaw-rate command", "s", "rad/s", [Series("commanded", *command)])
    if "cross_track" in log.signals:
        error = _broken(log.time - start, log.while_steering("cross_track"))
        report.chart("Cross-track error", "s", "m to port", [Series("error", *error)])
    add_response(report, analysis)


def add_response(report: Report, analysis: Analysis) -> None:
    log = analysis.log
    if (time := _liveliest_minutes(analysis)) is not None:
        since = time - log.command.time[0]
        series = [Series("commanded", since, log.command.held(time), color=7)]
        series.append(Series("measured", since, log.yaw_rate(time), color=0))
        if analysis.response:
            series.append(
                Series("fitted model", since, analysis.response.yaw_rate(log.command, time), color=1)
            )
        report.chart("Yaw rate, where the boat steers most", "s", "rad/s", series)
    if step := analysis.step:
        mark = Series("63.2%", [step.rise_time], [0.632 * step.gain], style="markers")
        mean = Series(f"mean of {step.steps}", step.time, step.yaw_rate)
        report.chart("Step response", "s since the step", "yaw rate / step", [mean, mark])


def _cell(summary: dict[str, Any], key: str) -> Any:
    if key in _SIGMAS and summary[key] is not None:
        return f"{summary[key]:.2f} ± {max(summary[_SIGMAS[key]], 0.01):.2f}"
    return summary[key]


def _add_histogram(
    report: Report, analyses: Sequence[Analysis], signal: str, title: str, unit: str, scale: float
) -> None:
    samples = {place: scale * each.log.while_steering(signal) for place, each in enumerate(analyses)}
    samples = {place: values for place, values in samples.items() if np.nan_to_num(values).any()}
    if not samples:
        return
    edges = np.histogram_bin_edges(np.concatenate(list(samples.values())), _BINS)
    series = [
        Series(
            analyses[place].log.name,
            (edges[1:] + edges[:-1]) / 2,
            100.0 * np.histogram(values, edges)[0] / len(values),
            style="bars",
            color=place,
        )
        for place, values in samples.items()
    ]
    report.chart(title, unit, "% of the time", series)


def _broken(time: Array, values: Array) -> tuple[Array, Array]:
    """With a NaN in each gap."""
    gaps = [part.start for part in metrics.stretches(time)[1:]]
    return np.insert(time, gaps, time[gaps]), np.insert(values, gaps, np.nan)


def _liveliest_minutes(analysis: Analysis) -> Array | None:
    windows = [
        np.arange(first, min(first + _CLOSE_UP, end), 0.1)
        for start, end in analysis.log.spans()
        for first in np.arange(start, end - 1.0, _CLOSE_UP)
    ]
    return max(windows, key=lambda time: len(time) * analysis.log.command.held(time).var(), default=None)
