"""What reaches motion_control_node over DDS besides cmd_vel, on a simulated clock."""

import itertools

import pytest

from seafleet_core import messages, topics
from seafleet_core.permit import Permit, write_permit
from seafleet_sim import Plant
from support import CONFIG
from support.thruster_loop import AUV

PARAMETERS = {"vehicle_file": str(CONFIG / "vehicles" / "survey_auv.yaml"), "use_sim_time": True}


@pytest.fixture
def wrenches(ros):
    from geometry_msgs.msg import WrenchStamped

    from motion_control.motion_control_node import MotionControlNode

    ros.add(MotionControlNode, PARAMETERS)
    return ros.listen(WrenchStamped, topics.WRENCH)


def repeat(ros, outgoing):
    for topic, message in outgoing.items():
        publisher = ros.publisher(type(message), topic)
        ros.probe.create_timer(0.1, lambda publisher=publisher, message=message: publisher.publish(message))


def test_a_depth_from_a_plain_publisher_is_obeyed(ros, wrenches):
    from geometry_msgs.msg import TwistStamped
    from nav_msgs.msg import Odometry
    from std_msgs.msg import Float64

    outgoing = {
        topics.DEPTH_SETPOINT: Float64(data=0.0),
        topics.CMD_VEL: TwistStamped(),
        topics.ODOM: messages.write_odometry(Odometry(), Plant(AUV, (0.0, 0.0, -5.0, 0.0)).truth),
    }
    repeat(ros, outgoing)
    ros.wait_for(lambda: wrenches and wrenches[-1].wrench.force.z > 20.0)


def test_told_to_surface_it_lifts_without_odometry(ros, wrenches):
    from rosgraph_msgs.msg import Clock
    from seafleet_msgs.msg import Permit as PermitMessage

    stamps = itertools.count(0.0, 0.1)
    permits, clocks = ros.publisher(PermitMessage, topics.PERMIT), ros.publisher(Clock, "/clock")

    def tick():
        clock, stamp = Clock(), next(stamps)
        messages.write_time(clock.clock, stamp)
        permits.publish(write_permit(PermitMessage(), Permit(stamp, surface=True)))
        clocks.publish(clock)

    ros.probe.create_timer(0.1, tick)
    ros.wait_for(lambda: wrenches and wrenches[-1].wrench.force.z > 20.0)
