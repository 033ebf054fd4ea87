"""seafleet console [FLEET]"""

import argparse
import importlib.util
import json
from pathlib import Path

from seafleet_bringup import bundled_fleet, load_fleet
from seafleet_core import InputError
from seafleet_tools.output import Output, Result
from seafleet_tools.ros_shell import enter_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "fleet", nargs="?", type=Path, metavar="FLEET", help="default: the bundled fleet.yaml"
    )
    parser.add_argument("--host", default="127.0.0.1", help="to listen on; default: this computer only")
    parser.add_argument("--port", type=int, metavar="N", help="default: 8470, or any if that is taken")
    parser.add_argument("--tiles", default="", metavar="URL", help="of map tiles, with {z}, {x} and {y}")


def run(args: argparse.Namespace, output: Output) -> Result:
    fleet = load_fleet(args.fleet or bundled_fleet(), args.settings)
    is_template = all(key in args.tiles for key in ("{z}", "{x}", "y}"))
    if args.tiles and not (is_template and args.tiles.startswith(("http://", "https://"))):
        raise InputError("--tiles must be an http or https address with {z}, {x} and {y} in it")
    if not (importlib.util.find_spec("nicegui") and importlib.util.find_spec("seafleet_console")):
        raise InputError("the console is not installed: run `make setup`, or `pip install '.[console]'`")
    enter_ros()

    from seafleet_console.console_node import ConsoleNode
    from seafleet_console.desk import Desk
    from seafleet_console.web.server import serving
    from seafleet_core.ros import run_nodes

    desk = Desk(fleet)
    with serving(desk, args.host, args.port, args.tiles) as address:
        print(json.dumps({"address": address}) if args.json else f"Console: {address}", flush=True)
        run_nodes(lambda: ConsoleNode(desk))
    raise SystemExit(0)  # it has printed all that it has to say
