"""seafleet gazebo FLEET"""

import argparse
import shlex
from pathlib import Path

import numpy as np

from seafleet_bringup import Fleet, bundled_fleet, load_fleet
from seafleet_bringup.gazebo_wiring import gazebo_export
from seafleet_core import InputError
from seafleet_core.dynamics import AXES
from seafleet_sim.gazebo import Export, ExportOptions, Hull
from seafleet_sim.gazebo.params import ignored_settings
from seafleet_tools.output import Output, Result
from seafleet_tools.report import Report, Series

_OPTIONS = "gazebo."  # the start of a --set key that is one of ExportOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "fleet", nargs="?", type=Path, metavar="FLEET", help="default: the bundled fleet.yaml"
    )
    parser.epilog = "--set takes keys of the fleet file, gazebo.step (s) and gazebo.real_time_factor."


def run(args: argparse.Namespace, output: Output) -> Result:
    own = {key: value for key, value in args.settings.items() if key.startswith(_OPTIONS)}
    options = ExportOptions.from_mapping(
        {k.removeprefix(_OPTIONS): v for k, v in own.items()}, "--set gazebo"
    )
    others = {key: value for key, value in args.settings.items() if key not in own}
    fleet = load_fleet(args.fleet or bundled_fleet(), others)
    for _, node in fleet.overrides:
        raise InputError(f"--set: the export holds no parameters of {node}; give them to the launch file")
    export = gazebo_export(fleet, options)
    texts = export.files()
    output.reserve(*texts)
    files = [output.write(name, text) for name, text in texts.items()]

    arguments = [f"fleet:={fleet.path.absolute()}", f"export:={output.directory.absolute()}"]
    command = shlex.join(["ros2", "launch", "seafleet_bringup", "gazebo.launch.py", *arguments])
    notes = _notes(fleet, export)
    if others:
        notes.append("The nodes read the fleet file, not --set: make the same changes there before a launch.")
    lines = [f"Wrote {len(files)} files to {output.directory}.", *notes, "To sail the fleet:", f"  {command}"]
    data = {"files": files, "step_s": export.step, "notes": notes}
    return Result(data, "\n".join(lines), _report(fleet, export, notes, command))


def _by_type(fleet: Fleet, export: Export) -> dict[str, tuple[str, Hull]]:
    """The names of the vehicles that share a file -> (the first of them, its hull)."""
    sharing: dict[str, list[str]] = {}
    for name, member in fleet.file.vehicles.items():
        sharing.setdefault(member.vehicle, []).append(name)
    return {", ".join(names): (names[0], export.hulls[names[0]]) for names in sharing.values()}


def _notes(fleet: Fleet, export: Export) -> list[str]:
    """Where a model is not simply what its file says."""
    notes = list(filter(None, [ignored_settings(fleet.file.simulation)]))
    for names, (first, hull) in _by_type(fleet, export).items():
        if fleet.vehicles[first].body is None:
            notes.append(f"{names}: the file has no body, so mass and size are estimated from its model.")
        if fleet.vehicles[first].autopilot:
            notes.append(f"{names}: gazebo_node plays the autopilot, through two thrusters made for it.")
        if any(fin.drag for fin in hull.fins) or any(each.torque_ratio for each in hull.thrusters):
            notes.append(f"{names}: the fins' drag and the propellers' torque are left out.")
        if hull.mass > hull.body.mass:
            extra = hull.mass - hull.body.mass
            notes.append(
                f"{names}: {extra:.3g} kg of added mass is in the link, and buoyed up, for stability."
            )
    return notes


def _report(fleet: Fleet, export: Export, notes: list[str], command: str) -> Report:
    report = Report(f"Gazebo export of {fleet.path.name}")
    report.text(f"For Gazebo Harmonic, with physics steps of {export.step:g} s. To sail the fleet:")
    report.code(command)
    for note in notes:
        report.text(note)
    series = []
    for color, (name, member) in enumerate(fleet.file.vehicles.items()):
        series.append(Series(name, [member.start[0]], [member.start[1]], "markers", color))
        if member.path:
            east, north = np.transpose(member.path)
            series.append(Series(f"{name} path", east, north, "dashed", color))
    report.chart("Starts and paths", "east (m)", "north (m)", series, equal_axes=True)
    for names, (_, hull) in _by_type(fleet, export).items():
        report.heading(names)
        _describe_hull(report, hull)
    report.heading("Bridged topics")
    header = ["topic", "ROS type", "Gazebo type", "direction"]
    report.table(header, [entry[1:] for entry in export.topics()])
    return report


def _describe_hull(report: Report, hull: Hull) -> None:
    report.text(
        f"Its floats hold {1e3 * hull.floats.volume:.3g} litres. Values are SI, positive where they resist."
    )
    total = hull.total
    columns = (AXES, total.inertia, hull.rigid, hull.added, total.linear_damping, total.quadratic_damping)
    header = ["axis", "inertia", "in the link", "in the plugin", "linear damping", "quadratic damping"]
    report.table(header, zip(*columns, strict=True))
    rows = [
        (each.name, *each.position, *each.direction, each.min_thrust, each.max_thrust)
        for each in hull.thrusters
    ]
    report.table(["thruster", "x (m)", "y (m)", "z (m)", "forward", "left", "up", "min (N)", "max (N)"], rows)
    if hull.servos:
        limits = [(name, servo.max_angle_deg, servo.max_rate_deg) for name, servo in hull.servos.items()]
        report.table(["servo", "limit (°)", "rate (°/s)"], limits)
