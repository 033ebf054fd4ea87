"""Each cost of a manoeuvre alone, and the roll-outs that they judge."""

import numpy as np
import pytest

from seafleet_core.waters import Waters
from support.flotilla import box
from usv_control import BoatModel, TrackerParams
from usv_control.boat_model import Motion
from usv_control.traffic import costs
from usv_control.traffic.fairway import Fairway
from usv_control.traffic.handling import Handling
from usv_control.traffic.manoeuvres import FOLLOW_PATH, choices
from usv_control.traffic.obstacle import Obstacle
from usv_control.traffic.plan import STEPS
from usv_control.traffic.rollout import Rollouts, roll_out
from usv_control.traffic.shore import Shore

TIMES = np.arange(STEPS + 1.0)
EAST = 0.5 * TIMES + 0j
SWERVE = 2.5j * np.minimum(TIMES / 8, 1.0)
LEFT, RIGHT = EAST + SWERVE, EAST - SWERVE
GATE = Waters(box(-18, 18, -9, 9), [box(-1, 1, 1.3, 10), box(-1, 1, -10, -1.3)])


def rollouts(*tracks, goal=20.0):
    points = np.array(tracks).T
    return Rollouts(TIMES, points, np.angle(np.gradient(points, axis=0)), np.abs(goal - points), points.imag)


def vessel(start, velocity, **fields):
    return Obstacle("other", start + velocity * TIMES + 0j, np.full(STEPS + 1, 1.7), **fields)


def test_delay_is_about_the_seconds_lost_and_haste_earns_nothing():
    same, late, early = costs.Delay(rollouts(EAST), 0.5)(rollouts(EAST, EAST - 2.0, EAST + 2.0))
    assert same == 0.0 < early < 1.0 and 4.0 <= late <= 5.0


def test_late_arrival_counts_the_wait_beside_the_goal():
    there, beside = (np.minimum(EAST.real, end) + 0j for end in (4.0, 3.0))
    assert costs.LateArrival(0.4)(rollouts(there, beside, goal=4.0)).tolist() == [4.0, 12.5]


def test_straying_and_turning_grow_with_the_swerve_on_either_side():
    for cost in costs.Straying(1.7), costs.Turning():
        straight, slight, left, right = cost(rollouts(EAST, EAST + SWERVE / 4, LEFT, RIGHT))
        assert straight == 0.0 < slight < left == pytest.approx(right)


def test_proximity_sees_a_fast_vessel_that_passes_between_two_steps():
    fast = vessel(2.25 - 45j, 10j)
    assert np.abs(fast.track - EAST).min() > 4.9
    assert costs.Proximity([fast], 0.5)(rollouts(EAST, EAST - 5.0)).tolist() == [
        pytest.approx(1500, abs=1000),
        0,
    ]


def test_proximity_measures_as_a_fine_sampling_does():
    rng, fine = np.random.default_rng(0), np.linspace(0, STEPS, STEPS * 400 + 1)
    own, other = np.cumsum(rng.normal(size=(2, STEPS + 1, 2)) @ [1, 1j], axis=1)
    expected = 1.7 - np.abs(np.interp(fine, TIMES, own - other)).min()
    found = costs.Proximity([vessel(0, 0)._replace(track=other)], 0.5).intrusions(own).max()
    assert found == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("start", "yields", "alarm"), [(16, False, True), (16, True, False), (5, True, True)]
)
def test_a_lower_rank_is_left_to_act_until_the_conflict_is_close(start, yields, alarm):
    proximity = costs.Proximity([vessel(start, -0.5, yields=yields)], 0.5)
    assert proximity.alarms(proximity.intrusions(EAST)) == alarm
    assert (proximity(rollouts(EAST))[0] > 50.0) == alarm


def test_grounding_is_free_in_open_water_and_catches_a_jump_over_a_wall():
    tracks = rollouts(EAST - 16, EAST - 6 + 5j, np.where(TIMES < 5, -3.0, 3.0) + 5j)
    clear, through, jump = costs.Grounding(Shore(GATE), 0.85, 0.5, parts=4)(tracks)
    assert clear == 0.0 and min(through, jump) > 100.0


def test_the_shore_measures_as_shapely_does():
    points = np.random.default_rng(0).uniform(-20, 20, (300, 2))
    expected = np.clip([GATE.clearance(tuple(point)) for point in points], -3.0, 3.0)
    assert Shore(GATE).clearance(points @ [1, 1j], 3.0) == pytest.approx(expected)
    assert Shore(GATE).widths(np.array([0, 0.5j, 9, 17 + 8j]), 7.0) == pytest.approx([2.6, 2.6, 7.0, 7.0])


def test_a_point_far_beyond_the_fence_is_aground():
    assert Shore(GATE).clearance(np.array([100 + 0j]), 3.0).tolist() == [-3.0]


def test_keep_right_weighs_more_in_a_crowd():
    pair, crowd = (costs.KeepRight(EAST, count, 1.7)(rollouts(LEFT, RIGHT)) for count in (1, 3))
    assert 0.0 == pair[1] == crowd[1] < pair[0] < crowd[0]


@pytest.mark.parametrize(
    ("other", "forbidden"),
    [
        (vessel(16, -0.5), [True, False]),  # head-on
        (vessel(8 - 8j, 0.5j), [True, False]),  # from the right: pass astern of it
        (vessel(8 + 8j, -0.5j), [True, False]),  # from the left: no turn towards it
        (vessel(4, 0.2), [False, False]),  # overtaking
        (vessel(8, 0), [False, False]),  # at anchor
    ],
)
def test_rules_of_the_road(other, forbidden):
    cost = costs.RulesOfTheRoad(EAST, other._replace(cooperates=False))
    assert (cost(rollouts(LEFT, RIGHT)) > 5.0).tolist() == forbidden


def menu_and_rollouts(**params):
    params = TrackerParams(**params)
    boat = Handling.of(BoatModel.of(params)._replace(current_north=0.1), params, 0.6)
    start = (
        0.0,
        Motion(0.0, 0.3, 0.2, 0.0, 0.0, 0.5),
        boat,
        Fairway(np.array([0, 6, 6 + 30j])).guide(boat.reach),
    )
    menu = choices(FOLLOW_PATH, 0.0, 0.3j, 1.0, STEPS * boat.step, 1.7)
    return menu, start, roll_out(*start, menu)


def test_one_rollout_is_the_same_as_its_column_among_many():
    menu, start, many = menu_and_rollouts()
    assert 200 < len(menu.until) < 400
    for index in range(0, len(menu.until), 13):
        assert roll_out(*start, menu.pick(index)).points == pytest.approx(many.pick(index).points)


def test_no_rollout_of_a_boat_with_a_rudder_stops_or_pivots():
    _, (_, _, boat, _), many = menu_and_rollouts(min_speed=0.4, turning_radius=3.0)
    through_water = np.abs(np.diff(many.points, axis=0) - 0.1j * boat.step)
    assert through_water.min() > 0.39 * boat.step
    assert np.abs(np.diff(many.courses, axis=0)).max() < boat.top_speed * boat.step / 3.0
