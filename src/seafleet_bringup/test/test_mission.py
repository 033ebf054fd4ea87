import json

import pytest

from seafleet_bringup.mission import RESEND_PERIOD, Mission, MissionParams
from seafleet_core import InputError, Level
from usv_control import TrackerState

IDLE, FOLLOWING, ARRIVED = TrackerState.IDLE, TrackerState.FOLLOWING, TrackerState.ARRIVED
POINTS = [(0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0), (0.0, 20.0)]


@pytest.fixture
def params(tmp_path):
    waypoints = [value for point in POINTS for value in point]
    return MissionParams(waypoints, depth=4.0, state_file=str(tmp_path / "state" / "mission.json"))


def under_way(params, next_waypoint):
    mission = Mission(params)
    assert mission.update(0.0, IDLE, 0, 0) == POINTS
    assert mission.update(0.1, FOLLOWING, 1, next_waypoint) == []
    return mission


def verdict(mission):
    return next(mission.health()).message


def test_the_path_is_repeated_only_until_the_tracker_takes_it(params):
    mission = Mission(params)
    assert mission.update(5.0, IDLE, 0, 0) == POINTS
    assert mission.update(4.9 + RESEND_PERIOD, IDLE, 0, 0) == []
    assert verdict(mission) == "waiting for the tracker to take the path"
    assert mission.update(5.0 + RESEND_PERIOD, IDLE, 0, 0) == POINTS
    assert mission.update(60.0, FOLLOWING, 1, 0) == []
    assert verdict(mission) == "under way"


def test_a_restarted_tracker_gets_the_leg_under_way_and_the_rest(params):
    mission = under_way(params, 2)
    assert mission.update(0.2, IDLE, 0, 0) == POINTS[1:]
    mission.update(0.3, FOLLOWING, 1, 3)  # counted in the shorter path
    assert mission.update(0.4, IDLE, 0, 0) == POINTS[3:]


def test_restarts_in_a_row_do_not_go_back_along_the_path(params):
    under_way(params, 3)
    for _ in range(3):
        mission = Mission(params)
        assert mission.update(0.0, IDLE, 0, 0) == POINTS[2:]
        mission.update(0.1, TrackerState.STOPPED, 1, 0)


def test_a_restarted_mission_leaves_a_sailing_tracker_alone(params):
    under_way(params, 2)
    mission = Mission(params)
    assert mission.update(9.0, FOLLOWING, 1, 3) == []
    assert verdict(mission) == "under way"


def test_after_arriving_a_restart_holds_the_goal(params):
    under_way(params, 2).update(0.2, ARRIVED, 1, 4)
    mission = Mission(params)
    assert verdict(mission) == "complete"
    assert mission.update(0.0, IDLE, 0, 0) == POINTS[-1:]


@pytest.mark.parametrize(
    ("state", "path_id", "why"),
    [
        (TrackerState.CANCELLED, 1, "the path was cancelled"),
        (FOLLOWING, 2, "the tracker was given another path"),
    ],
)
def test_a_restart_does_not_undo_what_an_operator_did(params, state, path_id, why):
    under_way(params, 2).update(0.2, state, path_id, 0)
    mission = Mission(params)
    assert mission.update(9.0, IDLE, 0, 0) == []
    assert verdict(mission) == f"over: {why}"


def test_a_path_that_the_tracker_had_before_is_left_to_it(params):
    mission = Mission(params)
    assert mission.update(0.0, FOLLOWING, 1, 0) == mission.update(9.0, IDLE, 0, 0) == []


def test_a_vehicle_that_was_called_up_is_not_sent_down_again(params):
    mission = under_way(params, 2)
    for own_or_refused in (4.0, -1.0, float("nan")):
        mission.hear_depth(own_or_refused)
    assert Mission(params).depth == 4.0
    mission.hear_depth(0.0)
    assert Mission(params).depth == 0.0


def test_another_missions_progress_is_not_resumed(params):
    under_way(params, 3)
    mission = Mission(params.updated({"waypoints": [1, 2, 3, 4, 5, 6, 7, 8]}))
    assert mission.update(0.0, IDLE, 0, 0) == [(1, 2), (3, 4), (5, 6), (7, 8)]


@pytest.mark.parametrize(
    "damage", ["", "[]", "[" * 100_000, {"format_version": 2}, {"next_waypoint": "3"}], ids=range(5)
)
def test_unreadable_progress_ends_the_mission_rather_than_starts_it_afresh(params, tmp_path, damage):
    under_way(params, 3)
    file = tmp_path / "state" / "mission.json"
    file.write_text(damage if isinstance(damage, str) else json.dumps(json.loads(file.read_text()) | damage))
    mission = Mission(params)
    assert mission.update(0.0, IDLE, 0, 0) == [] and mission.depth is None
    assert verdict(mission) == f"over: its progress in {file} cannot be read"


def test_a_file_that_cannot_be_written_is_a_warning(params, tmp_path):
    (tmp_path / "state").write_text("not a folder")
    under, warning = under_way(params, 1).health()
    assert (under.message, warning.level) == ("under way", Level.WARN)


def test_half_a_waypoint_is_refused():
    with pytest.raises(InputError, match="two values for each point"):
        MissionParams(waypoints=(1.0, 2.0, 3.0))


def test_the_node_withdraws_its_latched_depth_once_an_operator_gives_another(ros):
    from std_msgs.msg import Float64

    from seafleet_bringup.mission_node import MissionNode
    from seafleet_core.ros import qos

    ros.add(MissionNode, {"depth": 4.0})
    depths = ros.listen(Float64, "depth_setpoint", qos.LATCHED)
    assert ros.wait_for(lambda: depths, "the mission's depth")[0].data == 4.0
    operator = ros.publisher(Float64, "depth_setpoint", qos.LATCHED)
    ros.wait_for(lambda: operator.get_subscription_count() == 2, "both listeners")
    operator.publish(Float64(data=0.0))
    ros.wait_for(lambda: ros.probe.count_publishers("depth_setpoint") == 1, "the mission to give way")
