"""seafleet order ORDER [VEHICLE]"""

import argparse

from seafleet_core.supervision import ORDERS
from seafleet_tools.ordering import add_order_arguments, give_order
from seafleet_tools.output import Output, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("order", choices=ORDERS, metavar="ORDER", help=", ".join(ORDERS))
    add_order_arguments(parser)


def run(args: argparse.Namespace, output: Output) -> Result:
    return give_order(args.order, args)
