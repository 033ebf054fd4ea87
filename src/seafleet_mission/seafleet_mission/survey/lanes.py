"""Covers an area with parallel lanes, and with passes along the edges that the lanes cannot reach."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from seafleet_core import Array, InputError
from seafleet_mission.survey.coverage import polygons_of, uncovered
from seafleet_mission.survey.fairway import Fairway

# Lanes side by side, sailed to and fro; or one pass along an edge. Each is rows of east and north.
Block = list[Array]

MAX_LANES = 2000
GAP_SHARE = 0.003  # of the area may stay uncovered: the last corners cost more than they give

_DISTINCT = math.radians(10.0)


def lane_directions(area: Any, count: int) -> list[float]:
    """The directions, in radians from east, that need the fewest turns; the best first.

    Lanes in a direction end wherever they meet an edge, so their number is Σ |edge × direction| / 2 spacing.
    That sum is least along one of the edges.
    """
    rings = shapely.get_rings(polygons_of(area))
    edges = np.concatenate([np.diff(shapely.get_coordinates(ring) @ [1.0, 1.0j]) for ring in rings])
    longest = edges[np.argsort(-np.abs(edges), kind="stable")[:200]]
    angles = np.append(np.angle(longest) % math.pi, np.radians(np.arange(0.0, 180.0, 15.0)))
    turns = np.abs((edges * np.exp(-1j * angles)[:, None]).imag).sum(axis=1)
    best: list[float] = []
    for angle in angles[np.argsort(turns, kind="stable")]:
        if all(abs(math.sin(angle - other)) > math.sin(_DISTINCT) for other in best):
            best.append(float(angle))
    return best[:count]


def lay_lanes(area: Any, fairway: Fairway, spacing: float, direction: float) -> list[Block]:
    """Each lane is as long as the area is anywhere in its strip, so a slanted edge leaves no gaps."""
    level, water = (affinity.rotate(each, -direction, (0, 0), True) for each in (area, fairway.area))
    west, south, east, north = level.bounds
    count = max(math.ceil((north - south) / spacing - 1e-3), 1)
    if count > MAX_LANES:
        raise InputError(f"a spacing of {spacing:g} m needs {count:,} lanes; the limit is {MAX_LANES:,}")
    middles = 0.5 * (south + north) + spacing * (np.arange(count) - 0.5 * (count - 1))
    half = 0.499 * spacing  # or a strip would catch an edge that runs along its side
    strips = shapely.intersection(level, shapely.box(west - 1.0, middles - half, east + 1.0, middles + half))
    rows = [_lanes_in(strip, middle, water) for strip, middle in zip(strips, middles, strict=True)]
    back = np.array([[math.cos(direction), math.sin(direction)], [-math.sin(direction), math.cos(direction)]])
    return [[lane @ back for lane in block] for block in _blocks(rows)]


def edge_passes(
    area: Any, lanes: list[Array], fairway: Fairway, spacing: float, least_length: float
) -> list[Block]:
    """Where the fence cuts a lane short, what it misses lies within half a spacing of the fairway's edge."""
    gaps = sorted(polygons_of(uncovered(area, lanes, spacing)), key=lambda gap: -gap.area)
    excess = sum(gap.area for gap in gaps) - GAP_SHARE * area.area
    chosen = []
    for gap in gaps:
        if excess <= 0.0:
            break
        chosen.append(gap)
        excess -= gap.area
    reach = (
        shapely.union_all(shapely.buffer(chosen, 0.5 * spacing, quad_segs=2)) if chosen else shapely.Polygon()
    )
    passes = _lines(fairway.area.boundary.intersection(reach))
    return [[shapely.get_coordinates(each)] for each in passes if each.length > least_length]


def _lanes_in(strip: Any, middle: float, water: Any) -> list[Array]:
    spans = [
        shapely.LineString([(x0, middle), (x1, middle)])
        for x0, _, x1, _ in (p.bounds for p in polygons_of(strip))
    ]
    lanes = _lines(shapely.union_all(spans).intersection(water)) if spans else []
    return [np.array([[x0, middle], [x1, middle]]) for x0, _, x1, _ in sorted(lane.bounds for lane in lanes)]


def _lines(geometry: Any) -> list[Any]:
    lines = [
        part for part in shapely.get_parts(geometry) if part.geom_type == "LineString" and part.length > 0.01
    ]
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))) if lines else []


def _blocks(rows: list[list[Array]]) -> list[Block]:
    """The boustrophedon decomposition: a block ends where the area splits round something, or joins again."""
    blocks: list[Block] = []
    open_blocks: list[Block] = []
    for row in rows:
        below, above = defaultdict(list), defaultdict(list)
        for new, lane in enumerate(row):
            for old, block in enumerate(open_blocks):
                if lane[0, 0] < block[-1][1, 0] and block[-1][0, 0] < lane[1, 0]:
                    below[new].append(old)
                    above[old].append(new)
        continued = []
        for new, lane in enumerate(row):
            if len(below[new]) == 1 and len(above[below[new][0]]) == 1:
                block = open_blocks[below[new][0]]
            else:
                blocks.append(block := [])
            block.append(lane)
            continued.append(block)
        open_blocks = continued
    return blocks
