"""The ArduRover adapter. Its tests over DDS need the real mavros_msgs."""

import importlib.util
import math

import pytest

from seafleet_core import InputError
from seafleet_core.samples import GnssSample
from usv_control import BoatState, TrackerParams, TrackerState
from usv_control.ardurover import ArduRover
from usv_control.params import MavrosParams

PARAMS = TrackerParams()


@pytest.mark.parametrize(
    ("state", "relaxed", "cause"),
    [
        ((True, True, "GUIDED"), {}, ""),
        ((True, False, "GUIDED"), {}, "disarmed"),
        ((True, True, "AUTO"), {}, "AUTO mode"),
        ((False, True, "GUIDED"), {}, "lost the autopilot"),
        ((True, False, "GUIDED"), {"require_armed": False}, ""),
        ((True, True, "MANUAL"), {"require_guided_mode": False}, ""),
    ],
)
def test_commands_go_out_only_while_armed_and_guided(state, relaxed, cause):
    rover, params = ArduRover(), PARAMS.updated(relaxed)
    rover.hear_state(10.0, *state)
    assert cause in rover.standby(10.5, params)
    assert rover.may_send(10.5, TrackerState.FOLLOWING, params) == (not cause)


def test_a_missing_or_old_autopilot_state_ends_commands():
    rover = ArduRover()
    assert rover.standby(0.0, PARAMS) == "no autopilot state on mavros/state"
    rover.hear_state(10.0, True, True, "GUIDED")
    assert not rover.may_send(13.1, TrackerState.FOLLOWING, PARAMS)


def test_without_a_path_the_adapter_sends_a_stop_and_then_leaves_the_boat_to_others():
    rover = ArduRover()
    rover.hear_state(0.0, True, True, "GUIDED")
    ticks = [(0.0, "IDLE"), (0.1, "FOLLOWING"), (1.2, "STOPPED"), (1.3, "CANCELLED"), (2.3, "CANCELLED")]
    assert [rover.may_send(now, TrackerState[name], PARAMS) for now, name in ticks] == [0, 1, 1, 1, 0]


def test_topic_names():
    assert MavrosParams().topic("state") == "mavros/state"
    assert MavrosParams(prefix="").topic("state") == "state"
    assert MavrosParams(prefix="/").topic("state") == MavrosParams().topic("/state") == "/state"


def test_geodetic_waypoints_land_in_the_autopilots_local_frame():
    rover, state = ArduRover(), BoatState(5.0, 100.0, -50.0, 0.0, 1.0, 0.0)
    rover.hear_fix(GnssSample(5.0, 0.0, 0.0, 0.0, has_fix=False), state)
    rover.hear_fix(GnssSample(9.0, 60.0, 10.0, 0.0), state)
    with pytest.raises(InputError, match="no GNSS fix"):
        rover.from_geodetic([(60.0, 10.0)])
    rover.hear_fix(GnssSample(5.2, 60.0, 10.0, 0.0), state)
    assert rover.from_geodetic([(60.001, 10.001)])[0] == pytest.approx(
        (100.2 + 55.66, -50.0 + 111.32), abs=0.02
    )


@pytest.mark.ros
def test_pose_and_velocity_make_a_state():
    from geometry_msgs.msg import PoseStamped, TwistStamped

    from usv_control.messages import read_mavros_state

    pose, velocity = PoseStamped(), TwistStamped()
    pose.header.stamp.sec, velocity.header.stamp.sec = 7, 5
    pose.pose.position.x, pose.pose.orientation.w, pose.pose.orientation.z = 3.0, 0.5**0.5, 0.5**0.5
    velocity.twist.linear.y, velocity.twist.angular.z = 1.0, 0.2
    assert read_mavros_state(pose, velocity) == BoatState(
        5.0, 3.0, 0.0, pytest.approx(math.pi / 2), 0.0, 1.0, 0.2
    )
    pose.pose.orientation.w = pose.pose.orientation.z = 0.0
    assert math.isnan(read_mavros_state(pose, velocity).yaw)


@pytest.mark.skipif(bool(importlib.util.find_spec("mavros_msgs")), reason="mavros_msgs is installed")
def test_the_missing_package_is_named(ros):
    from usv_control.velocity_controller_node import VelocityControllerNode

    with pytest.raises(InputError, match="needs the package mavros_msgs"):
        ros.add(VelocityControllerNode, {"mavros.enabled": True})


@pytest.mark.parametrize("prefix", ["mavros", ""])
def test_over_dds_the_operator_always_wins(ros, prefix):
    pytest.importorskip("mavros_msgs", reason="mavros_msgs is not installed")
    from support.ardurover import Autopilot
    from support.mavros_rig import MavrosRig
    from support.tracker_rig import PARAMETERS
    from usv_control.velocity_controller_node import VelocityControllerNode

    node = ros.add(VelocityControllerNode, PARAMETERS | {"mavros.enabled": True, "mavros.prefix": prefix})
    autopilot = Autopilot()
    autopilot.mode = "MANUAL"
    rig = MavrosRig(ros, autopilot, prefix)
    rig.send_path([(5.0, 30.0)])
    rig.sail_until(
        lambda: rig.statuses[-1].state == TrackerState.STANDBY and "MANUAL" in rig.statuses[-1].reason
    )
    assert not rig.commands

    autopilot.mode = "GUIDED"
    rig.sail_until(lambda: rig.simulation.position.imag > 3.0)
    assert next(rate for _, rate in rig.commands if rate) > 0.0, "a turn to port is positive"

    autopilot.mode = "RTL"
    rig.sail_until(lambda: "RTL" in rig.statuses[-1].reason)
    rig.sail(0.5)
    sent = len(rig.commands)
    node.stop()
    assert [client.srv_type.__name__ for client in node.clients] == ["MessageInterval"], "none for the mode"
    ros.executor.spin_once(timeout_sec=0.1)
    assert len(rig.commands) == sent
