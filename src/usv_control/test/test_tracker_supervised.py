"""The supervisor's permit, the fence, and speeds for each leg."""

from dataclasses import replace

import numpy as np
import pytest

from seafleet_core import InputError
from seafleet_core.guidance import Guidance
from seafleet_core.permit import Permit
from seafleet_core.waters import Waters
from support.tracking import closest_approach, launch
from usv_control import TrackerParams, TrackerState, VelocityPathTracker
from usv_control.simulation import AutopilotBoat, BoatSimulation, sail

LINE = [(0.0, 0.0), (40.0, 0.0)]
PIER = [(10.0, 0.5), (19.5, 0.5), (19.5, 15.0), (10.0, 15.0)]
HARBOUR = Waters([(-5.0, -5.0), (45.0, -5.0), (45.0, 25.0), (-5.0, 25.0)], [PIER])


class Supervised:
    """Renews one permit at each step, and keeps the statuses."""

    def __init__(self, tracker, **permit):
        self.tracker, self.permit, self.statuses = tracker, permit, []

    def step(self, now, state):
        self.tracker.set_permit(Permit(now, **self.permit))
        command = self.tracker.step(now, state)
        self.statuses.append(self.tracker.status)
        return command


def least_clearance(track, waters=HARBOUR):
    return min(waters.clearance(point) for point in track.position[::3])


def test_a_stop_or_a_missing_permit_is_zero_commands_and_nothing_is_learned():
    tracker, simulation = launch(LINE, AutopilotBoat(current=(0.1, 0.1)), supervised=True)
    assert not sail(tracker, simulation, 1.0).speed.any()
    assert tracker.status.command.reason == "no permit from the supervisor" and tracker.overruled
    assert sail(Supervised(tracker), simulation, 3.0).speed.all() and not tracker.overruled
    model = tracker.model
    track = sail(Supervised(tracker, thrust=False, reason="leak"), simulation, 3.0)
    assert not (track.speed.any() or track.yaw_rate.any()) and tracker.model == model
    assert (tracker.status.state, tracker.status.command.reason) == (TrackerState.STANDBY, "leak")
    sail(Supervised(tracker), simulation, 1.0)
    assert not sail(tracker, simulation, 2.0).speed[8:].any(), "the supervisor has died"


def test_a_detour_is_no_progress_and_the_path_goes_on_where_it_was_left():
    tracker, simulation = launch(LINE, cruise_speed=1.0, hold_position=False)
    sail(Supervised(tracker), simulation, 10.0)
    before, left_at = tracker.status, simulation.position.real
    away = Supervised(tracker, detour=((15.0, 4.0), (40.0, 0.0)), reason="return")
    sail(away, simulation, 50.0, until_done=False)
    assert abs(simulation.position - 40.0) < 1.0
    seen = {(each.state, each.path_id, each.progress, each.command.done) for each in away.statuses}
    assert seen == {(TrackerState.STANDBY, before.path_id, before.progress, False)}
    assert tracker.status.command.reason == "return"
    track = sail(Supervised(tracker), simulation, 120.0)
    assert track.arrived and closest_approach(track, (left_at, 0.0)) < 2.0


def test_a_detour_without_a_path_is_held_against_a_current_and_leaves_the_tracker_idle():
    tracker = VelocityPathTracker(TrackerParams(hold_position=False))
    simulation = BoatSimulation(AutopilotBoat(current=(0.1, 0.0)))
    holding = Supervised(tracker, detour=((2.0, 0.0),))
    track = sail(holding, simulation, 80.0)
    assert np.linalg.norm(track.position - (2.0, 0.0), axis=1).max() < 2.5
    assert {(each.state, each.path_id) for each in holding.statuses} == {(TrackerState.IDLE, 0)}
    assert not sail(Supervised(tracker), simulation, 1.0).speed.any()


def test_a_path_that_leaves_the_fence_is_refused_by_its_leg():
    tracker, simulation = launch(LINE, fence=HARBOUR.to_params())
    sail(tracker, simulation, 0.2)
    with pytest.raises(
        InputError, match=r"path: leg 2, from \(5.0, 0.0\) to \(5.0, 30.0\), leaves the fence"
    ):
        tracker.set_path([(0.0, 0.0), (5.0, 0.0), (5.0, 30.0)])
    with pytest.raises(InputError, match="to the first waypoint enters keep-out area 1"):
        tracker.set_path([(25.0, 10.0)])
    assert tracker.status.path_id == 1


