"""`seafleet tune`: a better parameter file from a log, for a boat's tracker or for a dive's navigation."""

import argparse
import os
from pathlib import Path

from seafleet_core import InputError, topics
from seafleet_core.parameter_files import SECTION
from seafleet_core.params import flatten
from seafleet_core.yaml_files import load_yaml
from seafleet_logs import is_table, open_bag
from seafleet_tools.boat_analysis import analyze, load_mapping, read_tracking_logs
from seafleet_tools.boat_tuning import pages, tune_boat
from seafleet_tools.output import Output, Result
from seafleet_tools.tracker_settings import NODE, tracker_settings

PARAMS = "params.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, metavar="LOG", help="a bag, an autopilot's log, or a table")
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="a boat's usv_params.yaml, or what `replay` takes for a dive",
    )
    parser.add_argument("--target", choices=("boat", "dive"), help="default: told from the log and FILE")
    parser.add_argument("--vehicle", metavar="NAME", help="which one of a fleet's bag")
    parser.add_argument("--mapping", type=Path, metavar="FILE", help="topics or columns, for other logs")
    parser.add_argument("--rounds", type=int, default=3, metavar="N", help="boat: of the search (default: 3)")
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="boat: processes (default: one a core, up to 8)"
    )


def run(args: argparse.Namespace, output: Output) -> Result:
    if args.rounds < 0 or (args.jobs is not None and args.jobs < 1):
        raise InputError("--rounds must be at least 0, and --jobs at least 1")
    output.reserve(PARAMS)
    if (args.target or _target(args)) == "dive":
        from seafleet_tools.dive_tuning import tune_dive

        namespace = {"namespace": args.vehicle} if args.vehicle else {}
        return tune_dive(args.log, args.config, namespace | args.settings, output, args.mapping)
    return _tune_boat(args, output)


def _target(args: argparse.Namespace) -> str:
    """An AUV's bag can serve both; its navigation is taken unless FILE is the tracker's alone."""
    if args.mapping or is_table(args.log):
        return "dive" if args.mapping and "imu" in load_yaml(args.mapping) else "boat"
    names = " ".join(flatten(load_yaml(args.config))) if args.config else ""
    if NODE in names and "navigation_node" not in names:
        return "boat"
    vehicle = args.vehicle or args.settings.get("namespace")
    prefix = f"{vehicle}/" if vehicle else ""
    with open_bag(args.log) as bag:
        steered = bag.find(prefix + topics.TRACKER_STATUS) or bag.find(prefix + topics.CMD_VEL)
        if not steered:
            has_imu = any(each.type == "sensor_msgs/msg/Imu" for each in bag.topics.values())
            return "dive" if has_imu else "boat"
        if len(steered) > 1:
            return "boat"  # which asks for --vehicle
        has_dvl = any(prefix in name and "dvl" in name for name in bag.topics)
    return "dive" if has_dvl or (args.config and SECTION not in names) else "boat"


def _tune_boat(args: argparse.Namespace, output: Output) -> Result:
    logs = read_tracking_logs(args.log, load_mapping(args.mapping) if args.mapping else None, args.vehicle)
    if len(logs) > 1:
        raise InputError(f"{args.log}: choose one with --vehicle: {', '.join(log.name for log in logs)}")
    given = tracker_settings(args.config, args.vehicle or logs[0].name, args.settings)
    jobs = args.jobs or min(os.cpu_count() or 1, 8)
    tuning = tune_boat(analyze(logs[0], given), given, args.settings, args.rounds, jobs, output)
    text = pages.parameter_file(tuning, args.config)
    return pages.result(tuning, output.write(PARAMS, text))
