"""The nodes beside Gazebo over DDS, with the test publishing what the bridge would."""

import itertools

import numpy as np
import pytest

from seafleet_core import NavState, messages
from support import CONFIG


def start_gazebo_node(ros, vehicle):
    """The node, and a function that publishes a pose to it."""
    from nav_msgs.msg import Odometry

    from seafleet_sim.gazebo_node import GazeboNode

    node = ros.add(GazeboNode, {"models": ["one"], "model_files": [str(CONFIG / "vehicles" / vehicle)]})
    odometry = ros.publisher(Odometry, "/one/gazebo/odometry")

    def move(stamp, x, z):
        state = NavState(stamp, np.array([x, 0.0, z]), np.array([1.0, 0, 0, 0]), np.zeros(3), np.zeros(3))
        odometry.publish(messages.write_odometry(Odometry(), state))
        return True

    return node, move


def test_an_auv_gets_its_sensors_and_a_fix_only_at_the_surface_and_survives_a_reset(ros):
    from geometry_msgs.msg import TwistWithCovarianceStamped
    from sensor_msgs.msg import FluidPressure, NavSatFix

    node, move = start_gazebo_node(ros, "survey_auv.yaml")
    navsat, fixes = ros.publisher(NavSatFix, "/one/gazebo/navsat"), ros.listen(NavSatFix, "/one/gnss/fix")
    dvl = ros.listen(TwistWithCovarianceStamped, "/one/dvl/twist")
    pressures = ros.listen(FluidPressure, "/one/pressure")
    stamps = itertools.count(1000.0, 0.05)

    def sail(z, latitude):
        stamp = next(stamps)
        navsat.publish(NavSatFix(latitude=latitude))
        ros.wait_for(lambda: node.now() == pytest.approx(stamp, abs=1e-6) or not move(stamp, 0.8 * stamp, z))
        return True

    ros.wait_for(lambda: sail(-10.0, 1.0) and len(dvl) > 3 and pressures, "readings")
    assert dvl[-1].twist.twist.linear.x == pytest.approx(0.8, abs=0.05)
    assert pressures[-1].fluid_pressure == pytest.approx(101_325 + 9.95 * 1025 * 9.807, abs=1500)
    assert not fixes

    stamps = itertools.count(0.05, 0.05)
    ros.wait_for(lambda: sail(-0.1, 2.0) and fixes and messages.read_stamp(dvl[-1]) < 1000.0, "a fix")
    assert fixes[-1].latitude == 2.0


def test_cmd_vel_drives_the_thrusters_of_a_boat_with_an_autopilot(ros):
    from geometry_msgs.msg import TwistStamped
    from std_msgs.msg import Float64

    _, move = start_gazebo_node(ros, "autopilot_boat.yaml")
    cmd_vel, stamps = ros.publisher(TwistStamped, "/one/cmd_vel"), itertools.count(1.0, 0.05)
    port, starboard = (ros.listen(Float64, f"/one/thrusters/{side}/thrust") for side in ("port", "starboard"))

    def turning_left():
        cmd_vel.publish(messages.write_twist(TwistStamped(), 0.0, [0, 0, 0, 0, 0, 0.5]))
        return (
            move(next(stamps), 0.0, 0.0)
            and port
            and starboard
            and port[-1].data < -5 < 5 < starboard[-1].data
        )

    ros.wait_for(turning_left, "thrust")
