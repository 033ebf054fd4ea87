"""`seafleet replay`: navigation, run again on a bag."""

import argparse
from pathlib import Path

from seafleet_logs import open_bag
from seafleet_tools.output import Output, Result
from seafleet_tools.replay import results
from seafleet_tools.replay.outages import Outage
from seafleet_tools.replay.vehicle_log import open_vehicle_log
from seafleet_tools.replay.vehicle_replay import replay_vehicle
from seafleet_tools.report import Report

TRAJECTORY_FILE = "trajectory.tum"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, metavar="LOG", help="a bag")
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="a replay file, or the node's parameter file"
    )
    parser.add_argument("--filter", choices=("eskf", "ins_dvl"), help="default: the configuration's")
    parser.add_argument("--smooth", action="store_true", help="use later samples too, in a backward pass")
    parser.add_argument(
        "--drop",
        action="append",
        default=[],
        metavar="SENSOR:START:END",
        help="withhold a sensor between these seconds of the log; may be repeated",
    )


def run(args: argparse.Namespace, output: Output) -> Result:
    output.reserve(TRAJECTORY_FILE)
    outages = [Outage.parse(text) for text in args.drop]
    settings = args.settings | ({"filter": args.filter} if args.filter else {})
    with open_bag(args.log) as bag:
        log = open_vehicle_log(bag, args.config, settings)
        outcome = replay_vehicle(
            log, outages, args.smooth, lambda done: output.progress(f"Replaying: {done:.0%}", transient=True)
        )
        outcome.warnings.extend(bag.warnings)
    trajectory = output.write(TRAJECTORY_FILE, outcome.best.tum())
    report = Report(f"Replay of {args.log.resolve().name}")
    if outages:
        report.text(f"Withheld: {', '.join(map(str, outages))}.")
    results.add_to_report(report, outcome)
    text = f"{results.summary(outcome)}\n\nTrajectory: {trajectory}"
    return Result(results.figures(outcome) | {"trajectory_file": trajectory}, text, report)
