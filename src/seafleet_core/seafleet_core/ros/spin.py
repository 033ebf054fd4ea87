"""Runs nodes in this process until a signal, and lets each say its last word."""

import contextlib
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from seafleet_core.errors import InputError
from seafleet_core.ros.node import SeafleetNode

_SIGNAL_POLL = 0.1  # s
_LAST_WORD = 0.1  # s, for DDS to send what `stop` published


def make_executor(context: Any = None) -> Any:
    """The events executor where rclpy has it: it does not rebuild a wait set for every message."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


def run_nodes(*factories: Callable[[], SeafleetNode[Any]]) -> None:
    """A node's `main`. A callback may end the process by raising `SystemExit`."""
    # rclpy's own handlers would close the context before a zero command could be published.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: signals.append(number))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor = make_executor()
    try:
        with contextlib.ExitStack() as destroying, contextlib.ExitStack() as stopping:
            stopping.callback(time.sleep, _LAST_WORD)
            for factory in factories:
                node = factory()
                destroying.callback(node.destroy_node)
                stopping.callback(node.stop)
                executor.add_node(node)
            while not signals:
                executor.spin_once(timeout_sec=_SIGNAL_POLL)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    finally:
        executor.shutdown()
        rclpy.try_shutdown()
