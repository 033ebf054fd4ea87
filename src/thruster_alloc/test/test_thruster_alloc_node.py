import signal

import pytest

from seafleet_core import messages
from support import CONFIG

CATAMARAN = {"vehicle_file": str(CONFIG / "vehicles" / "catamaran.yaml"), "use_sim_time": True}
URDF = """<robot name="r"><link name="base_link"/><link name="thruster"/><joint name="j" type="continuous">
    <parent link="base_link"/><child link="thruster"/><axis xyz="-1 0 0"/></joint></robot>"""


@pytest.fixture
def node_type(ros):
    from thruster_alloc.thruster_alloc_node import ThrusterAllocNode

    return ThrusterAllocNode


def listen(ros, topic):
    from std_msgs.msg import Float64

    return ros.listen(Float64, topic)


def push_until(ros, received, expected, surge=40.0):
    """Repeats a wrench stamped 0, which is now until a /clock says otherwise."""
    from geometry_msgs.msg import WrenchStamped

    publisher = ros.publisher(WrenchStamped, "wrench")
    received.clear()

    def arrived():
        publisher.publish(messages.write_wrench(WrenchStamped(), 0.0, [surge, 0, 0, 0, 0, 0]))
        return received and received[-1].data == pytest.approx(expected, abs=1e-3)

    ros.wait_for(arrived, f"{expected} on the topic")


def test_thrust_follows_the_wrench_and_stops_when_it_is_stale_or_not_finite(ros, node_type):
    from rosgraph_msgs.msg import Clock
    from seafleet_msgs.msg import AllocationStatus

    ros.add(node_type, CATAMARAN)
    port, statuses = listen(ros, "thrusters/port/thrust"), ros.listen(AllocationStatus, "allocation/status")
    push_until(ros, port, 20.0)
    push_until(ros, port, 0.0, surge=float("nan"))
    push_until(ros, port, 50.0, surge=130.0)
    status = ros.wait_for(lambda: [each for each in statuses if each.saturated])[-1]
    assert (status.undelivered.force.x, status.saturated) == (pytest.approx(30), ["port", "starboard"])
    assert list(status.controllable) == [True, False, False, False, False, True]

    clock = ros.publisher(Clock, "/clock")
    later = Clock()
    messages.write_time(later.clock, 0.6)
    ros.wait_for(lambda: clock.publish(later) or port[-1].data == 0.0, "zero thrust")
    ros.wait_for(lambda: statuses[-1].stop_reason == "wrench is stale")


def test_a_thruster_is_disabled_and_enabled_live(ros, node_type):
    from seafleet_msgs.srv import SetThrusterEnabled

    def set_enabled(name, enabled):
        request = SetThrusterEnabled.Request(name=name, enabled=enabled)
        return ros.call(SetThrusterEnabled, "allocation/set_thruster_enabled", request)

    node, port = ros.add(node_type, CATAMARAN), listen(ros, "thrusters/port/thrust")
    assert set_enabled("port", False).message == "can control: surge"
    assert list(node.get_parameter("disabled").value) == ["port"]
    push_until(ros, port, 0.0)
    refusal = set_enabled("prot", True)
    assert not refusal.success
    assert "did you mean 'port'" in refusal.message
    assert set_enabled("port", True).success
    assert node.params.disabled == ()
    push_until(ros, port, 20.0)


@pytest.mark.parametrize("source", ["topic", "parameter", "file"])
def test_thrusters_come_from_a_robot_description(ros, node_type, tmp_path, source):
    from std_msgs.msg import String

    from seafleet_core.ros import qos

    (tmp_path / "r.urdf").write_text(URDF)
    given = {
        "topic": {},
        "parameter": {"robot_description": URDF},
        "file": {"vehicle_file": str(tmp_path / "r.urdf")},
    }
    node = ros.add(node_type, {"use_sim_time": True, **given[source]})
    if source == "topic":
        publisher = ros.publisher(String, "robot_description", qos.LATCHED)
        publisher.publish(String(data="<robot"))
        ros.wait_for(lambda: "not XML" in node.health()[0].message)
        publisher.publish(String(data=URDF))
    push_until(ros, listen(ros, "thrusters/thruster/thrust"), -40.0)


def test_pwm_follows_the_battery(ros, node_type, tmp_path):
    from sensor_msgs.msg import BatteryState

    table = tmp_path / "bench.csv"
    table.write_text(
        "volts,pwm,force (N)\n12,1100,-20\n12,1500,0\n12,1900,20\n16,1100,-40\n16,1500,0\n16,1900,40\n"
    )
    ros.add(node_type, CATAMARAN | {"command.table": str(table), "command.voltage": 16.0})
    pwm = listen(ros, "thrusters/port/command")
    push_until(ros, pwm, 1700.0)
    battery = ros.publisher(BatteryState, "battery")
    ros.probe.create_timer(0.05, lambda: battery.publish(BatteryState(voltage=12.0)))
    push_until(ros, pwm, 1900.0)
    push_until(ros, pwm, 1500.0, surge=float("nan"))


def test_attitude_is_compensated_from_odometry(ros, node_type):
    from nav_msgs.msg import Odometry

    auv = {"vehicle_file": str(CONFIG / "vehicles" / "survey_auv.yaml"), "compensate_restoring": True}
    ros.add(node_type, CATAMARAN | auv)
    odom = ros.publisher(Odometry, "odom")
    ros.probe.create_timer(0.05, lambda: odom.publish(Odometry()))
    push_until(
        ros, listen(ros, "thrusters/lift_bow_port/thrust"), -(1025 * 0.0295 - 30) * 9.80665 / 4, surge=0.0
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_shutdown_sends_zero_thrust(ros, number):
    from std_msgs.msg import Float64

    from seafleet_core.ros import qos

    process = ros.start("thruster_alloc.thruster_alloc_node", CATAMARAN)
    port = ros.listen(Float64, "thrusters/port/thrust", qos.RELIABLE)
    push_until(ros, port, 20.0)
    process.send_signal(number)
    ros.wait_for(lambda: port[-1].data == 0.0, "zero thrust")
    assert process.wait(60) == 0


def test_a_permit_without_thrust_stops_it_before_the_next_wrench(ros, node_type):
    from seafleet_msgs.msg import AllocationStatus, Permit

    ros.add(node_type, CATAMARAN)  # no /clock comes, so no timer fires
    port, statuses = listen(ros, "thrusters/port/thrust"), ros.listen(AllocationStatus, "allocation/status")
    push_until(ros, port, 20.0)
    permits, stop = ros.publisher(Permit, "supervisor/permit"), Permit(thrust=False, reason="leak")
    ros.wait_for(lambda: permits.publish(stop) or port[-1].data == 0.0, "zero thrust")
    ros.wait_for(lambda: statuses and statuses[-1].stop_reason == "leak")


def test_steering_angles_go_out_beside_the_thrusts(ros, node_type):
    from geometry_msgs.msg import WrenchStamped

    node = ros.add(node_type, {"vehicle_file": str(CONFIG / "vehicles" / "wamv_steered.yaml")})
    angle, wrenches = listen(ros, "actuators/left_steering/angle"), ros.publisher(WrenchStamped, "wrench")

    def turned():
        wrenches.publish(messages.write_wrench(WrenchStamped(), node.now(), [1000, 0, 0, 0, 0, -300]))
        return angle and angle[-1].data > 0.05

    ros.wait_for(turned, "the steering angle")
    ros.wait_for(lambda: angle[-1].data == 0.0, "the middle, once the wrench is stale")
