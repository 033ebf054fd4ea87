"""Sailing a simulated fleet, in one process or under ROS, and judging the run."""
