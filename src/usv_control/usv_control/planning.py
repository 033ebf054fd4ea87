"""Routes from waypoints: corners that the boat can turn, and the way to a single point."""

import cmath
import math

import numpy as np
import shapely

from seafleet_core import Array
from seafleet_core.waters import Waters
from usv_control.params import TrackerParams
from usv_control.route import ARC_STEP, Points, Route, chord, pairs
from usv_control.simplification import Indices, jitter, simplify
from usv_control.turning.dubins import Curve
from usv_control.turning.wide_turns import wide_corners, wide_turn

_CORNER_RATE_SHARE = 0.6  # of the yaw rate, for a corner with room to be taken at cruising speed
_CORNER_CUT_SHARE = 0.9  # of the switch tolerance; the rest is left for tracking errors
_TURNING_CIRCLE_MARGIN = 1.4
_RUDDER_MARGIN = 1.6  # for a following current of a fifth of the speed, and for corrections
_FENCE_ROOM = 0.3  # m that a cut corner leaves for tracking errors, where its legs do


def turning_radius(speed: float, params: TrackerParams, yaw_gain: float) -> float:
    return speed / (yaw_gain * params.max_angular_velocity)


def planned_radius(params: TrackerParams, yaw_gain: float) -> float:
    """Of every turn of a vehicle that cannot slow down for it; zero for one that turns on the spot."""
    if not params.turning_radius:
        return 0.0
    cruising = turning_radius(params.cruise_speed, params, yaw_gain) / _CORNER_RATE_SHARE
    return max(_RUDDER_MARGIN * params.turning_radius, cruising)


def plan_path(
    waypoints: Points,
    params: TrackerParams,
    yaw_gain: float,
    waters: Waters | None = None,
) -> tuple[Route, Array]:
    """Straight legs joined by arcs, and the place of each waypoint on them.

    Raises `InputError` if the fence leaves no room for a turn.
    """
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
    least = planned_radius(params, yaw_gain)
    cruising = least or turning_radius(params.cruise_speed, params, yaw_gain) / _CORNER_RATE_SHARE
    radii = _corner_radii(np.abs(legs), tangent, tolerance, cruising, params)
    if waters and len(turns):
        radii *= _share_in_water(vertices[1:-1], headings, radii * tangent, waters)
    runs = wide_corners(vertices, headings, radii, least) if least and len(turns) else []
    for run in runs:
        radii[run.start : run.stop] = 0.0
    entries = vertices[1:-1] - radii * tangent * np.exp(1j * headings[:-1])

    counts = 1 + np.maximum(np.ceil(np.abs(turns) / ARC_STEP), 1).astype(int)
    corner, firsts = np.repeat(np.arange(len(turns)), counts), np.cumsum(counts) - counts
    turned = turns[corner] * (np.arange(len(corner)) - firsts[corner]) / (counts[corner] - 1)
    arcs = entries[corner] + chord(headings[corner], turned, radii[corner])
    curve = Curve(
        np.concatenate([vertices[:1], arcs, vertices[-1:]]),
        np.concatenate([headings[:1], headings[corner] + turned, headings[-1:]]),
    )
    spans = 1 + np.column_stack([firsts, firsts + counts - 1])
    if runs:
        spare = np.abs(legs) - np.append(0.0, radii * tangent) - np.append(radii * tangent, 0.0)
        curve, spans = _with_wide_turns(
            curve, spans, runs, vertices, headings, spare, least, waters or Waters()
        )
    route = Route(*curve, turn_length(params))
    apexes = route.along[spans].mean(axis=1)
    sailed = np.append(0.0, np.cumsum(np.abs(np.diff(waypoints))))
    return route, np.interp(sailed, sailed[kept], np.concatenate([[0.0], apexes, [route.end]]))


def plan_transit(
    start: complex, course: float, speed: float, goal: complex, params: TrackerParams, yaw_gain: float
) -> Route:
    """One turn, then straight to `goal`. If that lies inside the turning circle, go straight first."""
    relative = (goal - start) * cmath.exp(-1j * course)
    side, abeam = math.copysign(1.0, relative.imag), abs(relative.imag)
    radius = _TURNING_CIRCLE_MARGIN * max(
        turning_radius(params.min_speed, params, yaw_gain),
        min(turning_radius(speed, params, yaw_gain), 0.2 * abs(relative)),
    )
    radius = max(radius, planned_radius(params, yaw_gain))
    straight = 0.0
    if math.hypot(relative.real, abeam - radius) < radius:
        straight = relative.real + math.sqrt(max(2.0 * radius**2 - (abeam - radius) ** 2, 0.0))
    from_centre = complex(relative.real - straight, abeam - radius)
    turn = cmath.phase(from_centre) + math.asin(min(radius / max(abs(from_centre), 1e-9), 1.0))
    turn = side * (turn + math.tau if turn < -1e-6 else turn)
    turned = np.linspace(0.0, turn, 2 + int(abs(turn) / ARC_STEP))
    arc = start + straight * cmath.exp(1j * course) + chord(course, turned, radius)
    headings = course + np.concatenate([[0.0], turned, [turn]])
    return Route(np.concatenate([[start], arc, [goal]]), headings, turn_length(params))


def turn_length(params: TrackerParams) -> float:
    return max(0.5, params.cruise_speed / params.max_angular_velocity, params.turning_radius or 0.0)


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


def _with_wide_turns(
    curve: Curve,
    spans: Indices,
    runs: list[range],
    vertices: Points,
    headings: Array,
    spare: Array,
    radius: float,
    waters: Waters,
) -> tuple[Curve, Indices]:
    """Replaces each run of corners. `spans` are the first and last point of each corner in the curve.

    `spare` is the length of each leg that cut corners leave; two wide turns share it.
    """
    parts, new_spans, taken, added = [], spans.copy(), 0, 0
    for run in runs:
        first, last = spans[run.start, 0], spans[run[-1], 1]
        corners, room = vertices[run.start + 1 : run.stop + 1], 0.5 * min(spare[run.start], spare[run.stop])
        turn = wide_turn(corners, headings[run.start : run.stop + 1], room, radius, waters)
        parts += [Curve(curve.points[taken:first], curve.headings[taken:first]), turn]
        nearest = np.abs(turn.points - corners[:, None]).round(6).argmin(axis=1)
        new_spans[run.start : run.stop] = first + added + np.maximum.accumulate(nearest)[:, None]
        taken, added = last + 1, added + len(turn.points) - (last + 1 - first)
        new_spans[run.stop :] = spans[run.stop :] + added
    return Curve.through(*parts, Curve(curve.points[taken:], curve.headings[taken:])), new_spans
