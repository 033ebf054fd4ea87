"""`seafleet replay`: navigation, run again on the bag of a vehicle or of a fleet."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from seafleet_core import InputError
from seafleet_core.errors import suggest
from seafleet_core.tables import csv_text
from seafleet_logs import Bag
from seafleet_tools.output import Output, Result
from seafleet_tools.replay import results, sweep
from seafleet_tools.replay.comparison import compare
from seafleet_tools.replay.files import RunFiles
from seafleet_tools.replay.fleet_replay import Plan, replay_fleet
from seafleet_tools.replay.mapped_log import open_log
from seafleet_tools.replay.outages import Outage
from seafleet_tools.replay.sources import load_configs, recorded_configs
from seafleet_tools.report import Report
from seafleet_tools.sweeps import add_pool_arguments, combinations, parse_value

COMPARISON = "comparison.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "--set KEY=A,B,C makes a run for each value, and compares them."
    parser.set_defaults(parse_value=parse_value)
    parser.add_argument("log", type=Path, metavar="LOG", help="a bag, an autopilot's log, or a table")
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="a fleet file, a ROS parameter file or a replay file; default: what the bag was recorded with",
    )
    parser.add_argument("--mapping", type=Path, metavar="FILE", help="columns or fields, for other logs")
    parser.add_argument("--vehicle", metavar="NAME", help="only this one of a fleet's bag")
    parser.add_argument("--filter", choices=("eskf", "ins_dvl"), help="default: the configuration's")
    parser.add_argument("--smooth", action="store_true", help="use later samples too, in a backward pass")
    parser.add_argument(
        "--drop",
        action="append",
        default=[],
        metavar="[VEHICLE.]SENSOR:START:END",
        help="withhold a sensor between these seconds of the log; may be repeated",
    )
    parser.add_argument(
        "--packets",
        choices=("recorded", "remade"),
        help="what a fleet's modems carry; default: remade, unless all is as it was recorded",
    )
    add_pool_arguments(parser)


def run(args: argparse.Namespace, output: Output) -> Result:
    if args.jobs is not None and args.jobs < 1:
        raise InputError("--jobs must be at least 1")
    given = {"filter": args.filter, "namespace": args.vehicle}
    settings = args.settings | {key: value for key, value in given.items() if value}
    swept = combinations(settings)
    report = Report(f"Replay of {args.log.resolve().name}")
    if args.drop:
        report.text(f"Withheld: {', '.join(args.drop)}.")
    with open_log(args.log, args.mapping) as bag:
        plans = [_plan(bag, args, settings | values, is_sweep=len(swept) > 1) for values in swept]
        if args.cluster and len(plans) == 1:
            raise InputError(
                "--cluster shares out a sweep; give several values, as in --set dvl.noise=0.01,0.03"
            )
        if len(plans) > 1:
            return _sweep(bag, args, swept, plans, output, report)
        files = _files(args, output, plans[0])
        outcome = replay_fleet(
            bag, plans[0], lambda done: output.progress(f"Replaying: {done:.0%}", transient=True)
        )
    files.write(outcome.tracks)
    return results.run_result(plans[0], outcome, files, report)


def _plan(bag: Bag, args: argparse.Namespace, settings: dict[str, Any], is_sweep: bool) -> Plan:
    configs = load_configs(bag, args.config, settings)
    outages = [Outage.parse(text) for text in args.drop]
    for outage in outages:
        if outage.vehicle and outage.vehicle not in configs:
            raise InputError(f"--drop {outage}: no such vehicle; {suggest(outage.vehicle, configs)}")
    if args.packets:
        return Plan(configs, outages, args.smooth, args.packets == "remade")
    modems = sum(each.ranging is not None for each in configs.values())
    remake = modems > 1 and bool(is_sweep or outages or configs != recorded_configs(bag))
    return Plan(configs, outages, args.smooth, remake)


def _files(args: argparse.Namespace, output: Output, plan: Plan, folder: str = "") -> RunFiles:
    files = RunFiles(output, list(plan.configs), folder)
    if args.log.resolve().is_relative_to(files.bag.resolve()):
        raise InputError(f"{files.bag} is the log itself; choose another --out")
    return files


def _sweep(
    bag: Bag,
    args: argparse.Namespace,
    swept: list[dict[str, Any]],
    plans: list[Plan],
    output: Output,
    report: Report,
) -> Result:
    def show(done: Sequence[float]) -> None:
        finished = f"{done.count(1.0)} of {len(done)} runs finished"
        output.progress(f"Replaying: {sum(done) / len(done):.0%}, {finished}", transient=True)

    output.reserve(COMPARISON)
    jobs = [
        sweep.Job(plan, _files(args, output, plan, f"run_{number}")) for number, plan in enumerate(plans, 1)
    ]
    result, table = compare(swept, sweep.run_jobs(bag, jobs, show, args.jobs, args.cluster), report)
    output.write(COMPARISON, csv_text(*table))
    return replace(result, text=f"{result.text}\nTrajectories: {output.directory / 'run_N'}")
