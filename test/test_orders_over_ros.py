"""The supervisor's node, the relay of aborts, and `seafleet stop`, over real DDS."""

import json
import subprocess
import sys

import pytest

from seafleet_core.supervision import VehicleState
from support import CONFIG

AUV = {"vehicle_file": str(CONFIG / "vehicles" / "survey_auv.yaml")}


@pytest.fixture
def seafleet(ros):
    def run(*words):
        command = [sys.executable, "-m", "seafleet_tools", *map(str, words)]
        with subprocess.Popen(command, env=ros.environment, stdout=subprocess.PIPE, text=True) as process:
            ros.wait_for(lambda: process.poll() is not None, "the command", 120.0)
            return process.returncode, process.stdout.read()

    return run


def add_supervisor(ros, name):
    from seafleet_mission.supervisor_node import SupervisorNode

    return ros.add(SupervisorNode, AUV, name).supervisor


def test_stop_says_who_confirmed_and_fails_if_one_did_not(ros, seafleet, tmp_path):
    first, second = add_supervisor(ros, "one"), add_supervisor(ros, "two")
    status, text = seafleet("stop", "one", "--timeout", 60)
    assert (status, text) == (0, "one: confirmed; stopped: by an operator's order\n")
    assert second.state is VehicleState.WAITING

    (fleet := tmp_path / "fleet.yaml").write_text("vehicles: {one: {}, two: {}}")
    assert seafleet("stop", "--fleet", fleet, "--timeout", 60)[0] == 0
    assert second.state is VehicleState.STOPPED
    status, text = seafleet("order", "release", "two", "--json", "--timeout", 60)
    assert status == 0 and json.loads(text)["vehicles"]["two"]["state"] == "waiting"
    assert first.state is VehicleState.STOPPED

    fleet.write_text("vehicles: {one: {}, two: {}, three: {}}")
    status, text = seafleet("stop", "--fleet", fleet, "--timeout", 1)
    assert status == 1 and "three: DID NOT CONFIRM; no word from it" in text


def test_without_a_fleet_file_it_finds_the_vehicles_even_those_that_cannot_confirm(ros):
    from seafleet_msgs.msg import TrackerStatus

    from seafleet_core.ros.dispatcher import Dispatcher

    add_supervisor(ros, "new")
    ros.probe.create_publisher(TrackerStatus, "/old/tracker/status", 1)
    dispatcher = Dispatcher(ros.probe)
    stop = dispatcher.send("stop")
    ros.wait_for(lambda: dispatcher.discover() or (len(dispatcher.vehicles) == 2 and stop.confirmed))
    assert dispatcher.missing(stop) == ["old"]


def test_another_operators_stop_ends_the_repeats_of_a_release_that_would_undo_it(ros):
    from seafleet_core.ros.dispatcher import Dispatcher

    ours, theirs = Dispatcher(ros.probe), Dispatcher(ros.probe)
    undoing, elsewhere = ours.send("release", "one"), ours.send("release", "two")
    theirs.send("stop", "one")
    ros.wait_for(lambda: not undoing.is_open, "the release to be closed")
    assert elsewhere.is_open

    again, repeats = ours.send("release", "one"), theirs.send("hold", "three")
    ros.wait_for(lambda: repeats.repeats > 10, "more repeats of the same stop")
    assert again.is_open


def test_the_services_and_the_latched_status(ros):
    from seafleet_msgs.msg import Permit, SupervisorStatus
    from std_srvs.srv import Trigger

    from seafleet_core.ros import qos

    add_supervisor(ros, "one")
    permits = ros.listen(Permit, "/one/supervisor/permit")
    assert ros.call(Trigger, "/one/supervisor/stop", Trigger.Request()).success
    refusal = ros.call(Trigger, "/one/supervisor/resume", Trigger.Request())
    assert not refusal.success and refusal.message.startswith("stopped")
    statuses = ros.listen(SupervisorStatus, "/one/supervisor/status", qos.LATCHED)
    ros.wait_for(lambda: statuses and permits and "stopped" in permits[-1].reason)
    assert (statuses[0].state, statuses[0].latched) == (SupervisorStatus.STOPPED, True)
    assert not any(permit.thrust for permit in permits)
    assert ros.call(Trigger, "/one/supervisor/release", Trigger.Request()).success


def test_a_stop_goes_down_the_acoustic_link_and_is_confirmed_over_it(ros):
    from rclpy.parameter import Parameter
    from seafleet_msgs.msg import AcousticPacket

    from auv_nav.ranging_node import RangingNode
    from seafleet_core.ros import qos
    from seafleet_core.ros.dispatcher import MODEM, Dispatcher
    from seafleet_mission.supervisor_node import SupervisorNode

    def add(node_type, name, parameters, radio=True):
        overrides = [Parameter(key, value=value) for key, value in parameters.items()]
        deaf = [] if radio else ["--ros-args", "-r", "/fleet/orders:=/nowhere"]
        options = {"context": ros.context, "namespace": name, "parameter_overrides": overrides}
        return ros._adopt(node_type(**options, cli_args=deaf))

    network = {"slots": 2, "slot_duration": 0.5, "vehicles": ["boat", "auv"], "divers": [1], "ranges": False}
    add(RangingNode, "boat", network | {"modem_id": 0, "lead_time": 0.9})
    add(RangingNode, "auv", network | {"modem_id": 1, "lead_time": 0.9}, radio=False)
    supervisor = add(SupervisorNode, "auv", AUV, radio=False).supervisor
    for sender, receiver in (("boat", "auv"), ("auv", "boat")):
        water = ros.publisher(AcousticPacket, f"/{receiver}/acoustic/rx")
        ros.probe.create_subscription(AcousticPacket, f"/{sender}/acoustic/tx", water.publish, qos.BURST)
    stop = Dispatcher(ros.probe).send("stop", "auv")
    ros.wait_for(lambda: stop.confirmed == {"auv": MODEM}, "the answer")
    assert supervisor.state is VehicleState.STOPPED


def test_timers_ignore_the_system_clock_outside_simulation(ros):
    from rclpy.clock import ClockType

    from seafleet_mission.supervisor_node import SupervisorNode

    real, simulated = (
        ros.add(SupervisorNode, AUV | {"use_sim_time": on}, f"on_{on}") for on in (False, True)
    )
    assert {timer.clock.clock_type for timer in real.timers} == {ClockType.STEADY_TIME}
    assert {timer.clock.clock_type for timer in simulated.timers} == {ClockType.ROS_TIME}


def test_a_leak_that_was_latched_before_the_supervisor_started_is_heard(ros):
    from std_msgs.msg import Bool

    from seafleet_core.ros import qos

    ros.probe.create_publisher(Bool, "/one/leak", qos.LATCHED).publish(Bool(data=True))
    supervisor = add_supervisor(ros, "one")
    ros.wait_for(lambda: "leak" in supervisor._table.present, "the leak")
