"""Random survey areas, concave and with holes, and random fleets to cover them."""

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
