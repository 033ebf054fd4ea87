"""usv, auv and fleet_sim under the real `ros2 launch`."""

import importlib.util
import re
import signal
from pathlib import Path

import pytest

from seafleet_logs import open_bag
from support.killing import kill
from support.launch_run import LAUNCH, LaunchRun, needs_launch
from support.small_fleet import write_fleet

pytestmark = needs_launch

COMMON = {"fleet", "params_file", "record", "process_per_node", "mission", "use_sim_time"}
VEHICLE = COMMON | {"namespace", "experiment", "simulated", "state_directory"}
CONTROLLERS = {"velocity_controller_node", "motion_control_node", "thruster_alloc_node"}


@pytest.fixture
def launch(ros, tmp_path):
    return lambda *words: ros.enter_context(LaunchRun(*words, folder=tmp_path, environment=ros.environment))


def nodes(ros, vehicle):
    return {name for name, space in ros.probe.get_node_names_and_namespaces() if space == f"/{vehicle}"}


def parameter(ros, node, name):
    from rcl_interfaces.srv import GetParameters

    return ros.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=[name])).values[0]


def write_parameters(folder, node, line):
    path = folder / "mine.yaml"
    path.write_text(f"/**/{node}:\n  ros__parameters:\n    {line}\n")
    return path


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("usv", VEHICLE | {"mavros"}), ("auv", VEHICLE), ("fleet_sim", COMMON | {"domain_id"})],
)
def test_every_argument_is_described(launch, name, arguments):
    run = launch(f"{name}.launch.py", "--show-args")
    assert run.wait() == 0
    assert set(re.findall(r"^    '(\w+)':$", run.output, re.MULTILINE)) == arguments
    assert "no description given" not in run.output


@pytest.mark.parametrize(
    ("name", "argument", "message"),
    [
        ("usv", "namespace:=usv_1", "no vehicle is named 'usv_1'; did you mean 'usv_01'?"),
        ("usv", "namespace:=auv_01", "auv_01 is of kind auv; use auv.launch.py"),
        ("usv", "mavro:=true", "usv.launch.py has no argument 'mavro'; did you mean 'mavros'?"),
        ("usv", "mavros:=yes", 'Argument "mavros" provided value "yes" is not valid'),
        ("auv", "fleet:=nowhere.yaml", "nowhere.yaml"),
        ("auv", "params_file:=mine.yaml", "max_dept'; did you mean 'max_depth'?"),
        ("fleet_sim", "domain_id:=233", "domain_id must be a number from 0 to 232, not '233'"),
    ],
)
def test_bad_input_starts_nothing_and_says_why(launch, tmp_path, name, argument, message):
    write_parameters(tmp_path, "motion_control_node", "max_dept: 10")
    run = launch(f"{name}.launch.py", argument)
    assert run.wait() != 0
    assert message in run.output
    assert "Traceback" not in run.output and "process started" not in run.output


def test_a_node_that_refuses_to_start_ends_the_launch(launch, tmp_path):
    write_parameters(tmp_path, "thruster_alloc_node", "disabled: [bow_prot]")
    run = launch("auv.launch.py", "params_file:=mine.yaml")
    assert run.wait() != 0
    assert "did you mean 'bow_port'?" in run.output and "auv_01 refused to start" in run.output
    assert len(run.pids("auv_01")) == 1


def test_a_vehicle_runs_its_own_nodes_and_records_its_own_topics(ros, launch, tmp_path):
    from std_msgs.msg import Float64

    write_parameters(tmp_path, "velocity_controller_node", "cruise_speed: 0.7")
    run = launch("auv.launch.py", "namespace:=auv_02", "params_file:=mine.yaml", "record:=my bag")
    wanted = CONTROLLERS | {
        "navigation_node",
        "ranging_node",
        "supervisor_node",
        "mission_node",
        "recorder_node",
    }
    ros.wait_for(lambda: nodes(ros, "auv_02") == wanted, "the vehicle's nodes")
    assert {space for _, space in ros.probe.get_node_names_and_namespaces()} == {"/", "/auv_02"}
    assert parameter(ros, "/auv_02/velocity_controller_node", "cruise_speed").double_value == 0.7
    assert parameter(ros, "/auv_02/ranging_node", "modem_id").integer_value == 3
    assert not parameter(ros, "/auv_02/navigation_node", "use_sim_time").bool_value
    thrust = ros.listen(Float64, "/auv_02/thrusters/bow_port/thrust")
    ros.wait_for(lambda: len(thrust) > 30, "thrust commands")
    assert {message.data for message in thrust} == {0.0}

    assert run.press_ctrl_c() == 0
    assert run.output.count("process has finished cleanly") == 2 and "ERROR" not in run.output
    with open_bag(tmp_path / "my bag") as bag:
        assert not bag.warnings
        assert bag.require("/auv_02/tracker/status").count and bag.require("/diagnostics").count
        assert all(name.startswith(("/auv_02/", "/diagnostics")) for name in bag.topics)


