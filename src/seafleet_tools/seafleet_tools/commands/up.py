"""seafleet up FLEET"""

import argparse
import time

from seafleet_tools.fleet_run.interruption import Interruption
from seafleet_tools.fleet_run.pages import run_result
from seafleet_tools.fleet_run.record import read_records
from seafleet_tools.fleet_run.results import Outcome
from seafleet_tools.fleet_run.run_options import BAG, add_run_arguments, fleet_of
from seafleet_tools.fleet_run.under_ros import NODES, Console, sail_under_ros
from seafleet_tools.output import Output, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.add_argument("--process-per-node", action="store_true", help="default: one for each vehicle")
    console = parser.add_mutually_exclusive_group()
    console.add_argument("--no-console", action="store_true", help="do not serve the console's page")
    console.add_argument("--console-port", type=int, metavar="N", help="default: that of `seafleet console`")


def run(args: argparse.Namespace, output: Output) -> Result:
    started = time.monotonic()
    fleet = fleet_of(args, args.settings)
    console = None if args.no_console else Console(args.settings, args.console_port)
    output.reserve(BAG, NODES)
    with Interruption() as interruption:
        sail_under_ros(fleet, output, interruption, args.process_per_node, console)
    if interruption.happened and not (output.directory / BAG).exists():
        raise KeyboardInterrupt  # before there was anything to record
    records = read_records(output.directory / BAG, fleet)
    return run_result(Outcome(fleet, records), time.monotonic() - started, interruption.exit_status)
