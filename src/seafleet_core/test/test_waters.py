import itertools
import math

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from seafleet_core import InputError
from seafleet_core.waters import Waters, WatersParams

POND = [(0, 0), (100, 0), (100, 60), (0, 60)]
ISLAND = [(40, 20), (60, 20), (60, 40), (40, 40)]


def length(points):
    return sum(math.dist(*leg) for leg in itertools.pairwise(points))


def test_clearance_is_signed():
    waters = Waters(POND, [ISLAND])
    assert [waters.clearance(at) for at in [(5, 30), (-3, 30), (43, 30), (38, 30)]] == [5, -3, -3, 2]


@pytest.mark.parametrize(
    ("path", "start", "message"),
    [
        ([(5, 5), (90, 5), (120, 5)], None, r"leg 2, from \(90.0, 5.0\) to \(120.0, 5.0\), leaves the fence"),
        ([(5, 30), (90, 30)], None, "leg 1.*enters keep-out area 1"),
        ([(50, 30)], None, "the goal at.*enters keep-out area 1"),
        ([(90, 30)], (5, 30), "the way from.*enters keep-out area 1"),
    ],
)
def test_a_path_that_trespasses_is_refused_by_its_leg(path, start, message):
    with pytest.raises(InputError, match=message):
        Waters(POND, [ISLAND]).check_path(path, start)


def test_a_path_may_lie_on_the_fence_and_lead_in_from_outside():
    waters = Waters(POND)
    assert not waters.trespass(POND)
    waters.check_path([(5, 5)], start=(-10, 5))


@pytest.mark.parametrize(
    "corners", [[(0, 0), (1, 1)], [(0, 0), (9, 9), (9, 0), (0, 9)], [(0, 0), (1, 0), (0, math.nan)]]
)
def test_a_fence_must_be_a_simple_polygon(corners):
    with pytest.raises(InputError, match="the fence"):
        Waters(corners)


def test_the_flat_form_round_trips():
    waters = Waters(POND, [ISLAND, [(70, 5), (80, 5), (75, 15)]])
    assert waters.to_params().waters().area.equals(waters.area)
    assert not WatersParams().waters()


def test_a_route_keeps_its_margin_and_narrows_it_only_where_it_must():
    waters = Waters(POND, [ISLAND])
    route = waters.route((10, 30), (90, 30), margin=5)
    assert length(route) == pytest.approx(2 * math.hypot(25, 15) + 30)
    strait = Waters(POND, [[(40, 3), (60, 3), (60, 70), (40, 70)]])
    assert 1.0 < shapely.LineString(strait.route((10, 30), (90, 30), 5)).distance(strait.area.boundary) <= 1.5


def test_a_route_from_out_of_bounds_takes_the_nearest_water_first():
    assert Waters(POND, [ISLAND]).route((58, 30), (90, 30), margin=2) == [(58, 30), (62, 30), (90, 30)]
    with pytest.raises(InputError, match="no water joins"):
        Waters(POND, [[(40, -5), (60, -5), (60, 70), (40, 70)]]).route((10, 30), (90, 30))


@pytest.mark.parametrize("seed", range(8))
def test_a_route_is_as_short_as_dijkstra_finds_on_the_whole_visibility_graph(seed):
    rng = np.random.default_rng(seed)
    islands = [rng.uniform((20, 5), (80, 55)) + rng.uniform(-14, 14, (3, 2)) for _ in range(6)]
    waters, ends = Waters(POND, islands), [(1.0, 30.0), (99.0, 30.0)]
    nodes, room = [*ends, *shapely.get_coordinates(waters.area)], waters.area.buffer(1e-6)
    graph = [[math.dist(a, b) * room.covers(shapely.LineString([a, b])) for b in nodes] for a in nodes]
    route = waters.route(*ends)
    assert not waters.trespass(route) and length(route) == pytest.approx(
        dijkstra(np.array(graph), indices=0)[1]
    )
