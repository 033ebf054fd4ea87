"""seafleet sim FLEET"""

import argparse
import atexit
import contextlib
import gc
import time

from seafleet_bringup import Fleet
from seafleet_bringup.recorded_fleet import add_to_bag, fleet_files
from seafleet_core import InputError
from seafleet_logs import BagWriter
from seafleet_tools.fleet_run.campaign import Campaign
from seafleet_tools.fleet_run.campaign_pages import campaign_result
from seafleet_tools.fleet_run.deferred_log import DeferredLog
from seafleet_tools.fleet_run.in_process import FleetRun
from seafleet_tools.fleet_run.interruption import Interruption
from seafleet_tools.fleet_run.pages import run_result
from seafleet_tools.fleet_run.record import VehicleRecord
from seafleet_tools.fleet_run.results import Outcome
from seafleet_tools.fleet_run.run_options import BAG, add_run_arguments, fleet_of, say_warnings
from seafleet_tools.output import Output, Result
from seafleet_tools.sweeps import Choices, add_pool_arguments, parse_value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.add_argument("--no-bag", action="store_true", help="write only the report, which is faster")
    parser.add_argument(
        "--runs", type=int, metavar="N", help="sail N seeds, for each value of --set KEY=A,B,C; no bags"
    )
    add_pool_arguments(parser)
    parser.set_defaults(parse_value=parse_value)


def run(args: argparse.Namespace, output: Output) -> Result:
    started = time.monotonic()
    atexit.register(gc.freeze)  # Python's last search for cycles takes 2% of a short run
    if args.runs is not None or any(isinstance(value, Choices) for value in args.settings.values()):
        campaign = Campaign(args, output)
        with Interruption() as interruption:
            campaign.sail(interruption)
        return campaign_result(campaign, time.monotonic() - started, interruption.exit_status)
    if args.cluster:
        raise InputError("--cluster shares out many runs: add --runs N")
    fleet = fleet_of(args, args.settings)
    with Interruption() as interruption:
        records = _sail(fleet, output, interruption, None if args.no_bag else DeferredLog())
    return run_result(Outcome(fleet, records), time.monotonic() - started, interruption.exit_status)


def _sail(
    fleet: Fleet, output: Output, interruption: Interruption, log: DeferredLog | None
) -> dict[str, VehicleRecord]:
    if log:
        output.reserve(BAG)
    sailing = FleetRun(fleet, log.add if log else None)
    say_warnings(fleet, sailing.nodes, output)
    with BagWriter(output.path(BAG)) if log else contextlib.nullcontext() as bag:
        if bag:
            add_to_bag(bag.path, fleet_files(fleet, sailing.nodes))

        def after_step() -> bool:
            if log and bag:
                log.flush(bag, sailing.world.time)
            output.show(lambda: sailing.ending.progress_line)
            return interruption.happened

        return sailing.finish(after_step)
