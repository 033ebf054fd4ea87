"""Another vessel, as the planner sees it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seafleet_core import Array
from usv_control.route import Points
from usv_control.traffic.handling import Handling
from usv_control.traffic.plan import Plan, Status

_SIGMAS = 2.0  # of the two positions' joint uncertainty, that are added to the clearance
WAKE_CLEARANCE = 0.6  # share of the clearance that is to be left after a peer's motor has failed
_MOST_CIRCLES = 8  # of one wake, however fast a plan claims to be


class Obstacle(NamedTuple):
    name: str
    track: Points  # at the times of our own roll-outs
    distance: Array  # m, to keep from centre to centre at each of those times
    yields: bool = False  # it is a peer of lower rank, which should act first
    cooperates: bool = True  # false for a contact
    is_wake: bool = False  # see `wake`


def safe_distance(own: Plan, radius: float, clearance: float = 0.0, sigma: float = 0.0) -> float:
    """From centre to centre, to a hull of this radius."""
    return own.radius + radius + max(own.clearance, clearance) + _SIGMAS * math.hypot(own.sigma, sigma)


def wake(peer: Plan, own: Plan, boat: Handling, times: Array, yields: bool) -> Iterator[Obstacle]:
    """The water that a peer has just left. From there, we could not stop in time if its motor failed.

    A peer that holds has none, since it would bar the berths downstream. Nor has a member of our own
    formation, where the user has chosen the spacing.
    """
    in_formation = own.station and peer.station and own.station.group == peer.station.group
    if in_formation or peer.status in (Status.HOLDING, Status.CUT_OFF):
        return
    allowance = (1.0 - WAKE_CLEARANCE) * max(own.clearance, peer.clearance)
    distance = safe_distance(own, peer.radius, peer.clearance, peer.sigma) - allowance
    current = boat.model.current
    length = boat.headway * np.abs(np.diff(peer.points) / peer.step - current).max()
    if length <= allowance:
        return
    circles = min(math.ceil(length / distance), _MOST_CIRCLES)
    for circle in range(1, circles + 1):
        earlier = np.maximum(times - boat.headway * circle / circles, peer.stamp)
        track = peer.positions(earlier) + current * (times - earlier)
        yield Obstacle(peer.name, track, np.full(len(times), distance), yields, is_wake=True)
