"""seafleet sim FLEET"""

import argparse
import time

from seafleet_tools.fleet_run.in_process import sail_in_process
from seafleet_tools.fleet_run.interruption import Interruption
from seafleet_tools.fleet_run.results import run_result
from seafleet_tools.fleet_run.run_options import BAG, add_run_arguments, fleet_of
from seafleet_tools.output import Output, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)


def run(args: argparse.Namespace, output: Output) -> Result:
    started = time.monotonic()
    fleet = fleet_of(args)
    output.reserve(BAG)
    with Interruption() as interruption:
        records = sail_in_process(fleet, output, interruption)
    return run_result(fleet, records, time.monotonic() - started, interruption.exit_status)
