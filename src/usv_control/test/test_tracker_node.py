"""The node over DDS."""

import math
import signal

import pytest

from usv_control import TrackerState

LINE = [(0.0, 0.0), (100.0, 0.0)]
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6  # action_msgs/GoalStatus


@pytest.fixture
def rig(ros):
    from support.tracker_rig import PARAMETERS, TrackerRig
    from usv_control.velocity_controller_node import VelocityControllerNode

    node = ros.add(VelocityControllerNode, PARAMETERS | {"datum.latitude": 60.0, "datum.longitude": 10.0})
    rig = TrackerRig(ros)
    rig.node = node
    return rig


def set_under_way(rig):
    rig.send_path(LINE)
    rig.sail_until(lambda: rig.simulation.speed > 0.5)


class Goals:
    def __init__(self, rig):
        from rclpy.action import ActionClient
        from seafleet_msgs.action import FollowPath

        self.rig, self.feedback, self._type = rig, [], FollowPath.Goal
        self._client = ActionClient(rig.ros.probe, FollowPath, "follow_path")
        rig.ros.callback(self._client.destroy)
        rig.ros.wait_for(self._client.server_is_ready, "the action server")

    def send(self, waypoints=(), geodetic=(), frame="map"):
        from seafleet_msgs.msg import GeoWaypoint

        from support.tracker_rig import path_message

        places = [GeoWaypoint(latitude=latitude, longitude=longitude) for latitude, longitude in geodetic]
        goal = self._type(path=path_message(waypoints, frame), geo_waypoints=places)
        sent = self._client.send_goal_async(
            goal, lambda message: self.feedback.append(message.feedback.status)
        )
        self.rig.ros.wait_for(sent.done, "the goal's acceptance")
        return sent.result()

    def outcome(self, handle):
        answer = handle.get_result_async()
        self.rig.ros.wait_for(answer.done, "the goal's result")
        return answer.result().status, answer.result().result


def test_a_stale_pose_stops_the_boat_and_says_why(ros, rig):
    from diagnostic_msgs.msg import DiagnosticArray

    diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
    set_under_way(rig)
    rig.sensors_work = False
    rig.sail(0.9)
    assert rig.statuses[-1].state == rig.statuses[-1].STOPPED
    assert "stale" in rig.statuses[-1].reason
    ros.wait_for(lambda: rig.commands[-1] == (0.0, 0.0), "a zero command")
    rig.sail_until(lambda: diagnostics and "stale" in diagnostics[-1].status[0].message)
    rig.sensors_work = True
    rig.sail_until(lambda: rig.commands[-1][0] > 0.5, limit=5.0)


def test_the_path_topic(ros, rig):
    assert all(getattr(rig.statuses[-1], state.name) == state for state in TrackerState)
    assert rig.statuses[-1].state == TrackerState.IDLE
    set_under_way(rig)
    rig.send_path(LINE)
    rig.send_path([(0.0, math.nan)])
    rig.send_path([(5.0, 5.0)], frame="base_link")
    refusals = rig.sail_until(lambda: [h for h in rig.node.health() if h.values.get("refused") == 2])
    assert "frame 'base_link', but the pose is in 'map'" in refusals[0].message
    assert (rig.statuses[-1].path_id, rig.statuses[-1].state) == (1, TrackerState.FOLLOWING)
    rig.send_path([])
    rig.sail_until(
        lambda: rig.statuses[-1].state == TrackerState.CANCELLED and rig.commands[-1] == (0.0, 0.0)
    )


def test_a_finished_path_starts_again_only_after_a_silence(rig):
    def repeat():
        rig.send_path([(0.0, 0.0), (3.0, 0.0)])
        return rig.statuses[-1].state == TrackerState.ARRIVED

    rig.sail_until(repeat)
    repeat()
    rig.sail(5.5)
    assert rig.statuses[-1].path_id == 1
    repeat()
    rig.sail_until(lambda: rig.statuses[-1].path_id == 2, limit=5.0)


def test_parameters_change_live(ros, rig):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    def set_parameter(name, value):
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return ros.call(SetParameters, "velocity_controller_node/set_parameters", request).results[0]

    set_under_way(rig)
    assert "must not exceed cruise_speed" in set_parameter("min_speed", 3).reason
    assert not set_parameter("mavros.enabled", True).successful
    for name, value in {
        "cruise_speed": 0.3,
        "switch_tolerance": 1,
        "mpc_tau_omega": 0.9,
        "control_rate": 20,
        "mpc_prediction_steps": 12,
    }.items():
        assert set_parameter(name, value).successful
    rig.sail(0.1)
    assert rig.statuses[-1].commanded_speed <= 0.3 * 1.25
    assert rig.statuses[-1].yaw_lag == 0.9


def test_waypoints_in_latitude_and_longitude(rig):
    goals = Goals(rig)
    handle = goals.send(geodetic=[(60.00003, 10.0001)])
    rig.sail_until(lambda: rig.statuses[-1].state == TrackerState.ARRIVED)
    assert goals.outcome(handle)[0] == SUCCEEDED
    assert rig.simulation.position == pytest.approx(5.58 + 3.34j, abs=0.7)


