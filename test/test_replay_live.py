"""Replay against the live nodes: of their bag, and of a bag through them."""

import re

import pytest

from seafleet_bringup import load_fleet
from seafleet_bringup.node_types import node_class
from seafleet_bringup.recorded_fleet import recorded_fleet
from seafleet_bringup.replay_wiring import navigation_nodes, player_node
from seafleet_core import messages
from seafleet_core.isolation import PRIVATE_DOMAINS
from seafleet_core.parameter_files import dump_parameter_file
from seafleet_logs import open_bag
from support.command import seafleet_json
from support.fleets import short_fleet
from support.launch_run import LaunchRun, needs_launch
from support.recordings import VEHICLES, estimates, greatest_difference, record

pytestmark = pytest.mark.ros

PATIENT = 60.0  # s of wall time, so that no node is left behind on a loaded machine


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return record(tmp_path_factory.mktemp("live"))


def test_replaying_the_bag_of_up_reproduces_the_nodes_estimates_to_a_centimetre(tmp_path):
    pace = "--set", f"pacing.patience={PATIENT}"
    seafleet_json(
        "up", short_fleet(tmp_path), "--duration", 15, *pace, "--no-console", "--out", tmp_path / "up"
    )
    bag = tmp_path / "up" / "bag"
    result = seafleet_json("replay", bag, "--out", tmp_path / "replay")
    for name in VEHICLES:
        assert greatest_difference(estimates(result["bag"], name), estimates(bag, name)) < 0.01
    unaided = seafleet_json("replay", bag, "--drop", "modem:0:99", "--out", tmp_path / "unaided")
    assert unaided["vehicles"]["auv_01"]["max_from_recorded_m"] > 0.02  # so the ranges did count


def test_the_player_takes_the_nodes_through_the_recorded_run(ros, bag):
    from nav_msgs.msg import Odometry

    fleet = load_fleet(recorded_fleet(bag), {"answer_timeout": PATIENT})
    with open_bag(bag) as opened:
        nodes = navigation_nodes(fleet, opened)["auv_01"]
        player = player_node(fleet, opened, {"auv_01": nodes}, speed=1000.0)
    heard = ros.listen(Odometry, "/auv_01/odom/global")
    for node in nodes:
        ros.add(node_class(node.name), {k: v for k, v in node.parameters.items() if v != []}, node.namespace)
    process = ros.start("seafleet_logs.player_node", player.parameters)
    ros.wait_for(lambda: process.poll() is not None, "the end of the bag", timeout=300.0)
    assert process.returncode == 0
    live = {round(1e3 * state.stamp): state.position for state in map(messages.read_odometry, heard)}
    assert greatest_difference(live, estimates(bag, "auv_01")) < 0.01


def test_the_player_refuses_discovery_settings_other_than_its_own(ros, bag, capfd, monkeypatch):
    monkeypatch.setitem(ros.environment, "ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF")
    process = ros.start("seafleet_logs.player_node", {"bag": str(bag), "inputs": ["/auv_01/imu/data"]})
    assert process.wait(PATIENT) == 2
    assert "only in a private ROS domain" in capfd.readouterr().err


@needs_launch
def test_the_launch_file_replays_in_a_domain_of_its_own_and_commands_nothing(ros, bag, tmp_path):
    (tmp_path / "mine.yaml").write_text(dump_parameter_file({"/player_node": {"answer_timeout": PATIENT}}))
    arguments = f"bag:={bag}", "speed:=100", "record:=again", "params_file:=mine.yaml"
    with LaunchRun("replay.launch.py", *arguments, folder=tmp_path, environment=ros.environment) as run:
        strangers = set()
        ros.wait_for(
            lambda: strangers.update(ros.probe.get_node_names()) or run.process.poll() is not None,
            timeout=300.0,
        )
        assert run.wait() == 0
    assert strangers == {"probe"}
    assert int(re.search(r"ROS_DOMAIN_ID=(\d+)", run.output)[1]) in set(PRIVATE_DOMAINS) - {ros.domain}
    assert "FATAL" not in run.output
    for name in VEHICLES:
        assert greatest_difference(estimates(tmp_path / "again", name), estimates(bag, name)) < 0.01
    commands = re.compile("thrust|wrench|cmd_vel|path|setpoint")
    with open_bag(bag) as original, open_bag(tmp_path / "again") as again:
        assert any(map(commands.search, original.topics))
        assert not any(map(commands.search, again.topics))


@needs_launch
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name the bag"),
        (["bag:=nowhere"], "nowhere"),
        (["bag:={bag}", "speed:=fast"], "speed must be a finite number"),
        (["bag:={bag}", "domain_id:=231"], "has no argument 'domain_id'"),
    ],
)
def test_bad_input_launches_nothing(ros, bag, tmp_path, arguments, cause):
    arguments = [each.format(bag=bag) for each in arguments]
    with LaunchRun("replay.launch.py", *arguments, folder=tmp_path, environment=ros.environment) as run:
        assert run.wait() != 0
    assert cause in run.output
    assert "Traceback" not in run.output and "process started" not in run.output
