"""gazebo and vrx under the real `ros2 launch`, without the bridge."""

import re
import subprocess
from pathlib import Path

import pytest

from support.fleets import write_fleet
from support.gazebo_server import ABSENT, has_gazebo
from support.launch_run import LaunchRun, needs_launch

pytestmark = needs_launch


@pytest.fixture
def launch(ros, tmp_path):
    return lambda *words: ros.enter_context(LaunchRun(*words, folder=tmp_path, environment=ros.environment))


@pytest.mark.parametrize(("name", "fleet"), [("gazebo", "config/fleet.yaml"), ("vrx", "vrx_fleet.yaml")])
def test_it_loads_and_describes_its_arguments(launch, name, fleet):
    run = launch(f"{name}.launch.py", "--show-args")
    assert run.wait() == 0
    arguments = set(re.findall(r"^    '(\w+)':$", run.output, re.MULTILINE))
    assert {"fleet", "gui", "server", "domain_id", "record"} <= arguments
    assert fleet in run.output and "no description given" not in run.output


def test_a_folder_that_is_no_export_is_refused_before_anything_starts(launch, tmp_path):
    run = launch("gazebo.launch.py", f"export:={tmp_path}")
    assert run.wait() != 0
    assert "world.sdf is missing" in run.output and "process started" not in run.output


@pytest.mark.skipif(not has_gazebo(), reason=ABSENT)
def test_it_starts_a_server_of_its_own_on_loopback_and_ends_it(ros, launch, tmp_path):
    fleet = write_fleet(tmp_path, {"usv_01": ("usv_01", {})})
    words = [f"fleet:={fleet}", f"domain_id:={ros.domain}", "bridge:=false", "real_time_factor:=0.1"]
    run = launch("gazebo.launch.py", *words)
    (pid,) = ros.wait_for(lambda: run.pids("gazebo"), "the server")
    private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"seafleet_{ros.domain}", "GZ_RELAY": ""}

    def topics():
        return subprocess.check_output(
            ["gz", "topic", "-l"], env=ros.environment | private, text=True
        ).split()

    ros.wait_for(lambda: "/usv_01/imu/data" in topics(), "the boat's IMU")
    ros.wait_for(
        lambda: ros.probe.count_publishers("/usv_01/thrusters/port/thrust") == 2, "autopilot and guard"
    )
    assert run.press_ctrl_c() == 0
    assert not Path(f"/proc/{pid}").exists()


def test_the_wamv_listens_and_speaks_on_the_topics_of_vrx(ros, launch):
    launch("vrx.launch.py", "server:=false", f"domain_id:={ros.domain}")
    for topic in ("/wamv/sensors/imu/imu/data", "/wamv/sensors/gps/gps/fix"):
        ros.wait_for(lambda topic=topic: ros.probe.count_subscribers(topic), f"a subscriber to {topic}")
    ros.wait_for(
        lambda: ros.probe.count_publishers("/wamv/thrusters/left/thrust") == 2, "allocator and guard"
    )
