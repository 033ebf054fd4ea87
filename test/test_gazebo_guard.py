"""Gazebo's thrusters keep their last command, so a killed allocator must not have the last word."""

from seafleet_core import messages
from support import CONFIG
from support.killing import kill

THRUST = "/boat/thrusters/port/thrust"


def test_thrust_stops_when_the_allocator_is_killed(ros):
    from geometry_msgs.msg import WrenchStamped
    from rosgraph_msgs.msg import Clock
    from std_msgs.msg import Float64

    from seafleet_sim.thrust_guard_node import ThrustGuardNode

    guard = ros.add(ThrustGuardNode, {"guarded_topics": [THRUST], "use_sim_time": True})
    parameters = {"vehicle_file": str(CONFIG / "vehicles" / "catamaran.yaml"), "use_sim_time": True}
    allocator = ros.start("thruster_alloc.thruster_alloc_node", parameters, "boat")
    thrusts, wrench = ros.listen(Float64, THRUST), ros.publisher(WrenchStamped, "/boat/wrench")
    clock = ros.publisher(Clock, "/clock")

    def tick(now):
        clock.publish(Clock(clock=messages.write_time(Clock().clock, now)))
        return guard.now() > now - 1e-6

    def pushing():
        wrench.publish(messages.write_wrench(WrenchStamped(), 100.0, [40, 0, 0, 0, 0, 0]))
        return tick(100.0) and thrusts and thrusts[-1].data > 0.0

    ros.wait_for(pushing, "thrust")
    kill(allocator.pid)
    allocator.wait()
    for step in range(1, 15):
        ros.wait_for(lambda step=step: tick(100.0 + 0.05 * step), "the clock")
    ros.wait_for(lambda: thrusts[-1].data == 0.0, "a zero, while the clock stands 0.7 s later")
