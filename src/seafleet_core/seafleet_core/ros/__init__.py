"""What all of Seafleet's nodes share. Importing this needs ROS."""

from seafleet_core.ros import qos
from seafleet_core.ros.node import SeafleetNode
from seafleet_core.ros.spin import run_nodes

__all__ = ["SeafleetNode", "qos", "run_nodes"]
