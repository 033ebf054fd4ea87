"""Routes from waypoints: corners that the boat can turn, and the way to a single point."""

import cmath
import math

import numpy as np
import shapely

from seafleet_core import Array
from seafleet_core.waters import Waters
from usv_control.params import TrackerParams
from usv_control.route import Points, Route, pairs
from usv_control.simplification import jitter, simplify

_ARC_STEP = 0.1  # rad between the points of an arc
_CORNER_RATE_SHARE = 0.6  # of the yaw rate, for a corner with room to be taken at cruising speed
_CORNER_CUT_SHARE = 0.9  # of the switch tolerance; the rest is left for tracking errors
_TURNING_CIRCLE_MARGIN = 1.4
_FENCE_ROOM = 0.3  # m that a cut corner leaves for tracking errors, where its legs do


def turning_radius(speed: float, params: TrackerParams, yaw_gain: float) -> float:
    return speed / (yaw_gain * params.max_angular_velocity)


def plan_path(
    waypoints: Points,
    params: TrackerParams,
    yaw_gain: float,
    waters: Waters | None = None,
) -> tuple[Route, Array]:
    """Straight legs joined by arcs, and the place of each waypoint on them."""
    scatter = min(jitter(waypoints, 0.5 * params.corner_tolerance), 0.25 * params.corner_tolerance)
    tolerance = max(params.path_tolerance, scatter)
    kept = simplify(waypoints, tolerance)
    if waters and waters.trespass(pairs(waypoints[kept])):
        kept = simplify(waypoints, tolerance := 1e-3)
    vertices = waypoints[kept]
    legs = np.diff(vertices)
    headings = np.unwrap(np.angle(legs))
    turns = np.diff(headings)
    tangent = np.clip(np.abs(np.tan(0.5 * turns)), 1e-9, 1e9)
    cruising = turning_radius(params.cruise_speed, params, yaw_gain) / _CORNER_RATE_SHARE
    radii = _corner_radii(np.abs(legs), tangent, tolerance, cruising, params)
    if waters and len(turns):
        radii *= _share_in_water(vertices[1:-1], headings, radii * tangent, waters)
    entries = vertices[1:-1] - radii * tangent * np.exp(1j * headings[:-1])

    counts = 1 + np.maximum(np.ceil(np.abs(turns) / _ARC_STEP), 1).astype(int)
    corner, firsts = np.repeat(np.arange(len(turns)), counts), np.cumsum(counts) - counts
    turned = turns[corner] * (np.arange(len(corner)) - firsts[corner]) / (counts[corner] - 1)
    arcs = entries[corner] + _arc(headings[corner], turned, radii[corner])
    route = Route(
        np.concatenate([vertices[:1], arcs, vertices[-1:]]),
        np.concatenate([headings[:1], headings[corner] + turned, headings[-1:]]),
        _turn_length(params),
    )
    apexes = 0.5 * (route.along[1 + firsts] + route.along[firsts + counts])
    sailed = np.append(0.0, np.cumsum(np.abs(np.diff(waypoints))))
    return route, np.interp(sailed, sailed[kept], np.concatenate([[0.0], apexes, [route.end]]))


def plan_transit(
    start: complex, course: float, speed: float, goal: complex, params: TrackerParams, yaw_gain: float
) -> Route:
    """One turn, then straight to `goal`. If that lies inside the turning circle, stand on first."""
    relative = (goal - start) * cmath.exp(-1j * course)
    side, abeam = math.copysign(1.0, relative.imag), abs(relative.imag)
    radius = _TURNING_CIRCLE_MARGIN * max(
        turning_radius(params.min_speed, params, yaw_gain),
        min(turning_radius(speed, params, yaw_gain), 0.2 * abs(relative)),
    )
    stand_on = 0.0
    if math.hypot(relative.real, abeam - radius) < radius:
        stand_on = relative.real + math.sqrt(max(2.0 * radius**2 - (abeam - radius) ** 2, 0.0))
    from_centre = complex(relative.real - stand_on, abeam - radius)
    turn = cmath.phase(from_centre) + math.asin(min(radius / max(abs(from_centre), 1e-9), 1.0))
    turn = side * (turn + math.tau if turn < -1e-6 else turn)
    turned = np.linspace(0.0, turn, 2 + int(abs(turn) / _ARC_STEP))
    arc = start + stand_on * cmath.exp(1j * course) + _arc(course, turned, radius)
    headings = course + np.concatenate([[0.0], turned, [turn]])
    return Route(np.concatenate([[start], arc, [goal]]), headings, _turn_length(params))


def _turn_length(params: TrackerParams) -> float:
    return max(0.5, params.cruise_speed / params.max_angular_velocity)


def _arc(heading: Array | float, turned: Array, radius: Array | float) -> Points:
    """The chord of an arc that starts on `heading`."""
    return 2.0 * radius * np.sin(0.5 * np.abs(turned)) * np.exp(1j * (heading + 0.5 * turned))


def _corner_radii(
    legs: Array, tangent: Array, tolerance: float, cruising: float, params: TrackerParams
) -> Array:
    """`tangent` is tan(turn/2). An arc starts R times that before its waypoint, and misses it by R `miss`."""
    miss = np.maximum(np.hypot(1.0, tangent) - 1.0, 1e-12)
    # Slight corners get wide arcs, which join up where the waypoints sample a curve.
    wanted = np.maximum(cruising, 2.0 * tolerance / miss)
    wanted = np.minimum(wanted, _CORNER_CUT_SHARE * params.corner_tolerance / miss)
    # Two corners share a short leg at equal radii, unless one of them needs less than that.
    tangents, claims = np.pad(tangent, 1), np.pad(wanted * tangent, 1)
    before = np.maximum(legs[:-1] / (tangent + tangents[:-2]), (legs[:-1] - claims[:-2]) / tangent)
    after = np.maximum(legs[1:] / (tangent + tangents[2:]), (legs[1:] - claims[2:]) / tangent)
    return np.minimum(wanted, np.minimum(before, after))


def _share_in_water(corners: Points, headings: Array, reach: Array, waters: Waters) -> Array:
    """How much of each corner's cut, which begins `reach` before it, keeps clear of the fence."""
    directions, edge = np.exp(1j * headings), waters.area.boundary
    before, after = -reach * directions[:-1], reach * directions[1:]
    shares, unsettled = np.ones(len(corners)), np.arange(len(corners))
    for _ in range(12):
        offsets = shares[:, None] * np.column_stack([before, np.zeros_like(before), after])
        outlines = pairs((corners[:, None] + offsets)[unsettled])
        room = np.minimum(shapely.distance(edge, shapely.linestrings(outlines)), _FENCE_ROOM)
        cuts = shapely.polygons(outlines)
        clear = shapely.covers(waters.area, cuts) & (shapely.distance(edge, cuts) >= room - 1e-6)
        unsettled = unsettled[~clear]
        if not len(unsettled):
            break
        shares[unsettled] *= 0.6
    return shares


def plan_way(
    start: complex,
    course: float,
    speed: float,
    goal: complex,
    params: TrackerParams,
    yaw_gain: float,
    waters: Waters,
) -> Route:
    """A transit that stays in `waters`. Raises `InputError` if there is none."""
    for turning_speed in (speed, 0.0):
        route = plan_transit(start, course, turning_speed, goal, params, yaw_gain)
        if not (waters and waters.trespass(pairs(route.points[:-1]))):
            return route
    way = waters.route((start.real, start.imag), (goal.real, goal.imag), params.corner_tolerance)
    return plan_path(np.array([complex(*point) for point in way]), params, yaw_gain, waters)[0]