def test_the_way_to_a_path_that_came_before_the_first_pose_is_checked_too():
    tracker, simulation = launch([(25.0, 10.0)], fence=HARBOUR.to_params())
    assert not sail(tracker, simulation, 1.0).speed.any()
    assert tracker.status.state is TrackerState.CANCELLED
    assert "enters keep-out area 1" in tracker.status.command.reason


def test_a_corner_is_not_cut_across_a_keep_out_area():
    path = [(0.0, 0.0), (20.0, 0.0), (20.0, 20.0)]
    assert least_clearance(sail(*launch(path, cruise_speed=1.0), 80.0)) < -0.2
    track = sail(*launch(path, cruise_speed=1.0, fence=HARBOUR.to_params()), 80.0)
    assert track.arrived and least_clearance(track) > 0.1


def test_the_way_back_from_a_detour_goes_round_a_keep_out_area():
    path = [(5.0, 10.0), (5.0, 20.0)]
    tracker, simulation = launch(path, start=(5.0, 10.0, 1.6), cruise_speed=1.5, fence=HARBOUR.to_params())
    sail(Supervised(tracker, detour=((5.0, 19.0), (25.0, 19.0), (25.0, 10.0))), simulation, 45.0)
    track = sail(Supervised(tracker), simulation, 90.0)
    assert track.arrived and least_clearance(track) > 0.5


def test_a_goal_near_the_fence_is_held_inside_it():
    boat = AutopilotBoat(current=(0.0, -0.08))
    tracker, simulation = launch([(4.0, -3.7)], boat, fence=HARBOUR.to_params())
    assert least_clearance(sail(tracker, simulation, 100.0, until_done=False)) > 0.0


def test_each_leg_is_sailed_at_its_own_speed():
    tracker, simulation = launch(LINE, cruise_speed=1.0)
    tracker.set_path([(0.0, 0.0), (30.0, 0.0), (40.0, 0.0), (40.0, 20.0)], [0.0, 2.0, 0.5, 0.0])
    track = sail(tracker, simulation, 90.0)
    speeds = np.linalg.norm(np.gradient(track.position, 0.1, axis=0), axis=1)
    for point, speed in (((20.0, 0.0), 2.0), ((33.0, 0.0), 0.5), ((40.0, 12.0), 1.0)):
        nearest = np.linalg.norm(track.position - point, axis=1).argmin()
        assert speeds[nearest] == pytest.approx(speed, abs=0.08)
    assert track.arrived


@pytest.mark.parametrize(
    ("speeds", "cause"),
    [([1.0], "2 waypoints, but 1 speeds"), ([1.0, -1.0], "to waypoint 1 is -1"), (["a", 1], "numbers")],
)
def test_bad_speeds_are_refused(speeds, cause):
    with pytest.raises(InputError, match=cause):
        VelocityPathTracker().set_path(LINE, speeds)


def test_a_missions_speed_and_speed_limit_hold_while_they_are_renewed():
    tracker, simulation = launch([(0.0, 0.0), (200.0, 0.0)], min_speed=0.3)
    for asked, speed in (({"speed": 1.5}, 1.5), ({"speed": 1.5, "speed_limit": 0.1}, 0.3), (None, 0.5)):
        for _ in range(24):
            if asked:
                tracker.set_guidance(Guidance(simulation.time, **asked))
            sail(tracker, simulation, 0.5)
        assert simulation.speed == pytest.approx(speed, abs=0.05)
        assert not tracker.status.no_progress


def test_a_path_with_depths_is_complete_only_at_its_last_depth():
    def dive(seconds, limit):
        for _ in range(10 * seconds):
            depth = min(commands[-1].depth, limit) if commands else 0.0
            commands.append(tracker.step(simulation.time, replace(simulation.state(), depth=depth)))
            simulation.advance(commands[-1].speed, commands[-1].yaw_rate, 0.1)
            assert commands[-1].depth == pytest.approx(2.0 + 0.6 * simulation.position.real, abs=0.5)
        return commands[-1]

    path, commands = [(0.0, 0.0, -2.0), (10.0, 0.0, -8.0)], []
    tracker, simulation = launch(path, cruise_speed=1.0, follow_depth=True)
    command = dive(45, limit=3.0)
    assert not command.done and tracker.status.no_progress
    assert command.reason == "no progress: the goal is 8.0 m deep, and the vehicle stays at 3.0 m"
    assert dive(1, limit=10.0).done


@pytest.mark.parametrize(("z", "follow_depth"), [(0.0, True), (-8.0, False)])
def test_a_boat_and_a_path_at_zero_leave_the_depth_alone(z, follow_depth):
    tracker, simulation = launch([(2.0, 0.0, z)], follow_depth=follow_depth)
    assert sail(tracker, simulation, 20.0).arrived and tracker.status.command.depth is None
