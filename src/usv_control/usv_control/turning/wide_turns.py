"""Corners that cannot be cut at the vehicle's radius: it swings out, loops, or turns outside two lanes."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from seafleet_core import Array, InputError
from seafleet_core.waters import Waters
from usv_control.route import Points
from usv_control.turning.dubins import Curve, Pose, shortest_curve

TIGHTEST = 0.78  # of the planned radius; a tighter turn would leave no rudder for corrections
RUN_IN = 0.4  # radii of straight line before a leg, on which the vehicle settles

_LINK_SHARES = (0.34, 0.75)  # of two lanes: a shorter leg only links them, and a longer one counts itself
_LINK_RADII = 4.0  # decides in between
_LANE_ANGLE = 0.8  # rad by which lanes may be out of parallel
_WIDEST_SWING = math.radians(100.0)
_INSETS = np.arange(0.0, 4.1, 0.25)  # radii by which a turn moves in from a fence


def wide_corners(vertices: Points, headings: Array, radii: Array, radius: float) -> list[range]:
    """The runs of corners that need one wide turn each. Corner i is at vertex i + 1, cut at `radii[i]`."""
    legs, turns = np.abs(np.diff(vertices)), np.diff(headings)
    links, reverses = legs[1:-1], np.abs(np.abs(turns[:-1] + turns[1:]) - math.pi) < _LANE_ANGLE
    lanes = np.minimum(legs[:-2], legs[2:])
    longest_link = np.clip(_LINK_RADII * radius, _LINK_SHARES[0] * lanes, _LINK_SHARES[1] * lanes)
    joins_lanes = reverses & (links < longest_link)
    wide = radii < TIGHTEST * radius
    wide[:-1] |= joins_lanes
    wide[1:] |= joins_lanes
    skipped = joins_lanes | (wide[:-1] & wide[1:] & (links < radius))
    firsts, lasts = wide & ~np.append(False, skipped), wide & ~np.append(skipped, False)
    return [range(a, b + 1) for a, b in zip(np.flatnonzero(firsts), np.flatnonzero(lasts), strict=True)]


def wide_turn(corners: Points, headings: Array, room: float, radius: float, waters: Waters) -> Curve:
    """From the leg before `corners` to the one after them. It may take `room` metres of each.

    `headings` are those of these two legs, and of the legs between. Raises `InputError` if none fits.
    """
    for turning in (radius, TIGHTEST * radius):
        for poses in _choices(corners, headings, room, turning):
            if (curve := _through(poses, turning, waters)) is not None:
                return curve
    raise InputError(
        f"the turn at ({corners[0].real:.1f}, {corners[0].imag:.1f}) needs a circle of "
        f"{TIGHTEST * radius:.1f} m radius, which does not fit inside the fence"
    )


def _choices(corners: Points, headings: Array, room: float, radius: float) -> Iterator[list[Pose]]:
    """Poses to pass through, the best choice first."""
    entry, exit_ = Pose(corners[0], headings[0]), Pose(corners[-1], headings[-1])
    apexes = list(map(Pose, corners.tolist(), 0.5 * (headings[:-1] + headings[1:])))
    if len(corners) == 1 and (half := 0.5 * abs(headings[1] - headings[0])) <= 0.5 * _WIDEST_SWING:
        # Swinging out first, it crosses the waypoint halfway through the turn.
        reach = 1.01 * radius * (math.sin(half) + math.sqrt(4.0 - (1.0 + math.cos(half)) ** 2))
        if reach <= room:
            yield [entry.ahead(-reach), apexes[0], exit_.ahead(reach)]
    between = _needed(entry, apexes[1:-1], exit_, radius)
    yield [entry, entry.ahead(RUN_IN * radius), *between, exit_.ahead(-RUN_IN * radius), exit_]
    for inset in radius * _INSETS[radius * _INSETS <= room]:
        yield [entry.ahead(-inset), *between, exit_.ahead(inset)]


def _needed(start: Pose, between: Sequence[Pose], end: Pose, radius: float) -> list[Pose]:
    """Those of `between` without which the turn would miss a waypoint by more than its radius."""
    curve = shortest_curve(start, [end], radius, Waters()) if between else None
    if curve is None:
        return []
    along = np.linspace(0.0, len(curve.points) - 1.0, 8 * len(curve.points))  # a straight has two points
    points = np.interp(along, np.arange(len(curve.points)), curve.points)
    misses = [np.abs(points - pose.point).min() for pose in between]
    worst = int(np.argmax(misses))
    if misses[worst] <= radius:
        return []
    pose, before, after = between[worst], between[:worst], between[worst + 1 :]
    return [*_needed(start, before, pose, radius), pose, *_needed(pose, after, end, radius)]


def _through(poses: Sequence[Pose], radius: float, waters: Waters) -> Curve | None:
    curves = []
    for start, end in itertools.pairwise(poses):
        if (curve := shortest_curve(start, [end], radius, waters)) is None:
            return None
        curves.append(curve)
    return Curve.through(*curves)
