"""Vehicles that cannot turn on the spot."""

import cmath
import math

import numpy as np
import pytest

from seafleet_core import InputError, Level
from seafleet_core.permit import Permit
from seafleet_core.waters import Waters
from support.tracking import closest_approach, distance_to_path, launch
from usv_control import TrackerParams
from usv_control.planning import plan_path
from usv_control.route import pairs
from usv_control.simulation import AutopilotBoat, sail
from usv_control.turning.dubins import Pose, dubins_paths

LANES = np.array([(0.0, 0.0), (40.0, 0.0), (40.0, 6.0), (0.0, 6.0), (0.0, 12.0), (40.0, 12.0)])
RUDDER = AutopilotBoat(turning_radius=4.0, current=(0.1, 0.2), holds_ground_speed=True)
KNOWN = {"cruise_speed": 1.5, "turning_radius": 4.0, "min_speed": 0.6}


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def tightest_radius(points, headings):
    turned = np.abs(np.diff(headings))
    return (np.abs(np.diff(points))[turned > 1e-4] / turned[turned > 1e-4]).min(initial=np.inf)


def lane_errors(track, lanes):
    """Of the passage along each whole lane."""
    errors, heading = [], np.gradient(track.position[:, 0])
    for (start, north), (end, _) in zip(lanes[::2], lanes[1::2], strict=True):
        east, offset = track.position[:, 0], track.position[:, 1] - north
        on_it = (
            (np.abs(offset) < 1.5) & (heading * (end - start) > 0.0) & ((east - start) * (east - end) < 0.0)
        )
        assert np.ptp(east[on_it]) > abs(end - start) - 1.5
        errors.append(np.abs(offset[on_it]).max())
    return errors


def test_dubins_paths_end_on_their_pose_and_none_of_the_family_is_shorter():
    rng = np.random.default_rng(0)
    for _ in range(300):
        start, turns = Pose(complex(*rng.normal(size=2)), rng.uniform(-9.0, 9.0)), rng.uniform(-4.0, 4.0, 3)
        end, length = start, 0.0
        for turn, straight in zip(turns, rng.uniform(0.0, 3.0, 3) * rng.integers(2), strict=True):
            side = math.copysign(1.0, turn)
            centre = end.centre(side, 2.0)
            end = Pose(centre + (end.point - centre) * cmath.exp(1j * turn), end.heading + turn).ahead(
                straight
            )
            length += 2.0 * abs(turn) + straight
        paths = list(dubins_paths(start, end, 2.0))
        assert min(path.length for path in paths) <= length + 1e-6
        for curve in (path.curve() for path in paths):
            assert curve.points[-1] == pytest.approx(end.point, abs=1e-6)
            assert cmath.exp(1j * curve.headings[-1]) == pytest.approx(cmath.exp(1j * end.heading), abs=1e-6)


@pytest.mark.parametrize("fenced", [False, True])
def test_any_path_is_planned_within_the_turning_circle_and_the_fence(fenced):
    rng, planned = np.random.default_rng(1), 0
    waters = Waters(box(-60.0, -60.0, 60.0, 60.0)) if fenced else Waters()
    for _ in range(60):
        steps = rng.choice([1.0, 6.0, 30.0]) * (rng.normal(size=(rng.integers(2, 12), 2)) @ (1.0, 1j))
        points = np.clip(pairs(np.cumsum(steps)), -52.0, 52.0) @ (1.0, 1j)
        params = TrackerParams(**KNOWN, switch_tolerance=rng.choice([0.5, 3.0]))
        try:
            route, places = plan_path(points, params, 1.0, waters)
        except InputError:
            continue
        planned += 1
        assert tightest_radius(route.points, route.headings) > 1.2 * 4.0
        moved = np.diff(route.points)
        midway = np.exp(0.5j * (route.headings[1:] + route.headings[:-1]))
        assert np.abs(moved - np.abs(moved) * midway).max() < 1e-3, "it goes where it heads"
        assert not waters.trespass(pairs(route.points[:-1])) and (np.diff(places) >= 0.0).all()
        if not fenced:
            corners = route.points[:-1][np.abs(moved) > 1e-9]
            assert distance_to_path(pairs(points), pairs(corners)).max() < 1.7 * 4.0
    assert planned >= (50 if fenced else 60)


def test_close_lanes_are_sailed_whole_with_keyhole_turns_and_the_goal_is_circled():
    tracker, simulation = launch(LANES, RUDDER, **KNOWN)
    track = sail(tracker, simulation, 200.0)
    assert track.arrived and max(lane_errors(track, LANES)[1:]) < 0.3
    assert track.speed.min() >= 0.9 * 1.5
    sail(tracker, simulation, 25.0, until_done=False)
    circling = sail(tracker, simulation, 90.0, until_done=False)
    distance = np.linalg.norm(circling.position - LANES[-1], axis=1)
    assert circling.arrived and distance.std() < 0.25 and 6.0 < distance.mean() < 8.0
    assert all(report.level is Level.OK for report in tracker.health())


def test_turns_and_the_circle_move_in_from_a_fence():
    waters = Waters(box(-6.0, -9.0, 46.0, 21.0))
    tracker, simulation = launch(LANES, RUDDER, **KNOWN, fence=waters.to_params())
    track = sail(tracker, simulation, 190.0, until_done=False)
    assert track.arrived and min(waters.clearance(point) for point in track.position[::4]) > 0.2
    assert track.speed.all()


