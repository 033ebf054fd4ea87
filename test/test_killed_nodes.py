"""SIGKILL in mid-mission: thrust stops, the node restarts, and the vehicle resumes or says why not."""

import contextlib

import numpy as np
import pytest

from seafleet_core import InputError
from seafleet_core.messages import read_stamp
from seafleet_logs import open_bag
from support.small_fleet import AUV_DEPTH, write_fleet

STOP_TIME = 1.0  # s from a kill to zero commands, as docs/safety.md states
RUN_DOWN = 2.0  # s in which a driver times out and its propeller stops
AUV, BOAT = "auv_01", "usv_02"


@pytest.fixture
def rig(ros, tmp_path):
    from support.fleet_rig import FleetRig

    def start(lengths, parameters=None, **options):
        return FleetRig(ros, write_fleet(tmp_path, lengths, parameters=parameters), **options)

    return start


def east(fleet, name):
    return fleet.world.plants[name].truth.position[0]


def speed(fleet, name):
    return fleet.world.plants[name].truth.velocity_body[0]


def thrust(fleet, name):
    """The most that any thruster really delivers, in newtons."""
    return np.abs(fleet.world.plants[name].thrust).max()


def has_odometry(folder):
    """Whether a bag, which may be cut off or still be written, has any."""
    with contextlib.suppress(InputError), open_bag(folder) as bag:
        return any(bag.messages([f"/{AUV}/odom"]))
    return False


def sail_on(fleet, name):
    """Until it has gone another metre under power. Returns the seconds until it had thrust."""
    start, delay = east(fleet, name), fleet.sail_until(lambda: thrust(fleet, name) > 3.0, f"{name}'s thrust")
    fleet.sail_until(lambda: east(fleet, name) > start + 1.0 and speed(fleet, name) > 0.6, f"{name} sailing")
    return delay


def kill_above_the_allocator(ros, fleet, name, node):
    """Seafleet itself must command zero, without help from the driver's time-out."""
    commands = fleet.commands[name]
    fleet.sail_until(lambda: any(commands[-1].thrust), "thrust")
    fleet.kill(f"{name}.{node}")
    killed_at = fleet.world.time
    commands.clear()
    fleet.sail(STOP_TIME)
    ros.wait_for(lambda: commands and not any(commands[-1].thrust), f"zero thrust without {node}")
    stopped_at = min(read_stamp(command) for command in commands if not any(command.thrust))
    print(f"{node}: zero thrust after {stopped_at - killed_at:.1f} s")
    fleet.sail(RUN_DOWN)
    assert thrust(fleet, name) < 0.1 and commands[-1].stop_reason


def assert_arrives(fleet, name, length):
    fleet.sail_until(lambda: fleet.says(f"{name}/mission_node", "mission") == "complete", "an arrival", 90.0)
    assert east(fleet, name) == pytest.approx(length, abs=2.5)


def test_an_auv_finishes_its_mission_though_each_of_its_nodes_is_killed(ros, rig, tmp_path):
    from seafleet_msgs.msg import AcousticPacket

    # Navigation is away for longer than its failsafe allows by default.
    patient = {"supervisor_node": {"failsafes.navigation.delay": 60.0}}
    fleet = rig({AUV: 44}, patient, per_node=True, record=True, mission=True)
    sail_on(fleet, AUV)

    # These are not in the control loop, so the vehicle sails on without them.
    bystanders = (f"{AUV}.mission_node", f"{AUV}.ranging_node", "recorder_node")
    fleet.sail(3.0)
    ros.wait_for(lambda: has_odometry(tmp_path / "bag"), "the recorder's next flush")
    for process in bystanders:
        fleet.kill(process)
    fleet.sail(STOP_TIME + RUN_DOWN)
    sail_on(fleet, AUV)
    fleet.restart(*bystanders)
    packets = ros.listen(AcousticPacket, f"/{AUV}/acoustic/tx")
    fleet.sail_until(lambda: packets and fleet.says(f"{AUV}/mission_node", "mission") == "under way", "both")

    for node, cause in [
        ("navigation_node", "odom is stale"),
        ("velocity_controller_node", "cmd_vel is stale"),
        ("motion_control_node", None),
        ("supervisor_node", None),
    ]:
        kill_above_the_allocator(ros, fleet, AUV, node)
        if cause:
            reason = f"zero wrench: {cause}"
            fleet.sail_until(
                lambda r=reason: fleet.says(f"{AUV}/motion_control_node", "motion control") == r, reason
            )
        fleet.restart(f"{AUV}.{node}")
        print(f"{node}: thrust {sail_on(fleet, AUV):.1f} s after its restart")

    fleet.kill(f"{AUV}.thruster_alloc_node")
    fleet.sail(RUN_DOWN)
    assert thrust(fleet, AUV) < 0.1
    fleet.restart(f"{AUV}.thruster_alloc_node")
    print(f"thruster_alloc_node: thrust {sail_on(fleet, AUV):.1f} s after its restart")

    assert_arrives(fleet, AUV, 44)
    assert fleet.world.plants[AUV].truth.position[2] == pytest.approx(-AUV_DEPTH, abs=0.3)
    assert has_odometry(tmp_path / "bag"), "the bag that was cut off"
    ros.wait_for(lambda: has_odometry(tmp_path / "bag_2"), "the new bag")