def test_the_fleet_sails_and_a_killed_vehicle_finishes_its_mission(ros, launch, tmp_path):
    from nav_msgs.msg import Odometry
    from seafleet_msgs.msg import TrackerStatus

    fleet = write_fleet(tmp_path, {"usv_02": 16}, simulation={"real_time_factor": 2})
    run = launch("fleet_sim.launch.py", f"fleet:={fleet}", f"domain_id:={ros.domain}", "record:=bag")
    status = ros.listen(TrackerStatus, "/usv_02/tracker/status")
    truth = ros.listen(Odometry, "/usv_02/ground_truth")
    ros.wait_for(lambda: truth and truth[-1].pose.pose.position.x > 4.0, "the boat to get under way")
    kill(run.pids("usv_02")[0])
    ros.wait_for(lambda: len(run.pids("usv_02")) == 2, "the restart")
    ros.wait_for(lambda: status[-1].state == TrackerStatus.ARRIVED, "the arrival", timeout=120.0)
    assert truth[-1].pose.pose.position.x == pytest.approx(16.0, abs=2.0)
    assert run.press_ctrl_c() == 0
    assert run.output.count("process has finished cleanly") == 3 and "Traceback" not in run.output
    with open_bag(tmp_path / "bag") as bag:
        assert bag.require("/usv_02/ground_truth").count > 100


def test_a_simulation_keeps_to_a_domain_of_its_own_and_ends_with_its_simulator(ros, launch, tmp_path):
    run = launch("fleet_sim.launch.py", f"fleet:={write_fleet(tmp_path, {'usv_01': 8})}")
    ros.wait_for(lambda: "navigating" in run.output, "the boat to navigate")
    domain = int(re.search(r"export ROS_DOMAIN_ID=(\d+)", run.output)[1])
    environment = Path(f"/proc/{run.pids('usv_01')[0]}/environ").read_text().split("\0")
    assert {f"ROS_DOMAIN_ID={domain}", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"} <= set(environment)
    assert domain != ros.domain and not nodes(ros, "usv_01")
    kill(run.pids("simulator_node")[0])
    assert run.wait() != 0
    assert "simulator_node ended with status -9" in run.output
    assert not is_running(run.pids("usv_01")[0])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_node_outlives_the_launch(ros, launch, number):
    run = launch("usv.launch.py", "namespace:=usv_02", "experiment:=true")
    wanted = {"navigation_node", "ranging_node", "experiment_node", "thruster_alloc_node", "supervisor_node"}
    ros.wait_for(lambda: nodes(ros, "usv_02") == wanted, "the nodes of an experiment")
    run.process.send_signal(number)
    ros.wait_for(lambda: not is_running(run.pids("usv_02")[0]), "the nodes to stop")


def test_a_users_launch_file_can_include_ours(ros, launch, tmp_path):
    (tmp_path / "boat.launch.xml").write_text(
        f"""<launch>
          <arg name="port" default="ttyUSB0"/>
          <arg name="mavros" default="true"/>
          <include file="{LAUNCH}/auv.launch.py"><arg name="process_per_node" value="true"/></include>
        </launch>"""
    )
    run = launch(tmp_path / "boat.launch.xml", "port:=ttyUSB1")
    ros.wait_for(lambda: nodes(ros, "auv_01") >= CONTROLLERS, "the vehicle's nodes")
    assert all(run.pids(f"auv_01.{node}") for node in CONTROLLERS)


@pytest.mark.skipif(not importlib.util.find_spec("mavros_msgs"), reason="needs mavros_msgs")
def test_with_mavros_the_mission_steers_the_autopilot_and_no_thruster(ros, launch, tmp_path):
    from geometry_msgs.msg import PoseStamped, TwistStamped
    from mavros_msgs.msg import PositionTarget, State
    from sensor_msgs.msg import Imu, NavSatFix, NavSatStatus

    fleet = write_fleet(tmp_path, {"usv_02": 16})
    launch("usv.launch.py", f"fleet:={fleet}", "namespace:=usv_02", "mavros:=true", "mission:=true")
    messages = {
        "state": State(connected=True, armed=True, mode="GUIDED"),
        "local_position/pose": PoseStamped(),
        "local_position/velocity_local": TwistStamped(),
        "imu/data": Imu(),
        "global_position/global": NavSatFix(latitude=43.5, longitude=16.2, status=NavSatStatus(status=0)),
    }
    outlets = [(ros.publisher(type(each), f"/usv_02/mavros/{name}"), each) for name, each in messages.items()]

    def report():
        for publisher, message in outlets:
            message.header.stamp = ros.probe.get_clock().now().to_msg()
            publisher.publish(message)
        messages["local_position/pose"].pose.position.x += 1e-3

    ros.probe.create_timer(0.1, report)
    targets = ros.listen(PositionTarget, "/usv_02/mavros/setpoint_raw/local")
    ros.wait_for(lambda: targets and targets[-1].velocity.x > 0.3, "a command to go ahead")
    assert not {"motion_control_node", "thruster_alloc_node"} & nodes(ros, "usv_02")
    assert ros.probe.count_subscribers("/usv_02/mavros/imu/data") == 2