def test_the_action_and_the_last_command_in_a_process_of_its_own(ros, capfd):
    from support.tracker_rig import PARAMETERS, TrackerRig

    process = ros.start(
        "usv_control.velocity_controller_node", PARAMETERS | {"stanley_gain": 2.0, "old": {"a": 1}}
    )
    rig = TrackerRig(ros)
    goals = Goals(rig)

    first = goals.send(LINE)
    rig.sail_until(lambda: goals.feedback and goals.feedback[-1].progress > 0.01)
    status, result = goals.outcome(goals.send([(math.inf, 0.0)]))
    assert status == ABORTED and "waypoint 0" in result.message

    second = goals.send([(0.0, 0.0), (7.0, 0.0)])
    status, result = goals.outcome(first)
    assert (status, result.arrived, result.message) == (ABORTED, False, "pre-empted by a new goal")
    rig.sail_until(lambda: rig.statuses[-1].state == TrackerState.ARRIVED)
    status, result = goals.outcome(second)
    assert (status, result.arrived) == (SUCCEEDED, True)
    assert 0.0 < result.cross_track_rms < 0.2 and result.duration > 3.0

    third = goals.send(LINE)
    rig.sail_until(lambda: rig.commands[-1][0] > 0.5)
    third.cancel_goal_async()
    assert goals.outcome(third)[0] == CANCELED
    rig.sail_until(
        lambda: rig.statuses[-1].state == TrackerState.CANCELLED and rig.commands[-1] == (0.0, 0.0)
    )

    fourth = goals.send(LINE)
    rig.sail_until(lambda: rig.commands[-1][0] > 0.5)
    rig.send_path([(0.0, 0.0), (90.0, 0.0)])
    assert "path topic" in goals.outcome(fourth)[1].message

    goals.send(LINE)
    rig.sail(0.5)
    assert rig.commands[-1][0] > 0.5
    process.send_signal(signal.SIGTERM)
    ros.wait_for(lambda: rig.commands[-1] == (0.0, 0.0), "the last command")
    assert process.wait(60.0) == 0
    log = capfd.readouterr().err
    assert log.count("does not use: old.a, stanley_gain") == 1 and "Traceback" not in log


@pytest.mark.parametrize(
    ("frame", "state"), [("odom", TrackerState.CANCELLED), ("map", TrackerState.FOLLOWING)]
)
def test_a_path_that_comes_before_the_first_pose_has_its_frame_checked_then(ros, frame, state):
    from support.tracker_rig import PARAMETERS, TrackerRig
    from usv_control.velocity_controller_node import VelocityControllerNode

    ros.add(VelocityControllerNode, PARAMETERS)
    rig = TrackerRig(ros, sensors_work=False)
    goals = Goals(rig)
    handle = goals.send(LINE, frame=frame)
    rig.sail_until(lambda: rig.statuses[-1].state == TrackerState.STOPPED)
    rig.sensors_work = True
    rig.sail_until(lambda: rig.statuses[-1].state == state, limit=5.0)
    if state is TrackerState.CANCELLED:
        status, result = goals.outcome(handle)
        assert status == ABORTED and "frame 'odom', but the pose is in 'map'" in result.message
        assert not any(status.commanded_speed for status in rig.statuses)


def test_a_detour_and_a_stop_leave_the_goal_waiting(ros, rig):
    from seafleet_msgs.msg import Permit as PermitMessage

    from seafleet_core.permit import Permit, write_permit

    def under(condition, **permit):
        def renew():
            permits.publish(write_permit(PermitMessage(), Permit(rig.simulation.time, **permit)))
            return condition()

        rig.sail_until(renew)

    permits, goals = ros.publisher(PermitMessage, "supervisor/permit"), Goals(rig)
    handle = goals.send([(0.0, 0.0), (6.0, 0.0)])
    answer = handle.get_result_async()
    under(lambda: abs(rig.simulation.position - (4.0 + 3.0j)) < 0.5, detour=((4.0, 3.0),))
    under(lambda: rig.statuses[-1].reason == "leak", thrust=False, reason="leak")
    assert rig.statuses[-1].commanded_speed == 0.0 and not answer.done()
    under(answer.done)
    assert answer.result().status == SUCCEEDED and rig.statuses[-1].path_id == 1


def test_the_depth_of_a_path_is_published(ros):
    from std_msgs.msg import Float64

    from support.tracker_rig import PARAMETERS, TrackerRig
    from usv_control.velocity_controller_node import VelocityControllerNode

    ros.add(VelocityControllerNode, PARAMETERS | {"follow_depth": True})
    depths, rig = ros.listen(Float64, "depth_setpoint"), TrackerRig(ros)
    rig.send_path([(0.0, 0.0, -2.0), (4.0, 0.0, -4.0)])
    rig.sail_until(lambda: depths and depths[-1].data > 3.0)
    assert all(2.0 <= depth.data < 3.2 for depth in depths)
