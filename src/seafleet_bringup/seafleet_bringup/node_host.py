"""Runs several nodes in one process: node_host NODE... [--ros-args ...]"""

import argparse
import ctypes
import signal
import sys
from pathlib import Path

from rclpy.utilities import remove_ros_args

from seafleet_bringup.node_types import NODE_TYPES, node_class
from seafleet_core.ros import run_nodes

_PR_SET_PDEATHSIG = 1


def main() -> None:
    parser = argparse.ArgumentParser(prog="node_host", description="Run Seafleet's nodes in one process.")
    parser.add_argument("nodes", nargs="+", choices=NODE_TYPES)
    parser.add_argument("--owner", type=int, metavar="PID", help="the parent process: stop when it ends")
    args = parser.parse_args(remove_ros_args()[1:])
    if args.owner:
        _stop_with(args.owner)
    run_nodes(*map(node_class, args.nodes))


def _stop_with(owner: int) -> None:
    """On SIGTERM or SIGKILL `ros2 launch` leaves its nodes running, and they would drive the vehicle on."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        if not Path(f"/proc/{owner}").exists():
            sys.exit("node_host: its owner has ended already")


if __name__ == "__main__":
    main()
