"""Bags and tables in, time series out; bag writing. Only the two nodes import ROS."""

from seafleet_logs.bag import Bag, Topic, open_bag
from seafleet_logs.bag_writer import BagWriter
from seafleet_logs.player import PlayerParams
from seafleet_logs.recorder import RecorderParams
from seafleet_logs.signals import Clock, Signal, is_table, read_signals
from seafleet_logs.storage.autopilot.records import AutopilotLog
from seafleet_logs.time_series import TimeSeries

__all__ = [
    "AutopilotLog",
    "Bag",
    "BagWriter",
    "Clock",
    "PlayerParams",
    "RecorderParams",
    "Signal",
    "TimeSeries",
    "Topic",
    "is_table",
    "open_bag",
    "read_signals",
]
