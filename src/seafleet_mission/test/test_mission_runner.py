import json
import shutil
import threading
from dataclasses import replace

import numpy as np
import pytest

from seafleet_core import InputError, Level, NavState
from seafleet_core.permit import Permit
from seafleet_core.samples import AltitudeSample, GnssSample
from seafleet_core.state_file import StateFile
from seafleet_core.waters import Waters
from seafleet_mission import Mission, MissionParams, MissionRunner, MissionState, Waypoint
from seafleet_mission.handover import RESEND_PERIOD, TrackerReport
from seafleet_mission.params import mission_values
from support import ROOT
from usv_control import TrackerState

IDLE, FOLLOWING, ARRIVED = TrackerState.IDLE, TrackerState.FOLLOWING, TrackerState.ARRIVED
POINTS = [(0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0), (0.0, 20.0)]
ISLAND = Waters([(-50, -50), (90, -50), (90, 50), (-50, 50)], [[(30, -10), (40, -10), (40, 10), (30, 10)]])


@pytest.fixture
def params(tmp_path):
    waypoints = [value for point in POINTS for value in point]
    return MissionParams(waypoints, depth=4.0, state_file=str(tmp_path / "state" / "mission.json"))


def step(runner, now, *report):
    return runner.step(now, TrackerReport(*report))


def under_way(params, next_waypoint):
    runner = MissionRunner(params)
    assert step(runner, 0.0, IDLE).path == POINTS
    assert step(runner, 0.1, FOLLOWING, 1, next_waypoint).path == []
    return runner


def restarted(runner):
    runner.close()
    return MissionRunner(runner.params)


def verdict(runner):
    return next(runner.health()).message


def place(runner, now, east=0.0, north=0.0, depth=0.0):
    level = np.array([1.0, 0, 0, 0])
    runner.set_state(NavState(now, np.array([east, north, -depth]), level, np.zeros(3), np.zeros(3)))


def with_waypoints(params, *waypoints):
    return replace(params, depth=None).updated(mission_values(Mission(waypoints)))


def test_the_path_is_repeated_only_until_the_tracker_takes_it(params):
    runner = MissionRunner(params)
    first = step(runner, 5.0, IDLE)
    assert (first.path, first.depth) == (POINTS, 4.0)
    assert step(runner, 4.9 + RESEND_PERIOD, IDLE).path == []
    assert verdict(runner) == "waiting for the tracker to take the path"
    assert step(runner, 5.0 + RESEND_PERIOD, IDLE).path == POINTS
    assert step(runner, 60.0, FOLLOWING, 1).path == []
    assert (verdict(runner), runner.status.progress) == ("under way", 0.0)
    step(runner, 61.0, FOLLOWING, 1, 2, 0.25)
    assert runner.status.progress == 0.25


def test_a_restarted_tracker_gets_the_leg_under_way_and_the_rest(params):
    runner = under_way(params, 2)
    assert step(runner, 0.2, IDLE).path == POINTS[1:]
    step(runner, 0.3, FOLLOWING, 1, 3)  # counted in the shorter path
    assert step(runner, 0.4, IDLE).path == POINTS[3:]


def test_restarts_in_a_row_do_not_go_back_along_the_path(params):
    runner = under_way(params, 3)
    for _ in range(3):
        runner = restarted(runner)
        assert step(runner, 0.0, IDLE).path == POINTS[2:]
        step(runner, 0.1, TrackerState.STOPPED, 1)


def test_a_restarted_mission_leaves_a_sailing_tracker_alone(params):
    runner = restarted(under_way(params, 2))
    assert step(runner, 9.0, FOLLOWING, 1, 3).path == []
    assert verdict(runner) == "under way"


def test_a_completed_mission_neither_sails_nor_dives_at_the_next_launch(params):
    runner = under_way(params, 2)
    step(runner, 0.2, ARRIVED, 1, 4)
    runner = restarted(runner)
    orders = step(runner, 0.0, IDLE)
    assert (runner.status.state, orders.path, orders.depth) == (MissionState.COMPLETE, [], None)


@pytest.mark.parametrize(
    ("state", "path_id", "why"),
    [
        (TrackerState.CANCELLED, 1, "the path was cancelled"),
        (FOLLOWING, 2, "the tracker was given another path"),
    ],
)
def test_a_restart_does_not_undo_what_an_operator_did(params, state, path_id, why):
    runner = under_way(params, 2)
    step(runner, 0.2, state, path_id)
    runner = restarted(runner)
    assert step(runner, 9.0, IDLE).path == []
    assert verdict(runner) == f"over: {why}"


def test_a_path_that_the_tracker_had_before_is_left_to_it(params):
    runner = MissionRunner(params)
    assert step(runner, 0.0, FOLLOWING, 1).path == step(runner, 9.0, IDLE).path == []


