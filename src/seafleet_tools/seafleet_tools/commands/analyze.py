"""`seafleet analyze`: tracking quality and the boat's response, for one log or several side by side."""

import argparse
import textwrap
from collections import Counter
from pathlib import Path
from typing import Any

from seafleet_tools.boat_analysis import (
    Analysis,
    TrackingLog,
    analyze,
    diagnose,
    load_mapping,
    pages,
    read_tracking_logs,
)
from seafleet_tools.output import Output, Result, text_table
from seafleet_tools.report import Report
from seafleet_tools.tracker_settings import tracker_settings

_TUNABLE = ("weaving", "chatter", "model_mismatch")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="+", type=Path, metavar="LOG", help="a bag, an autopilot's log, or a table"
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="the usv_params.yaml that was sailed")
    parser.add_argument("--mapping", type=Path, metavar="FILE", help="topics or columns, for other logs")
    parser.add_argument("--vehicle", metavar="NAME", help="only this one of a fleet's bag")


def run(args: argparse.Namespace, output: Output) -> Result:
    mapping = load_mapping(args.mapping) if args.mapping else None
    logs = []
    for path in args.logs:
        output.progress(f"Reading {path}", transient=True)
        for log in read_tracking_logs(path, mapping, args.vehicle):
            logs.append((path, log, tracker_settings(args.config, args.vehicle or log.name, args.settings)))
    _name_apart([(path, log) for path, log, _ in logs])
    analyses = [analyze(log, settings) for _, log, settings in logs]
    data = {analysis.log.name: _data(analysis) for analysis in analyses}
    return Result(_data(analyses[0]) | {"logs": data}, _text(analyses), _report(analyses))


def _name_apart(logs: list[tuple[Path, TrackingLog]]) -> None:
    """Two days' logs of one boat have the same name."""
    names = Counter(log.name for _, log in logs)
    taken: Counter[str] = Counter()
    for path, log in logs:
        if names[log.name] > 1:
            parts = path.resolve().parts
            log.name = "/".join(parts[-2:]) + ("" if path.stem == log.name else f": {log.name}")
        taken[log.name] += 1
        if taken[log.name] > 1:
            log.name += f" ({taken[log.name]})"


def _data(analysis: Analysis) -> dict[str, Any]:
    findings = diagnose(analysis)
    return {
        "name": analysis.log.name,
        **analysis.summary(),
        "findings": [finding.code for finding in findings],
        "diagnosis": " ".join(finding.text for finding in findings),
        "warnings": analysis.warnings,
    }


def _text(analyses: list[Analysis]) -> str:
    parts = [text_table(*pages.figures(analyses))]
    for analysis in analyses:
        lines = [*(f"Warning: {each}" for each in analysis.warnings), *(f.text for f in diagnose(analysis))]
        wrapped = (textwrap.fill(line, 100, initial_indent="- ", subsequent_indent="  ") for line in lines)
        parts.append("\n".join([f"{analysis.log.name}:", *wrapped]))
    if any(finding.code in _TUNABLE for analysis in analyses for finding in diagnose(analysis)):
        parts.append("`seafleet tune LOG` finds parameters for a boat.")
    return "\n\n".join(parts)


def _report(analyses: list[Analysis]) -> Report:
    report = Report("Tracking analysis")
    for analysis in analyses:
        report.heading(f"Diagnosis of {analysis.log.name}")
        pages.add_diagnosis(report, analysis)
    report.heading("Figures")
    report.table(*pages.figures(analyses))
    pages.add_comparison(report, analyses)
    for analysis in analyses:
        report.heading(analysis.log.name)
        pages.add_timeline(report, analysis)
    return report
