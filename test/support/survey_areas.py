"""Random survey areas, concave and with holes, and random fleets to cover them."""

import itertools
from typing import NamedTuple

import numpy as np
import shapely

from seafleet_core.waters import Waters
from seafleet_mission.survey import Craft


def star(rng, centre, radius, corners, roughness):
    angles = (np.arange(corners) + rng.uniform(0.1, 0.9, corners)) * 2 * np.pi / corners
    radii = radius * rng.uniform(1 - roughness, 1, corners)
    return shapely.Polygon(centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def random_survey(seed, vehicles=None):
    """(area, crafts, spacing, waters). The fence is the area's own outline, a little wider, or a box."""
    rng = np.random.default_rng(seed)
    size = rng.uniform(100, 600)
    outline = star(rng, np.zeros(2), size, rng.integers(5, 25), rng.uniform(0.3, 0.75))
    outline = area = shapely.affinity.scale(outline, 1.0, rng.uniform(0.4, 1.0))
    for _ in range(1000):
        hole = star(rng, rng.uniform(-size, size, 2), size * rng.uniform(0.04, 0.2), rng.integers(4, 9), 0.5)
        if area.contains(hole.buffer(0.03 * size)) and len(area.interiors) < 1 + seed % 4:
            area = area.difference(hole)
    fence = [outline, outline.buffer(15, join_style="mitre"), outline.envelope.buffer(30)][seed % 3]
    crafts = []
    for index in range(vehicles or rng.integers(2, 7)):
        dives = index % 3 != 2
        escorts = not dives and index % 2 == 0
        speed = round(rng.uniform(0.6, 2.5), 2)
        crafts.append(
            Craft(f"v{index}", speed, depth=5.0 if dives else None, escorts=escorts, has_modem=True)
        )
    return area, crafts, size * rng.uniform(0.02, 0.12), Waters(fence.exterior.coords)


class Verdict(NamedTuple):
    coverage: float
    stays_inside: bool
    time_ratio: float  # of the last to finish over the first, by length and speed alone
    least_depth_gap: float  # m, between AUVs whose routes cross


def judge(plan, area, waters):
    """By other means than the planner's: coverage by the distances of random points, and no turning times."""
    every = plan.assignments.values()
    lines = {
        each: shapely.LineString([each.craft.start, *each.mission.points]) for each in every if each.mission
    }
    west, south, east, north = area.bounds
    points = shapely.points(np.random.default_rng(0).uniform((west, south), (east, north), (20_000, 2)))
    lanes = shapely.MultiLineString([line for each, line in lines.items() if not each.craft.escorts])
    covered = shapely.dwithin(
        lanes, points[shapely.contains(area, points)], 0.5 * plan.survey.spacing + 0.001
    )
    water = shapely.Polygon(waters.boundary.exterior, area.interiors)
    times = [lines[each].length / each.craft.speed if each in lines else 1e-9 for each in every]
    pairs = itertools.combinations([each for each in lines if each.craft.dives], 2)
    gaps = [abs(a.craft.depth - b.craft.depth) for a, b in pairs if lines[a].intersects(lines[b])]
    return Verdict(
        covered.mean(),
        all(map(water.covers, lines.values())),
        max(times) / min(times),
        min(gaps, default=np.inf),
    )
