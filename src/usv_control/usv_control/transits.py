"""The way from where the boat is to a point, or to a place on its path."""

import math

import numpy as np

from seafleet_core import InputError
from seafleet_core.waters import Waters
from usv_control.boat_model import BoatModel
from usv_control.params import TrackerParams
from usv_control.planning import plan_path, plan_transit, planned_radius, turn_length
from usv_control.reference import STEADY_SPEED_SHARE
from usv_control.route import Points, Route, pairs
from usv_control.turning.dubins import Curve, Pose, is_clear, shortest_curve
from usv_control.turning.loiter import Loiter
from usv_control.turning.wide_turns import RUN_IN, TIGHTEST

_ANY_HEADING = np.linspace(0.0, math.tau, 16, endpoint=False)
_LOITER_MARGIN = 1.15
_STRONGEST_CURRENT = 0.5  # of the cruising speed, that a circle is widened for


def plan_way(
    start: Pose,
    speed: float,
    goal: complex,
    heading: float | None,
    model: BoatModel,
    params: TrackerParams,
    waters: Waters,
) -> Route:
    """Within `waters`, or `InputError`. A vehicle with a turning circle arrives on `heading`, if given."""
    radius = planned_radius(params, model.yaw_gain)
    if heading is None or not radius:
        for turning_speed in (speed, 0.0):
            route = plan_transit(*start, turning_speed, goal, params, model.yaw_gain)
            if is_clear(route.points[:-1], radius, waters):
                return route
    if not radius:
        return plan_path(
            _way_round(start.point, goal, params.corner_tolerance, waters), params, model.yaw_gain, waters
        )[0]
    ends = [Pose(goal, each) for each in (_ANY_HEADING if heading is None else [heading])]
    curve = _approach(start, ends, radius, _unless_outside(waters, start))
    if curve is None and len(way := _way_round(start.point, goal, radius, waters)) > 2:
        rest = plan_path(way[1:], params, model.yaw_gain, waters)[0]
        onward = Curve(rest.points[:-1], rest.headings[:-1])
        if curve := _approach(start, [Pose(rest.points[0], rest.headings[0])], radius, waters):
            curve = Curve.through(curve, onward)
    if curve is None:
        raise InputError(f"a turn of {TIGHTEST * radius:.1f} m radius does not fit inside the fence")
    return Route(*curve, turn_length(params))


def plan_loiter(
    start: Pose, goal: complex, model: BoatModel, params: TrackerParams, waters: Waters
) -> Loiter:
    """Where the current is astern, the turning circle over ground is widest: R (1 + c / U)²."""
    share = min(abs(model.current) / params.cruise_speed, _STRONGEST_CURRENT)
    widest = _LOITER_MARGIN * (params.turning_radius or 0.0) * (1.0 + share / STEADY_SPEED_SHARE) ** 2
    radius = max(planned_radius(params, model.yaw_gain), widest)
    return Loiter(start, goal, radius, turn_length(params), _unless_outside(waters, start))


def _approach(start: Pose, ends: list[Pose], radius: float, waters: Waters) -> Curve | None:
    for turning, run_in in ((radius, RUN_IN * radius), (radius, 0.0), (TIGHTEST * radius, 0.0)):
        if curve := shortest_curve(start, [end.ahead(-run_in) for end in ends], turning, waters):
            curve = Curve.through(curve, Pose(complex(curve.points[-1]), curve.headings[-1]).ahead(run_in))
            if is_clear(curve.points, turning, waters):
                return curve
    return None


def _way_round(start: complex, goal: complex, margin: float, waters: Waters) -> Points:
    way = waters.route((start.real, start.imag), (goal.real, goal.imag), margin)
    return np.array([complex(*point) for point in way])


def _unless_outside(waters: Waters, start: Pose) -> Waters:
    """No curve from beyond the fence is within it, and the vehicle must come back all the same."""
    return Waters() if waters.trespass(pairs([start.point])) else waters