def test_killed_vehicles_stop_and_resume_where_they_were(rig):
    names = ("usv_01", BOAT, AUV)
    fleet = rig(dict.fromkeys(names, 18), mission=True)
    fleet.sail_until(lambda: min(east(fleet, name) for name in names) > 7.0, "all to be under way")
    for name in names:
        fleet.kill(name)
    fleet.sail(RUN_DOWN)
    assert max(thrust(fleet, BOAT), thrust(fleet, AUV)) < 0.1
    fleet.sail(3.0)
    assert max(speed(fleet, name) for name in names) < 0.3

    fleet.restart(*names)
    stopped_at = {name: east(fleet, name) for name in names}

    def all_have_arrived():
        assert all(east(fleet, name) > stopped_at[name] - 1.0 for name in names), "one has turned back"
        return all(fleet.says(f"{name}/mission_node", "mission") == "complete" for name in names)

    restarted_at = fleet.world.time
    for name in (AUV, BOAT):
        fleet.sail_until(lambda name=name: thrust(fleet, name) > 3.0, f"{name}'s thrust")
        print(f"{name}: thrust within {fleet.world.time - restarted_at:.1f} s of its restart")
    fleet.sail_until(all_have_arrived, "their arrival", 90.0)
    assert [east(fleet, name) for name in names] == pytest.approx([18] * 3, abs=2.5)


def test_an_auv_that_was_dead_too_long_comes_up_and_says_why(rig):
    fleet = rig({AUV: 32}, {"navigation_node": {"max_outage": 3.0}}, mission=True)
    sail_on(fleet, AUV)
    fleet.kill(AUV)
    fleet.sail(5.0)
    fleet.restart(AUV)
    fleet.sail_until(
        lambda: "position lost" in fleet.says(f"{AUV}/navigation_node", "navigation"), "the cause"
    )
    fleet.sail(2.0)
    assert abs(speed(fleet, AUV)) < 0.2
    fleet.sail_until(lambda: fleet.world.plants[AUV].truth.position[2] > -0.5, "the surface")
    assert fleet.says(f"{AUV}/supervisor_node", "supervisor").startswith("surfacing: navigation")


def test_a_killed_experiment_is_not_resumed(ros, rig):
    from nav_msgs.msg import Odometry
    from rclpy.action import ActionClient
    from seafleet_msgs.action import RunExperiment

    # The simulator does not wait for navigation here, so on a busy machine odometry may lag.
    parameters = {"navigation_node": {"cooperation.method": "none"}, "experiment_node": {"odom_timeout": 10}}
    fleet = rig({BOAT: 4}, parameters, per_node=True, experiment=True)
    odometry = ros.listen(Odometry, f"/{BOAT}/odom")
    fleet.sail_until(lambda: len(odometry) > 20, "odometry")
    client = ActionClient(ros.probe, RunExperiment, f"/{BOAT}/run_experiment")
    ros.callback(client.destroy)
    ros.wait_for(client.server_is_ready, "the action")
    ros.wait_for(client.send_goal_async(RunExperiment.Goal()).done, "the goal to be accepted")
    fleet.sail_until(lambda: thrust(fleet, BOAT) > 3.0, "a manoeuvre")

    kill_above_the_allocator(ros, fleet, BOAT, "experiment_node")
    fleet.restart(f"{BOAT}.experiment_node")
    fleet.sail_until(lambda: fleet.says(f"{BOAT}/experiment_node", "experiment") == "not started", "a reason")
    fleet.sail(2.0)
    assert thrust(fleet, BOAT) < 0.1