def test_a_vehicle_that_was_called_up_is_not_sent_down_again(params):
    runner = under_way(params, 2)
    assert not any(map(runner.hear_depth, (-1.0, float("nan"))))
    runner = restarted(runner)
    assert step(runner, 0.0, IDLE).depth == 4.0
    runner.hear_depth(0.0)
    assert step(restarted(runner), 0.0, IDLE).depth == 0.0


def test_another_missions_progress_is_not_resumed(params):
    under_way(params, 3).close()
    assert step(MissionRunner(replace(params, speeds=[1.0] * 5)), 0.0, IDLE).path == POINTS


def test_a_state_file_of_version_1_is_resumed(params, tmp_path):
    (tmp_path / "state").mkdir()
    shutil.copy(ROOT / "test" / "data" / "mission_state_v1.json", params.state_file)
    orders = step(MissionRunner(params), 0.0, IDLE)
    assert (orders.path, orders.depth) == (POINTS[2:], 4.0)


@pytest.mark.parametrize(
    "damage", ["", "[]", {"format_version": 3}, {"next_waypoint": "3"}, {"next_waypoint": 9}, {"loaded": 7}]
)
def test_unreadable_progress_ends_the_mission_rather_than_starts_it_afresh(params, tmp_path, damage):
    under_way(params, 3).close()
    file = tmp_path / "state" / "mission.json"
    file.write_text(damage if isinstance(damage, str) else json.dumps(json.loads(file.read_text()) | damage))
    runner = MissionRunner(params)
    orders = step(runner, 0.0, IDLE)
    assert (orders.path, orders.depth) == ([], None)
    assert verdict(runner) == f"over: its progress in {file} cannot be read"


def test_a_file_that_cannot_be_written_is_a_warning(params, tmp_path):
    (tmp_path / "state").write_text("not a folder")
    runner = under_way(params, 1)
    runner.close()
    under, warning = runner.health()
    assert (under.message, warning.level) == ("under way", Level.WARN)


def test_a_stalled_disk_does_not_hold_up_a_step(params, monkeypatch):
    disk, store = threading.Event(), StateFile._store
    monkeypatch.setattr(StateFile, "_store", lambda *arguments: disk.wait() and store(*arguments))
    runner = under_way(params, 3)
    disk.set()
    assert restarted(runner).status.next_waypoint == 3


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"waypoints": [1, 2, 3]}, "two values for each point"),
        ({"speeds": [1.0]}, "one value for each of the 0"),
    ],
)
def test_lists_that_do_not_match_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        MissionParams(**values)


def test_each_leg_has_its_own_speed_and_depth(params):
    legs = Waypoint(0, 0, depth=2), Waypoint(9, 0, speed=0.4), Waypoint(9, 9, depth=5)
    runner = MissionRunner(with_waypoints(params, *legs))
    orders = [step(runner, 0.0, IDLE), *(step(runner, 0.1 * leg, FOLLOWING, 1, leg) for leg in (1, 2))]
    assert [(each.guidance.speed, each.depth) for each in orders] == [(None, 2.0), (0.4, None), (None, 5.0)]


@pytest.mark.parametrize("restriction", [{"thrust": False}, {"detour": ((1.0, 2.0),)}, {"surface": True}])
def test_a_wait_runs_only_while_the_supervisor_allows_the_mission(params, restriction):
    runner = MissionRunner(with_waypoints(params, Waypoint(0, 0), Waypoint(9, 0, wait=3), Waypoint(9, 9)))
    assert step(runner, 0.0, IDLE).path == [(0, 0), (9, 0)]
    for now in range(1, 20):
        runner.set_permit(Permit(now, **(restriction if now > 2 else {})))
        assert step(runner, now, ARRIVED, 1, 1).path == []
    assert (runner.status.state, runner.status.running, runner.status.wait_remaining) == (
        MissionState.WAITING,
        True,
        1,
    )
    runner.set_permit(Permit(20))
    assert step(runner, 20, ARRIVED, 1, 1).path == [(9, 0), (9, 9)]
    step(runner, 20.1, ARRIVED, 1, 1)  # the tracker has not had the new path yet
    assert runner.status.state is MissionState.SAILING


def test_a_restart_as_it_leaves_a_stop_skips_nothing(params):
    points = Waypoint(0, 0), Waypoint(5, 0), Waypoint(9, 0, wait=1), Waypoint(9, 9)
    runner = MissionRunner(with_waypoints(params, *points))
    step(runner, 0.0, IDLE)
    assert [step(runner, now, ARRIVED, 1, 2).path for now in (1, 2)].count([(9, 0), (9, 9)]) == 1
    assert step(restarted(runner), 3.0, ARRIVED, 1, 2).path == [(9, 0), (9, 9)]


