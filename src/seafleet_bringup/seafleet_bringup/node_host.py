"""Runs several nodes in one process: node_host NODE... [--ros-args ...]"""

import argparse

from rclpy.utilities import remove_ros_args

from seafleet_bringup.node_types import NODE_TYPES, node_class
from seafleet_core.ros import run_nodes


def main() -> None:
    parser = argparse.ArgumentParser(prog="node_host", description="Run Seafleet's nodes in one process.")
    parser.add_argument("nodes", nargs="+", choices=NODE_TYPES)
    run_nodes(*map(node_class, parser.parse_args(remove_ros_args()[1:]).nodes))


if __name__ == "__main__":
    main()
