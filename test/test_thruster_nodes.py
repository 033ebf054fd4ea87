"""motion_control_node and thruster_alloc_node together over DDS, on a clock that the test turns."""

import pytest

from seafleet_core import messages
from seafleet_sim import Plant
from support import CONFIG
from support.thruster_loop import AUV

PARAMETERS = {"vehicle_file": str(CONFIG / "vehicles" / "survey_auv.yaml"), "use_sim_time": True}


class Bench:
    def __init__(self, ros, **allocation):
        from geometry_msgs.msg import TwistStamped
        from nav_msgs.msg import Odometry
        from rosgraph_msgs.msg import Clock
        from seafleet_msgs.msg import AllocationStatus
        from std_msgs.msg import Float64

        from motion_control.motion_control_node import MotionControlNode
        from seafleet_core.ros import qos
        from thruster_alloc.thruster_alloc_node import ThrusterAllocNode

        self._ros, self._types = ros, (Clock, TwistStamped, Odometry)
        self.plant = Plant(AUV, (0.0, 0.0, -5.0, 0.0), dt=0.1)
        ros.probe.create_publisher(Float64, "depth_setpoint", qos.LATCHED).publish(Float64(data=6.0))
        self.motion = ros.add(MotionControlNode, PARAMETERS)
        self._nodes = [self.motion, ros.add(ThrusterAllocNode, PARAMETERS | allocation)]
        self._statuses = ros.listen(AllocationStatus, "allocation/status")
        self._publishers = list(map(ros.publisher, self._types, ("/clock", "cmd_vel", "odom")))

    def tick(self, command=True, odom=True, until=lambda status: not status.stop_reason):
        """Moves the plant one step, and repeats the inputs until a status of that time passes `until`."""
        state = self.plant.step()
        clock, twist, odometry = (kind() for kind in self._types)
        messages.write_time(clock.clock, state.stamp)
        messages.write_twist(twist, state.stamp, (0.8, 0, 0, 0, 0, 0.1))
        messages.write_odometry(odometry, state)
        self._repeat(
            [clock, None, None], lambda: all(node.now() > state.stamp - 1e-6 for node in self._nodes)
        )

        def answered():
            last = self._statuses and self._statuses[-1]
            return last and messages.read_stamp(last) > state.stamp - 1e-6 and until(last)

        self._repeat(
            [None, twist if command else None, odometry if odom else None],
            answered if until else lambda: True,
        )
        self.plant.set_thrust(self._statuses[-1].thrust)
        return self._statuses[-1]

    def _repeat(self, outgoing, condition):
        def send():
            for publisher, message in zip(self._publishers, outgoing, strict=True):
                if message:
                    publisher.publish(message)

        timer = self._ros.probe.create_timer(0.2, send)
        send()
        self._ros.wait_for(condition)
        self._ros.probe.destroy_timer(timer)


def test_the_nodes_follow_cmd_vel_and_a_depth_given_before_they_started(ros):
    bench = Bench(ros, disabled=["bow_port"])
    for _ in range(100):
        bench.tick()
    truth = bench.plant.truth
    achieved = [truth.velocity_body[0], truth.angular_velocity[2], truth.position[2]]
    assert achieved == pytest.approx([0.8, 0.1, -6.0], abs=0.05)


@pytest.mark.parametrize("lost", ["command", "odom"])
def test_a_lost_input_stops_the_thrust_even_if_the_allocator_compensates(ros, lost):
    bench = Bench(ros, compensate_restoring=True)
    assert any(bench.tick().thrust)
    for _ in range(12):
        bench.tick(**{lost: False}, until=None)
    status = bench.tick(**{lost: False}, until=lambda status: status.stop_reason)
    assert not any(status.thrust)
    assert "is stale" in bench.motion.health()[0].message
    assert any(bench.tick().thrust)
