"""How well a boat tracked, how it answers its commands, and what that means."""

from seafleet_tools.boat_analysis.analysis import Analysis, analyze
from seafleet_tools.boat_analysis.diagnosis import Finding, diagnose
from seafleet_tools.boat_analysis.sources import NoTracking, load_mapping, read_tracking_logs
from seafleet_tools.boat_analysis.tracking_log import TrackingLog

__all__ = [
    "Analysis",
    "Finding",
    "NoTracking",
    "TrackingLog",
    "analyze",
    "diagnose",
    "load_mapping",
    "read_tracking_logs",
]
