"""Boats that all head for one place go round it on the right, as on a roundabout."""

import math
from collections.abc import Sequence

import numpy as np

from usv_control.traffic.fairway import Bypass
from usv_control.traffic.obstacle import safe_distance
from usv_control.traffic.plan import Plan

FORESIGHT = 1.5  # lengths of a plan, to the point that a boat says it is bound for

_LEAST_CROWD = 4  # boats; fewer sort themselves out by rank
_MEETING = 2.0  # safe distances
_SPACING = 1.3  # safe distances between boats on the roundabout
_LEAST_ANGLE = math.radians(12.0)  # between courses; boats in company are no crowd
_STEEPEST = 0.6  # the roundabout's radius over the distance to it


def roundabout(own: Plan, peers: Sequence[Plan], place: float, remaining: float) -> Bypass | None:
    """From where the boats are bound for, since their plans change as soon as they keep clear."""
    bound = [plan for plan in peers if plan.bound_for]
    if not own.bound_for or len(bound) + 1 < _LEAST_CROWD:
        return None
    ways = np.array([plan.bound_for for plan in bound])
    speeds = np.array([plan.speed for plan in bound])
    offsets = np.array([plan.points[0] for plan in bound]) - own.points[0]
    closing = own.speed * own.bound_for / abs(own.bound_for) - speeds * ways / np.abs(ways)
    times = (offsets * closing.conj()).real / (np.abs(closing) ** 2 + 1e-9)
    size, distances = safe_distance(own, own.radius), own.speed * times
    meets = np.abs(offsets - closing * times) < _MEETING * size
    meets &= (times > 0.0) & (distances < abs(own.bound_for)) & (speeds * times < np.abs(ways))
    meets &= np.abs(np.angle(ways / own.bound_for)) > _LEAST_ANGLE
    if meets.sum() + 1 < _LEAST_CROWD:
        return None
    centre = float(np.median(distances[meets]))
    count = 1 + int((meets & (np.abs(distances - centre) < _MEETING * size)).sum())
    if count < _LEAST_CROWD or centre < _MEETING * size:
        return None
    after = min(centre, remaining - centre)
    radius = min(count * _SPACING * size / math.tau, _STEEPEST * after)
    along = np.array([-centre, -0.5 * radius, 0.0, 0.5 * radius, after])
    return Bypass(place + centre + along, radius * np.array([0.0, 0.92, 1.0, 0.92, 0.0]))
