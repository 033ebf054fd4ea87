"""Gives a running fleet one order, and says who confirmed it."""

import argparse
import math
import os
import time
from pathlib import Path
from typing import Any

from seafleet_core import InputError
from seafleet_core.errors import suggest
from seafleet_core.vehicle import check_ros_name
from seafleet_core.yaml_files import load_yaml
from seafleet_tools.output import Result
from seafleet_tools.ros_shell import enter_ros

NOT_CONFIRMED = 1  # exit status
_DISCOVERY = 4.0  # s for which to look for vehicles, where nothing says which there are
_POLL = 0.1  # s


def add_order_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vehicle", nargs="?", default="", metavar="VEHICLE", help="default: all")
    parser.add_argument(
        "--fleet", type=Path, help="the fleet file, all of whose vehicles must confirm; default: those found"
    )
    parser.add_argument(
        "--timeout", type=float, default=15.0, metavar="S", help="to wait for them; default: 15"
    )


def give_order(order: str, args: argparse.Namespace) -> Result:
    vehicle = args.vehicle.strip("/")
    if args.vehicle:
        check_ros_name(vehicle, "the vehicle name")
    if not 0.0 < args.timeout < math.inf:
        raise InputError(f"--timeout must be a positive number of seconds, not {args.timeout:g}")
    if args.settings:
        raise InputError("--set has nothing to change here")
    expected, problem = _expected(args.fleet, vehicle)
    if problem and order != "stop":
        raise InputError(problem)
    enter_ros()
    outcomes = _dispatch(order, vehicle, expected, args.timeout)
    lines = [f"{name or '/'}: {_describe(outcome)}" for name, outcome in outcomes.items()]
    if not outcomes:
        lines.append(f"No vehicle was found in ROS domain {os.environ.get('ROS_DOMAIN_ID') or 0}.")
    confirmed = bool(outcomes) and not problem and all(each["confirmed"] for each in outcomes.values())
    data = {"order": order, "confirmed": confirmed, "vehicles": outcomes}
    return Result(data, "\n".join([*lines, problem]).strip(), status=0 if confirmed else NOT_CONFIRMED)


def _expected(file: Path | None, vehicle: str) -> tuple[list[str], str]:
    """Who must confirm, and what is wrong with the file. Only its names are read: a stop goes out anyway."""
    names, problem = [], ""
    if file:
        try:
            members = load_yaml(file).get("vehicles")
            names = list(map(str, members)) if isinstance(members, dict) else []
            for name in names:
                check_ros_name(name, f"{file}: the vehicle name")
            if not names:
                problem = f"{file} lists no vehicles"
            elif vehicle and vehicle not in names:
                problem = f"{file}: no vehicle is named '{vehicle}'; {suggest(vehicle, names)}"
        except (InputError, OSError) as error:
            names, problem = [], str(error)
    return [vehicle] if vehicle else names, problem


def _dispatch(order: str, vehicle: str, expected: list[str], timeout: float) -> dict[str, dict[str, Any]]:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from seafleet_core.ros.dispatcher import Dispatcher

    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"seafleet_order_{os.getpid()}", context=context, start_parameter_services=False)
    executor = SingleThreadedExecutor(context=context)
    try:
        executor.add_node(node)
        dispatcher = Dispatcher(node, expected)
        dispatch, started = dispatcher.send(order, vehicle), time.monotonic()
        while (waited := time.monotonic() - started) < timeout:
            if not dispatch.is_open:
                break  # someone has stopped the vehicle since
            if not vehicle:
                dispatcher.discover()
            if dispatcher.vehicles and not dispatcher.missing(dispatch) and (expected or waited > _DISCOVERY):
                break
            while time.monotonic() - started < waited + _POLL:
                executor.spin_once(timeout_sec=_POLL)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()
    outcomes = {}
    for name in dict.fromkeys([*dispatcher.vehicles, *dispatch.confirmed]):
        status, link = dispatcher.statuses.get(name), dispatch.confirmed.get(name)
        said = {"state": status.state.name.lower(), "reason": status.reason} if status else {}
        outcomes[name] = {"confirmed": bool(link), "link": link, "state": None, "reason": None} | said
    return outcomes


def _describe(outcome: dict[str, Any]) -> str:
    state = f"{outcome['state']}: {outcome['reason']}"
    if outcome["link"] == "modem":
        return "confirmed over the acoustic link"
    if outcome["confirmed"]:
        return f"confirmed; {state}"
    return (
        f"DID NOT CONFIRM; it last said {state}" if outcome["state"] else "DID NOT CONFIRM; no word from it"
    )
