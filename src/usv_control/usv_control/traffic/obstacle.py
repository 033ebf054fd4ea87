"""Another vessel, as the planner sees it."""

import math
from typing import NamedTuple

from seafleet_core import Array
from usv_control.route import Points
from usv_control.traffic.plan import Plan

_SIGMAS = 2.0  # of the two positions' joint uncertainty, that are added to the clearance


class Obstacle(NamedTuple):
    name: str
    track: Points  # at the times of our own roll-outs
    distance: Array  # m, to keep from centre to centre at each of those times
    yields: bool = False  # it is a peer of lower rank, which should act first
    cooperates: bool = True  # false for a contact


def safe_distance(own: Plan, radius: float, clearance: float = 0.0, sigma: float = 0.0) -> float:
    """From centre to centre, to a hull of this radius."""
    return own.radius + radius + max(own.clearance, clearance) + _SIGMAS * math.hypot(own.sigma, sigma)
