import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from seafleet_core import InputError
from seafleet_core.waters import Waters
from seafleet_mission.survey import Craft, Survey, plan_survey
from support.survey_areas import judge, random_survey

BOX = shapely.box(0, 0, 400, 100)


@pytest.mark.parametrize("seed", [*range(11), 135])
def test_a_random_area_is_covered_inside_its_fence_by_vehicles_that_finish_together(seed):
    area, crafts, spacing, waters = random_survey(seed, 20 if seed == 135 else None)
    verdict = judge(plan_survey(area, crafts, spacing, waters), area, waters)
    assert verdict.coverage >= 0.99 and verdict.stays_inside and verdict.time_ratio <= 1.15
    assert verdict.least_depth_gap >= 1.0


def test_lanes_run_along_the_long_side():
    plan = plan_survey(shapely.affinity.rotate(BOX, 37), [Craft("boat", 1.0)], 10.0)
    assert (math.degrees(plan.direction), plan.assignments["boat"].lanes) == pytest.approx((37, 10))


def test_a_vehicle_twice_as_fast_gets_twice_the_lanes():
    plan = plan_survey(BOX, [Craft("slow", 1.0, (0, -5)), Craft("fast", 2.0, (0, 15))], 5.0)
    slow, fast = plan.assignments.values()
    assert (slow.craft.speed, fast.craft.speed) == (1.0, 2.0)
    assert fast.mission.length / slow.mission.length == pytest.approx(2.0, rel=0.1)


def test_separate_areas_are_all_covered():
    area = shapely.MultiPolygon([BOX, shapely.box(600, 300, 700, 500)])
    assert plan_survey(area, [Craft("a", 1.0), Craft("b", 1.5)], 12.0).coverage()[0] > 0.999


def test_a_turning_circle_keeps_clear_of_the_fence_and_a_hovering_vehicle_covers_the_rest():
    waters, torpedo = Waters(BOX.exterior.coords), Craft("torpedo", 1.5, turning_radius=20.0, depth=5.0)
    alone = plan_survey(BOX, [torpedo], 10.0, waters)
    both = plan_survey(BOX, [torpedo, Craft("hovering", 1.0, depth=5.0)], 10.0, waters)
    assert alone.coverage()[0] < 0.7 and both.coverage()[0] > 0.99
    for plan in (alone, both):
        assert min(map(waters.clearance, plan.assignments["torpedo"].mission.points)) >= 20.0


def test_with_a_turning_circle_lanes_run_on_beyond_the_area():
    mission = plan_survey(BOX, [Craft("boat", 1.5, turning_radius=8.0)], 25.0).assignments["boat"].mission
    assert sorted({round(east) for east, _ in mission.points}) == [-8, 408]


def test_an_escort_is_heard_from_all_sides_and_keeps_clear():
    crafts = [Craft("auv", 1.0, (0, 0), depth=5, has_modem=True), Craft("boat", 1.5, (0, -30), escorts=True)]
    plan = plan_survey(shapely.box(0, 0, 100, 100), crafts, 10.0)
    times, tracks = np.arange(0.0, 1000.0), []
    for each in plan.assignments.values():
        route = np.array([each.craft.start, *each.mission.points])
        tracks.append(np.interp(times, each.craft.times(route, 10.0), route @ [1, 1j]))
    offsets = tracks[1] - tracks[0]
    assert abs(offsets).min() > 8.0 and abs(offsets).max() < 150.0
    # 1 if all of 200 s of ranges lie along one line, and 0 if they are spread evenly.
    assert abs(((offsets / abs(offsets)) ** 2).reshape(5, -1).mean(axis=1)).max() < 0.5


def test_vehicles_that_return_still_finish_together():
    area, crafts, spacing, waters = random_survey(4)
    plan = plan_survey(area, [replace(craft, returns=True) for craft in crafts], spacing, waters)
    assert judge(plan, area, waters).time_ratio <= 1.15
    for each in plan.assignments.values():
        assert math.dist(each.mission.points[-1], each.craft.start) < 0.01


def test_altitudes_are_only_raised_to_keep_auvs_apart():
    plan = plan_survey(BOX, [Craft(name, 1.0, altitude=3.0) for name in "abc"], 10.0)
    altitudes = [each.craft.altitude for each in plan.assignments.values()]
    assert min(altitudes) == 3.0 and any(abs(a - b) == 2.0 for a, b in itertools.combinations(altitudes, 2))


@pytest.mark.parametrize(
    ("crafts", "spacing", "fence", "message"),
    [
        ([Craft("a", 1.0)], 0.01, None, "needs 10,000 lanes"),
        ([Craft("a", 1.0)], 10, shapely.box(500, 0, 600, 99), "lies outside the fence"),
        ([Craft("a", 1.0, turning_radius=60)], 10, BOX, "no water is 63 m clear of the fence"),
        ([Craft(name, 1.0, depth=2, max_depth=2.5) for name in "abc"], 10, None, "no depth within max_depth"),
    ],
)
def test_what_cannot_be_planned_is_refused(crafts, spacing, fence, message):
    with pytest.raises(InputError, match=message):
        plan_survey(BOX, crafts, spacing, Waters(fence and fence.exterior.coords))


def test_coverage_is_the_share_within_half_a_swath_of_a_track():
    survey = Survey.of(BOX, 10.0, ["a"], swath=20.0)
    share, missed = survey.coverage([[(-50, 10), (450, 10)], [(-50, 20), (450, 20)], np.empty((0, 2))])
    assert (share, missed.bounds[1]) == pytest.approx((0.3, 30.0), abs=1e-4)
    assert survey.coverage([])[0] == 0.0
