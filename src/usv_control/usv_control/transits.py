"""The way from where the boat is to a point, or to a place on its path."""

import contextlib

import numpy as np

from seafleet_core import InputError
from seafleet_core.waters import Waters
from usv_control.boat_model import BoatModel
from usv_control.params import TrackerParams
from usv_control.planning import plan_path, plan_transit, planned_radius, turn_length
from usv_control.reference import STEADY_SPEED_SHARE
from usv_control.route import Cursor, Points, Route, pairs
from usv_control.turning.dubins import Curve, Pose, is_clear, shortest_curve
from usv_control.turning.loiter import Loiter, arrivals, can_turn_away
from usv_control.turning.wide_turns import RUN_IN, TIGHTEST

_SKIPS = np.array([0.0, 1.0, 2.0, 3.0, 5.0])  # radii along the path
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
            can_hold = not radius or can_turn_away(Pose(goal, route.headings[-1]), radius, waters)
            if can_hold and is_clear(route.points[:-1], radius, waters):
                return route
    if not radius:
        return plan_path(
            _way_round(start.point, goal, params.corner_tolerance, waters), params, model.yaw_gain, waters
        )[0]
    ends = arrivals(goal, radius, waters) if heading is None else [Pose(goal, heading)]
    curve = _approach(start, ends, radius, _unless_outside(waters, start))
    if curve is None:
        last_leg = [goal] if heading is None else [ends[0].ahead(-RUN_IN * radius).point, goal]
        way = np.append(_way_round(start.point, last_leg[0], radius, waters)[1:], last_leg[1:])
        if len(way) > len(last_leg) and not waters.trespass(pairs(last_leg)):
            rest = plan_path(way, params, model.yaw_gain, waters)[0]
            if curve := _approach(start, [Pose(rest.points[0], rest.headings[0])], radius, waters):
                curve = Curve.through(curve, Curve(rest.points[:-1], rest.headings[:-1]))
    if curve is None:
        raise InputError(f"a turn of {TIGHTEST * radius:.1f} m radius does not fit inside the fence")
    return Route(*curve, turn_length(params))


def plan_way_to_path(
    start: Pose, speed: float, path: Cursor, model: BoatModel, params: TrackerParams, waters: Waters
) -> Route:
    """Moves `path` on a little where the fence leaves no room to turn onto it at its place."""
    radius = planned_radius(params, model.yaw_gain)
    for skipped in radius * _SKIPS if radius else ():
        place = Cursor(path.route, min(path.along + skipped, path.route.end))
        with contextlib.suppress(InputError):
            route = plan_way(start, speed, place.point, place.heading, model, params, waters)
            path.go_to(place.along)
            return route
    return plan_way(start, speed, path.point, path.heading, model, params, waters)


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
