from functools import partial

import numpy as np
import pytest

from seafleet_core import Datum, NavState, messages, topics
from seafleet_core.waters import Waters
from seafleet_mission import Mission, MissionState, Waypoint
from seafleet_mission.messages import read_mission_status, write_load_request

DATUM = Datum(43.5, 16.2)
WATERS = Waters([(-50, -50), (50, -50), (50, 50), (-50, 50)])
PARAMETERS = {"datum.latitude": 43.5, "datum.longitude": 16.2}


class Vehicle:
    """The mission node and the real tracker, on a hull that the test puts where it likes."""

    def __init__(self, ros, trackers_waters=WATERS):
        from nav_msgs.msg import Odometry
        from seafleet_msgs.msg import Guidance, MissionStatus
        from std_msgs.msg import Float64

        from seafleet_bringup.mission_node import MissionNode
        from seafleet_core.ros import qos
        from usv_control.velocity_controller_node import VelocityControllerNode

        self.ros, self.place = ros, np.zeros(3)
        self.node = ros.add(MissionNode, PARAMETERS | {"fence.boundary": list(WATERS.to_params().boundary)})
        fence = {"fence.boundary": list(trackers_waters.to_params().boundary)}
        ros.add(VelocityControllerNode, PARAMETERS | fence | {"frozen_timeout": 600.0, "pose_timeout": 10.0})
        self._statuses = ros.listen(MissionStatus, topics.MISSION_STATUS, qos.LATCHED)
        self.depths = ros.listen(Float64, topics.DEPTH_SETPOINT, qos.RELIABLE)
        self.guidance = ros.listen(Guidance, topics.GUIDANCE)
        odometry = ros.publisher(Odometry, topics.ODOM_GLOBAL)
        ros.probe.create_timer(
            0.1,
            lambda: odometry.publish(messages.write_odometry(Odometry(), self._state(), "map", "base_link")),
        )
        ros.wait_for(lambda: self._statuses and self.node.runner.position, "a status and a position")

    @property
    def status(self):
        return read_mission_status(self._statuses[-1])

    def load(self, *waypoints, **options):
        from seafleet_msgs.msg import MissionWaypoint
        from seafleet_msgs.srv import LoadMission

        request = write_load_request(
            LoadMission.Request(**options), Mission(waypoints, "new"), DATUM, MissionWaypoint
        )
        return self.ros.call(LoadMission, topics.LOAD_MISSION, request)

    def wait_until(self, state):
        self.ros.wait_for(lambda: self.status.state is state, state.name)

    def _state(self):
        return NavState(self.node.now(), self.place, np.array([1.0, 0, 0, 0]), np.zeros(3), np.zeros(3))


def test_a_running_vehicle_takes_a_mission_and_sails_it_to_its_end(ros):
    vehicle = Vehicle(ros)
    assert vehicle.status.state is MissionState.NONE
    answer = vehicle.load(Waypoint(0, 0, speed=0.8, depth=0.2, wait=1.0), Waypoint(1.8, 0, depth=0.4))
    assert (answer.accepted, answer.message) == (True, "taken: 2 waypoints, 2 m")
    ros.wait_for(lambda: vehicle.status.next_waypoint == 1, "the end of the wait")
    assert (vehicle.status.mission_id, vehicle.status.name) == (answer.mission_id, "new")
    assert vehicle.guidance[0].speed == 0.8
    vehicle.place = np.array([1.8, 0.0, -0.4])
    vehicle.wait_until(MissionState.COMPLETE)
    assert vehicle.depths[-1].data == 0.4  # so its own first depth was not taken for an operator's
    latched = partial(ros.probe.get_publishers_info_by_topic, topics.DEPTH_SETPOINT)
    ros.wait_for(lambda: all(each.node_name != "mission_node" for each in latched()), "its depth to go")


def test_a_refusal_gives_its_cause_and_a_check_starts_nothing(ros):
    vehicle = Vehicle(ros)
    refused = vehicle.load(Waypoint(0, 0), Waypoint(0, 90))
    assert not refused.accepted and refused.message.endswith("(0.0, 90.0), leaves the fence")
    checked = vehicle.load(Waypoint(0, 10), Waypoint(0, 20), check_only=True, repeat=1, return_home=True)
    assert (checked.accepted, checked.message) == (True, "would be taken: 5 waypoints, 50 m")
    assert vehicle.node.runner.status.state is MissionState.NONE


def test_a_path_that_the_tracker_refuses_is_explained_in_the_status(ros):
    vehicle = Vehicle(ros, Waters([(-5, -5), (5, -5), (5, 5), (-5, 5)]))
    assert vehicle.load(Waypoint(0, 0), Waypoint(0, 20)).accepted
    ros.wait_for(lambda: "leaves the fence" in vehicle.status.reason, "the tracker's reason")


@pytest.mark.parametrize("depth", [0.0, 4.0])
def test_the_node_withdraws_its_latched_depth_once_an_operator_gives_one(ros, depth):
    from std_msgs.msg import Float64

    from seafleet_bringup.mission_node import MissionNode
    from seafleet_core.ros import qos

    ros.add(MissionNode, {"depth": 4.0})
    depths = ros.listen(Float64, "depth_setpoint", qos.LATCHED)
    assert ros.wait_for(lambda: depths, "the mission's depth")[0].data == 4.0
    operator = ros.publisher(Float64, "depth_setpoint", qos.LATCHED)
    ros.wait_for(lambda: operator.get_subscription_count() == 2, "both listeners")
    operator.publish(Float64(data=depth))
    ros.wait_for(lambda: ros.probe.count_publishers("depth_setpoint") == 1, "the mission to withdraw")