@pytest.mark.parametrize("has_fix", [True, False])
def test_it_dives_again_only_after_a_fix(params, has_fix):
    runner = MissionRunner(with_waypoints(params, Waypoint(0, 0, depth=4, fix=True), Waypoint(9, 0)))
    depths = [step(runner, 0.0, IDLE).depth]
    for now in range(1, 140):
        place(runner, now, depth=depths[-1])
        runner.add(GnssSample(now, 0.0, 0.0, 0.0, has_fix=has_fix))
        depths += [depth] if (depth := step(runner, now, ARRIVED, 1).depth) is not None else []
    assert depths == ([4.0, 0.0, 4.0] if has_fix else [4.0, 0.0])
    assert verdict(runner) == ("under way" if has_fix else "over: at waypoint 1, no fix came in 120 s")


def test_a_depth_that_is_out_of_reach_is_given_up_with_a_warning(params):
    runner = under_way(params, 4)
    for now in range(1, 40):
        assert runner.status.running or now > 30
        place(runner, now, depth=2.0)
        step(runner, now, ARRIVED, 1, 4)
    assert [each.message for each in runner.health()] == [
        "complete",
        "waypoint 5 was left 2.0 m from its depth",
    ]


def test_nothing_moves_before_a_position_or_from_kilometres_away(params):
    runner = MissionRunner(replace(params, max_start_distance=2000.0))
    orders = [step(runner, 0.0, IDLE)]
    assert verdict(runner) == "waiting for a position"
    place(runner, 1.0, east=5000.0)
    orders.append(step(runner, 1.0, IDLE))
    assert [(each.path, each.depth) for each in orders] == [([], None)] * 2
    assert verdict(runner).startswith("over: refused: the first waypoint is 5 km from the vehicle")
    runner = restarted(runner)
    runner.add(GnssSample(0.0, 0.0001, 0.0, 0.0))  # all that a boat with an autopilot may have
    assert step(runner, 0.0, IDLE).path == POINTS


def test_the_way_to_the_first_waypoint_goes_round_a_keep_out_area(params):
    runner = MissionRunner(replace(params, fence=ISLAND.to_params()))
    place(runner, 0.0, east=70.0)
    path = step(runner, 0.0, IDLE).path
    assert path[2:] == POINTS and not ISLAND.trespass([(70, 0), *path])
    step(runner, 0.1, FOLLOWING, 1, 3)
    assert runner.status.next_waypoint == 1


def test_a_loaded_mission_replaces_any_path_and_is_resumed(params):
    runner = under_way(params, 2)
    step(runner, 0.2, FOLLOWING, 2)
    runner.load(
        Mission((Waypoint(1, 1), Waypoint(5, 5, depth=2.0), Waypoint(7, 1, wait=4), Waypoint(0, 0)), "new")
    )
    assert step(runner, 0.3, FOLLOWING, 2, 4).path == [(1, 1), (5, 5), (7, 1)]
    step(runner, 0.4, FOLLOWING, 2, 4)
    step(runner, 0.5, FOLLOWING, 3, 2)
    resumed = restarted(runner)
    orders = step(resumed, 0.0, IDLE)
    assert (resumed.mission, resumed.status.loads) == (runner.mission, 1)
    assert (orders.path, orders.depth) == ([(5, 5), (7, 1)], 2.0)


@pytest.mark.parametrize(
    ("waypoints", "message"),
    [
        ((), "no waypoints"),
        (
            (Waypoint(0, 0), Waypoint(9, 0), Waypoint(60, 0)),
            r"leg 2, from \(9.0, 0.0\) .* enters keep-out area 1",
        ),
        ((Waypoint(0, 99),), "leaves the fence"),
        (
            (
                Waypoint(0, 0),
                Waypoint(1, 1, depth=60),
            ),
            "waypoint 2: its depth of 60 m is beyond max_depth",
        ),
    ],
)
def test_a_refused_mission_changes_nothing(params, waypoints, message):
    runner = under_way(replace(params, fence=ISLAND.to_params(), depth_limit=50.0), 2)
    before = runner.status
    with pytest.raises(InputError, match=message):
        runner.load(Mission(waypoints))
    assert runner.status == before


def test_a_bed_that_was_lost_keeps_it_up_only_until_a_new_mission(params):
    runner = MissionRunner(params)
    for now in range(30):
        place(runner, now)
        runner.add(AltitudeSample(now, 4.0 if now < 2 else float("nan")))
        floor = step(runner, now, IDLE).guidance.floor
    runner.load(runner.mission)
    assert (floor, step(runner, 30, IDLE).guidance.floor) == (0.0, float("inf"))


def test_a_loaded_mission_without_a_depth_is_sailed_at_the_surface(params):
    runner = under_way(params, 2)
    runner.load(Mission((Waypoint(1, 1), Waypoint(5, 5))))
    assert step(runner, 0.3, FOLLOWING, 2, 4).depth == 0.0
