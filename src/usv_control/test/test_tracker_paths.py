"""Whole paths, from any start to the goal and beyond."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seafleet_core import Datum, InputError
from support.tracking import COURSES, closest_approach, distance_to_path, launch
from usv_control import TrackerParams, TrackerState, VelocityPathTracker, simplification
from usv_control.planning import plan_path, plan_transit
from usv_control.simulation import AutopilotBoat, sail

coordinates = st.integers(-40, 40).map(lambda half_metres: 0.5 * half_metres)
points = st.builds(complex, coordinates, coordinates)


def as_rows(values):
    return np.c_[np.real(values), np.imag(values)]


def assert_smooth(route):
    """Each piece that has a length runs the way that its headings say."""
    legs, middle = np.diff(route.points), 0.5 * (route.headings[1:] + route.headings[:-1])
    assert np.abs(legs - np.abs(legs) * np.exp(1j * middle)).max() < 1e-5


@given(st.lists(points, min_size=1, max_size=8), st.sampled_from([0.3, 2.0]))
def test_a_planned_path_is_smooth_and_passes_each_waypoint_in_order(waypoints, tolerance):
    route, places = plan_path(np.array(waypoints), TrackerParams(switch_tolerance=tolerance), 1.0)
    assert_smooth(route)
    assert (route.points[0], route.goal) == (waypoints[0], waypoints[-1])
    assert np.all(np.diff(places) >= 0.0)
    dense = np.interp(np.linspace(0.0, route.end, 20_000), route.along, route.points)
    assert max(np.abs(dense - point).min() for point in waypoints) <= tolerance


@given(points, st.floats(-7.0, 7.0), st.sampled_from([0.0, 0.3, 1.0]))
def test_a_transit_is_smooth_and_no_tighter_than_the_turning_circle(goal, course, min_speed):
    route = plan_transit(0.1j, course, 1.0, goal, TrackerParams(cruise_speed=1.0, min_speed=min_speed), 1.0)
    assert_smooth(route)
    assert route.goal == goal
    assert np.all(np.abs(np.diff(route.points)) >= np.abs(np.diff(route.headings)) * min_speed / 0.5)


def test_a_long_winding_path_is_simplified_in_few_passes(monkeypatch):
    passes, deviations = [], simplification._deviations
    monkeypatch.setattr(simplification, "_deviations", lambda *given: passes.append(1) or deviations(*given))
    east = np.arange(5000.0)
    simplification.simplify(east + 3j * np.sin(0.25 * east), 0.02)
    assert len(passes) < 25


def test_points_along_a_leg_do_not_tighten_its_corner():
    steps = np.arange(0.0, 10.0, 0.05)
    dense, _ = plan_path(np.concatenate([steps, 10.0 + 1j * steps, [10.0 + 10.0j]]), TrackerParams(), 1.0)
    sparse, _ = plan_path(np.array([0.0, 10.0, 10.0 + 10.0j]), TrackerParams(), 1.0)
    assert dense.points == pytest.approx(sparse.points)


@pytest.mark.parametrize(
    "waypoints",
    [
        [(0, 0), (12, 0), (12, 6), (6, 6), (6, -6)],
        [(0, 0), (8, 0), (8, 8), (0, 8), (0, 0)],
        [(0, 0), (8, 0), (8, 8), (0, 8), (0, 0), (8, 0), (8, 8), (0, 8), (0, 0)],
        [(0, 0), (12, 0), (0, 0)],
        [(0, 0), (12, 0), (4, 0), (20, 0)],
        [(0, 0), (0, 0), (8, 0), (8, 0), (8, 0), (8, 8), (8, 8)],
        [(0, 0), (12, 0), (12, 1), (0, 1), (0, 2), (12, 2)],
        [(-15, 10), (-15, 20), (-5, 20)],
    ],
    ids=[
        "crossing",
        "closed",
        "two laps",
        "out and back",
        "back and on",
        "repeats",
        "narrow survey",
        "far start",
    ],
)
def test_every_waypoint_is_passed_in_order(waypoints):
    boat = AutopilotBoat(current=(0.05, 0.08))
    tracker, simulation = launch(waypoints, boat, cruise_speed=1.0, switch_tolerance=1.0)
    track = sail(tracker, simulation, 130.0)
    assert track.arrived
    tick = 0
    for waypoint in waypoints:
        near = np.linalg.norm(track.position[tick:] - waypoint, axis=1) < 1.2
        assert near.any(), waypoint
        tick += near.argmax()
    assert np.linalg.norm(track.position[-1] - waypoints[-1]) < 0.6


def test_the_jitter_of_a_recorded_track_is_not_sailed():
    east = np.arange(0.0, 25.0, 0.1)
    line = np.c_[east, 2.0 * np.sin(0.2 * east)]
    track = sail(
        *launch(line + np.random.default_rng(0).normal(0.0, 0.03, line.shape), cruise_speed=1.0), 33.0
    )
    assert track.arrived
    assert distance_to_path(track.position, line).max() < 0.35


def test_a_slow_turn_at_the_start_is_progress():
    tracker, simulation = launch([(0, 0), (15, 0)], start=(0.0, 0.0, 3.0), max_angular_velocity=0.05)
    sail(tracker, simulation, 25.0)
    assert not tracker.status.no_progress


def test_progress_is_reported():
    tracker, simulation = launch([(0, 0), (5, 0), (10, 0), (10, 10)], start=(0.0, 0.4, 0.1), cruise_speed=1.0)
    reports = []
    while not sail(tracker, simulation, 0.1).arrived:
        reports.append(tracker.status.progress)
    assert (reports[0].cross_track_error, reports[0].heading_error) == pytest.approx((0.4, 0.1), abs=0.08)
    assert reports[0].distance_remaining == pytest.approx(19.0, abs=1.0)
    assert list(dict.fromkeys(report.next_waypoint for report in reports)) == [1, 2, 3]
    assert np.diff([report.fraction for report in reports]).min() > -0.005
    assert (tracker.status.state, tracker.status.progress.fraction) == (TrackerState.ARRIVED, 1.0)


@pytest.mark.parametrize("heading", [math.pi, -3.0, 2.0])
def test_a_boat_facing_away_turns_at_the_full_rate_where_it_is(heading):
    tracker, simulation = launch([(0, 0), (15, 0)], start=(0.0, 0.0, heading), cruise_speed=1.0)
    track = sail(tracker, simulation, 30.0)
    assert track.arrived
    assert abs(track.yaw_rate).max() == pytest.approx(0.5)
    assert distance_to_path(track.position, [(0, 0), (15, 0)]).max() < 0.8


@pytest.mark.parametrize("goal", [(10.0, 3.0), (-8.0, 0.0), (0.0, -1.0), (0.2, 0.1)])
def test_a_single_point(goal):
    tracker, simulation = launch([goal], AutopilotBoat(current=(0.1, 0.1)))
    assert sail(tracker, simulation, 45.0).arrived
    assert abs(simulation.position - complex(*goal)) < 0.6


@pytest.mark.parametrize("goal", [(0.0, 1.5), (1.0, -2.0), (-1.0, 1.0)])
def test_a_goal_inside_the_turning_circle_is_reached_without_orbiting(goal):
    tracker, simulation = launch([goal], cruise_speed=1.0, min_speed=1.0, goal_tolerance=0.3)  # radius 2 m
    simulation.speed = 1.0
    track = sail(tracker, simulation, 40.0)
    assert track.arrived
    assert track.speed[:-1].min() >= 1.0
    assert abs(simulation.heading) < math.tau


def test_a_boat_that_needs_steerage_way_swings_wide_and_goes_on():
    tracker, simulation = launch(COURSES["hairpins"], cruise_speed=1.0, min_speed=0.8)
    track = sail(tracker, simulation, 75.0)
    assert track.arrived
    assert track.speed[:-1].min() >= 0.8
    assert max(closest_approach(track, point) for point in COURSES["hairpins"]) < 2.0


def test_a_fast_boat_stops_at_the_goal():
    boat = AutopilotBoat(dead_time=0.6, speed_lag=2.5)
    tracker, simulation = launch([(0, 0), (40, 0)], boat, cruise_speed=2.0, hold_position=False)
    track = sail(tracker, simulation, 45.0, until_done=False)
    assert track.speed.max() == pytest.approx(2.0)
    assert track.position[:, 0].max() == pytest.approx(40.0, abs=0.5)


def test_a_path_sent_again_is_joined_where_the_boat_is():
    tracker, simulation = launch(COURSES["straight"], start=(30.0, 0.5, 0.0))
    assert sail(tracker, simulation, 10.0).position[-1, 0] > 33.0


def test_a_boat_left_far_off_returns_to_the_path():
    tracker, simulation = launch(COURSES["straight"], cruise_speed=1.0)
    sail(tracker, simulation, 10.0)
    simulation.position += 20j
    sail(tracker, simulation, 4.0)
    assert tracker.status.progress.cross_track_error == pytest.approx(20.0, abs=1.0)
    track = sail(tracker, simulation, 90.0)
    assert track.arrived
    assert closest_approach(track, (20.0, 0.0)) < 0.2


@pytest.mark.parametrize("hold", [True, False])
def test_position_hold_has_hysteresis(hold):
    tracker, simulation = launch([(0, 0), (5, 0)], AutopilotBoat(current=(0.05, 0.1)), hold_position=hold)
    assert sail(tracker, simulation, 30.0).arrived
    track = sail(tracker, simulation, 90.0, until_done=False)
    distance, driving = np.linalg.norm(track.position - (5.0, 0.0), axis=1), track.speed > 0.0
    starts, ends = (np.flatnonzero(np.diff(driving.astype(int)) == edge) for edge in (1, -1))
    assert track.arrived
    if hold:
        assert 2 <= len(starts) <= 5
        assert distance[starts].min() > 1.4 and distance[ends].max() < 0.6 and distance.max() < 2.7
    else:
        assert not driving.any()


@pytest.mark.parametrize("current", [(-0.8, 0.0), (0.0, 0.8)])
def test_no_progress_is_reported_while_the_current_wins(current):
    tracker, simulation = launch(COURSES["straight"], AutopilotBoat(current=current))
    sail(tracker, simulation, 45.0)
    status = tracker.status
    assert status.no_progress and "no progress" in status.command.reason
    assert status.command.speed > 0.45, "it goes on against the current"
    simulation.boat = dataclasses.replace(simulation.boat, current=(0.0, 0.0))
    sail(tracker, simulation, 15.0)
    assert not tracker.status.no_progress


def test_parameters_change_under_way():
    tracker, simulation = launch(COURSES["eight"], start=(0.0, 0.0, 0.7), cruise_speed=0.8)
    sail(tracker, simulation, 53.0)  # at the crossing
    before = tracker.status.progress.fraction
    changes = {"cruise_speed": 0.4, "max_angular_velocity": 0.2, "mpc_prediction_steps": 10}
    tracker.set_params(tracker.params.updated(changes))
    track = sail(tracker, simulation, 10.0)
    assert track.speed.max() < 0.42 and abs(track.yaw_rate).max() <= 0.2
    assert tracker.status.progress.fraction == pytest.approx(before + 0.05, abs=0.02)


def test_waypoints_in_latitude_and_longitude():
    tracker, simulation = launch([(0, 0)], cruise_speed=1.0, datum=Datum(60.0, 10.0))
    # At 60° north, a degree is 111,412 m of latitude and 55,800 m of longitude.
    tracker.set_geodetic_path([(60.0, 10.0), (60.0001, 10.0002)])
    assert sail(tracker, simulation, 30.0).arrived
    assert simulation.position == pytest.approx(11.16 + 11.14j, abs=0.6)


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((95.0, 0.0), "not on the Earth"),
        ((math.nan, 0.0), "not on the Earth"),
        ((30.0, 120.0), "set datum"),
        ((0.0, 180.0), "set datum"),
    ],
)
def test_a_geodetic_waypoint_far_from_the_datum_is_refused(point, cause):
    with pytest.raises(InputError, match=cause):
        VelocityPathTracker().set_geodetic_path([point])


@pytest.mark.parametrize(
    ("waypoints", "cause"),
    [
        ([], "no waypoints"),
        ([(0, 0), (1, math.nan)], r"waypoint 1 is \(1, nan\)"),
        ([(math.inf, 0)], "waypoint 0"),
        ([(0, 0), (1,)], "pairs of numbers"),
        ([1.0, 2.0], "pairs of numbers"),
        ("north", "pairs of numbers"),
    ],
)
def test_a_bad_path_is_refused_and_the_old_one_kept(waypoints, cause):
    tracker, simulation = launch([(0, 0), (3, 0)])
    with pytest.raises(InputError, match=cause):
        tracker.set_path(waypoints)
    assert sail(tracker, simulation, 15.0).arrived