def test_a_turn_that_does_not_fit_inside_the_fence_is_refused():
    with pytest.raises(InputError, match=r"path: the turn at \(40.0, 0.0\) needs a circle of 5.0 m radius"):
        launch(LANES[:4], **KNOWN, fence=Waters(box(-2.0, -1.0, 42.0, 7.0)).to_params())


@pytest.mark.parametrize(("tolerance", "miss"), [(None, 2.9), (0.5, 0.4)], ids=["cut", "swung out"])
def test_a_corner_is_passed_within_its_tolerance_without_a_loop(tolerance, miss):
    corner = [(0.0, 0.0), (30.0, 0.0), (30.0, 30.0)]
    track = sail(*launch(corner, RUDDER, **KNOWN, switch_tolerance=tolerance), 48.0)
    assert track.arrived and closest_approach(track, corner[1]) < miss


@pytest.mark.parametrize("path", [[(0.0, 0.0), (-30.0, 0.0)], [(1.0, 3.0)], [(20.0, 20.0), (20.0, -10.0)]])
def test_it_turns_onto_a_path_from_any_side(path):
    track = sail(*launch(path, RUDDER, **KNOWN), 80.0)
    assert track.arrived and closest_approach(track, path[0]) < 0.7


@pytest.mark.parametrize(("speed", "radius"), [(0.5, 4.0), (1.5, 4.0), (1.5, 12.0)])
def test_a_rudder_is_found_under_way(speed, radius):
    boat = AutopilotBoat(turning_radius=radius, holds_ground_speed=True)
    lanes = LANES * (0.5, 0.7)
    tracker, simulation = launch(lanes, boat, cruise_speed=speed)
    track = sail(tracker, simulation, (150.0 + 45.0 * radius) / speed)
    learned = {report.name: report for report in tracker.health()}["boat model"].values
    assert track.arrived and (track.speed < 0.3 * speed).sum() < 150
    assert learned["turning_radius"] == pytest.approx(radius, rel=0.3)
    assert abs(tracker.model.current) < 0.1


def test_a_boat_whose_steering_has_failed_gets_one_short_trial():
    tracker, simulation = launch([(-30.0, 0.0)], AutopilotBoat(yaw_gain=0.0), cruise_speed=1.0)
    track = sail(tracker, simulation, 90.0)
    assert track.position[-1, 0] < 12.0 and "does not turn" in tracker.status.command.reason


@pytest.mark.parametrize(("spacing", "outside"), [(6.0, True), (40.0, True), (100.0, False)])
def test_lanes_are_whole_however_far_apart_but_the_side_of_a_box_is_no_link(spacing, outside):
    points = np.array([0.0, 200.0, 200.0 + 1j * spacing, 1j * spacing])
    route, _ = plan_path(points, TrackerParams(**KNOWN), 1.0)
    assert (np.abs(route.points - points[1:3, None]).min(axis=1) < 1e-6).all() == outside
    assert (route.points.real.max() > 200.01) == outside


def test_a_path_that_begins_at_an_edge_is_joined_farther_on():
    waters = Waters(box(-40.0, -40.0, 40.0, 40.0), [box(-6.0, -6.0, 6.0, 6.0)])
    path, start = [(-7.0, 0.0), (-30.0, 0.0)], (-7.0, 0.0, -1.57)
    track = sail(*launch(path, RUDDER, start, **KNOWN, fence=waters.to_params()), 60.0)
    assert track.arrived and min(waters.clearance(point) for point in track.position[::3]) > 0.3


def test_a_vehicle_with_no_room_to_turn_stops_and_says_so():
    tracker, simulation = launch(
        [(-20.0, 0.0)], **KNOWN, fence=Waters(box(-30.0, -3.0, 5.0, 3.0)).to_params()
    )
    assert not sail(tracker, simulation, 2.0).speed.any() and tracker.status.no_progress
    assert "a turn of 5.0 m radius does not fit inside the fence" in tracker.status.command.reason


def test_a_return_does_not_begin_with_a_loop_back_to_where_it_was_ordered():
    tracker, simulation = launch([(0.0, 0.0), (90.0, 0.0)], RUDDER, **KNOWN)
    sail(tracker, simulation, 15.0)
    detour = ((simulation.position.real, simulation.position.imag), (20.0, 30.0))
    for _ in range(60):
        tracker.set_permit(Permit(simulation.time, detour=detour))
        if closest_approach(sail(tracker, simulation, 0.5), detour[1]) < 1.0:
            break
    assert simulation.time < 15.0 + 28.0


@pytest.mark.parametrize("path", [[(0.0, 0.0), (28.0, 0.0)], [(28.0, 0.0)]])
def test_a_goal_just_inside_the_fence_is_crossed_along_it(path):
    waters = Waters(box(-30.0, -30.0, 30.0, 30.0))
    track = sail(*launch(path, RUDDER, **KNOWN, fence=waters.to_params()), 55.0, until_done=False)
    assert track.arrived and closest_approach(track, path[-1]) < 0.7 and track.speed.all()
    assert min(waters.clearance(point) for point in track.position[::3]) > 0.3
