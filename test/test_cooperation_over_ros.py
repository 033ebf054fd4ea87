"""An AUV's navigation and ranging nodes, each a process of its own, hear a boat in the test's process."""

import pytest

from auv_nav.cooperative import METHODS
from support import CONFIG

AUV, BOAT = (str(CONFIG / "vehicles" / f"{name}.yaml") for name in ("survey_auv", "catamaran"))
# The long broadcasts go in parts.
LINK = {"use_sim_time": True, "slots": 2, "slot_duration": 1.0, "packet_interval": 0.04, "range_sigma": 0.1}


def accepted_ranges(diagnostics, vehicle):
    statuses = [status for message in diagnostics for status in message.status]
    counts = [
        pair
        for status in statuses
        if status.name == f"/{vehicle}/navigation_node: cooperation"
        for pair in status.values
    ]
    return max((int(pair.value) for pair in counts if pair.key == "accepted"), default=0)


def keep_in_step(ros, vehicle, last_thruster):
    """The simulator waits for a vehicle that commands its thrusters, however loaded the machine is."""
    from nav_msgs.msg import Odometry
    from std_msgs.msg import Float64

    thrust = ros.publisher(Float64, f"/{vehicle}/thrusters/{last_thruster}/thrust")
    ros.probe.create_subscription(Odometry, f"/{vehicle}/odom", lambda _: thrust.publish(Float64()), 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_runs_between_processes(ros, method):
    from diagnostic_msgs.msg import DiagnosticArray
    from nav_msgs.msg import Odometry

    from auv_nav.navigation_node import NavigationNode
    from auv_nav.ranging_node import RangingNode
    from seafleet_sim.simulator_node import SimulatorNode

    navigation = {"use_sim_time": True, "cooperation.method": method}
    wrong_start = {"initial_position": [-6.0, 0.0, -20.0], "initial_position_sigma": 5.0}
    ros.start("auv_nav.navigation_node", {**navigation, **wrong_start, "vehicle_file": AUV}, "auv")
    ros.start("auv_nav.ranging_node", {**LINK, "modem_id": 0}, "auv")
    ros.add(NavigationNode, {**navigation, "vehicle_file": BOAT}, "boat")
    ros.add(RangingNode, {**LINK, "modem_id": 1}, "boat")
    ros.wait_for(lambda: ros.probe.count_subscribers("/auv/acoustic/rx"), "the ranging node")
    world = {
        "vehicles": ["auv", "boat"],
        "vehicle_files": [AUV, BOAT],
        "starts": [0.0, 0.0, -20.0, 0.0, 300.0, 0.0, 0.0, 0.0],
        "world.acoustics.loss": 0.0,
        "world.acoustics.range_noise": 0.1,
        "pacing.real_time_factor": 5.0,
    }
    ros.add(SimulatorNode, world)
    keep_in_step(ros, "auv", "lift_stern_starboard")
    keep_in_step(ros, "boat", "starboard")
    estimates, diagnostics = (
        ros.listen(Odometry, "/auv/odom/global"),
        ros.listen(DiagnosticArray, "/diagnostics"),
    )

    ros.wait_for(lambda: accepted_ranges(diagnostics, "boat"), "the boat to hear the AUV", timeout=150.0)
    ros.wait_for(
        lambda: estimates and abs(estimates[-1].pose.pose.position.x) < 1.0,
        "the AUV's correction",
        timeout=150.0,
    )
    assert estimates[-1].pose.covariance[0] < 2.0 < estimates[-1].pose.covariance[7], "only along the range"


def test_the_ranging_node_refuses_a_method_that_its_modem_cannot_carry(ros, capfd):
    from auv_nav.navigation_node import NavigationNode

    ros.add(NavigationNode, {"cooperation.method": "augmented", "vehicle_file": AUV}, "auv")
    process = ros.start("auv_nav.ranging_node", {"slot_duration": 2.0}, "auv")
    ros.wait_for(lambda: process.poll() is not None, "the node to end")
    complaint = capfd.readouterr().err
    assert process.returncode == 2
    assert "augmented sends 546 bytes" in complaint
    assert "Traceback" not in complaint
