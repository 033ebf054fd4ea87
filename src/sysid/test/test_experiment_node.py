"""The node in a process of its own, on simulated time that the test drives."""

import signal

import numpy as np
import pytest

from seafleet_core import NavState
from seafleet_core.messages import read_wrench, write_odometry, write_time
from support import CONFIG


class Rig:
    def __init__(self, ros):
        from geometry_msgs.msg import WrenchStamped
        from nav_msgs.msg import Odometry
        from rclpy.action import ActionClient
        from rosgraph_msgs.msg import Clock
        from seafleet_msgs.action import RunExperiment

        from seafleet_core.ros import qos

        parameters = {"use_sim_time": True, "vehicle_file": str(CONFIG / "vehicles" / "catamaran.yaml")}
        self.process = ros.start("sysid.experiment_node", parameters | {"odom_timeout": 5.0}, "boat")
        self.ros, self.time, self.feedback = ros, 100.0, []
        self._types = Clock, Odometry, RunExperiment
        self._clock, self._odometry = ros.publisher(Clock, "/clock"), ros.publisher(Odometry, "/boat/odom")
        self.wrenches = ros.listen(WrenchStamped, "/boat/wrench", qos.RELIABLE)
        self._client = ActionClient(ros.probe, RunExperiment, "/boat/run_experiment")
        ros.callback(self._client.destroy)
        ros.wait_for(self._client.server_is_ready, "the action server")

    def until(self, condition, step=0.0):
        """Sends clock and odometry; the time stands still unless it is given a step."""
        clock, odometry, _ = self._types

        def tick():
            self.time += step
            message = clock()
            write_time(message.clock, self.time)
            self._clock.publish(message)
            level = np.array([1.0, 0.0, 0.0, 0.0])
            state = NavState(self.time - 1.0, np.zeros(3), level, np.zeros(3), np.zeros(3))
            self._odometry.publish(write_odometry(odometry(), state))
            return condition()

        return self.ros.wait_for(tick)

    def send(self, *manoeuvres):
        goal = self._types[2].Goal(manoeuvres=manoeuvres)
        sent = self._client.send_goal_async(goal, lambda message: self.feedback.append(message.feedback))
        self.until(sent.done)
        return sent.result()

    def sail(self):
        """(goal, future of its result), once there is thrust. Goals fail until odometry has arrived."""
        for _ in range(100):
            self.wrenches.clear()
            goal = self.send("circles")
            ended = goal.get_result_async()
            self.until(lambda ended=ended: ended.done() or (self.wrenches and self.feedback), step=0.005)
            if not ended.done():
                assert read_wrench(self.wrenches[0])[0] > 0.0
                return goal, ended
        pytest.fail(ended.result().result.reason)

    def wait_for_zero(self):
        self.ros.wait_for(lambda: not read_wrench(self.wrenches[-1]).any(), "a zero wrench")


def test_cancel_stale_odometry_and_shutdown_each_stop_the_thrust(ros):
    from action_msgs.msg import GoalStatus
    from rosgraph_msgs.msg import Clock

    rig = Rig(ros)
    goal, ended = rig.sail()
    assert rig.feedback[-1].manoeuvre == "circles"
    assert not rig.send().accepted, "one experiment at a time"
    goal.cancel_goal_async()
    rig.until(ended.done)  # at once, even while simulated time stands
    assert (ended.result().status, ended.result().result.reason) == (GoalStatus.STATUS_CANCELED, "cancelled")
    rig.wait_for_zero()

    _, ended = rig.sail()
    rig.time += 10.0
    late = Clock()
    write_time(late.clock, rig.time)
    clock = ros.publisher(Clock, "/clock")
    ros.wait_for(lambda: clock.publish(late) or ended.done(), "the watchdog")
    assert (ended.result().status, ended.result().result.reason) == (
        GoalStatus.STATUS_ABORTED,
        "odometry is stale",
    )
    rig.wait_for_zero()

    rig.sail()
    rig.process.send_signal(signal.SIGINT)
    rig.wait_for_zero()
    assert rig.process.wait(60.0) == 0


def test_it_will_not_fight_another_source_of_wrench(ros):
    from geometry_msgs.msg import WrenchStamped

    ros.probe.create_publisher(WrenchStamped, "/boat/wrench", 1)
    rig = Rig(ros)

    def reason():
        ended = rig.send("no such manoeuvre").get_result_async()
        rig.until(ended.done)
        return ended.result().result.reason

    ros.wait_for(lambda: "another node publishes /boat/wrench" in reason(), "the refusal")
    assert rig.wrenches == []
