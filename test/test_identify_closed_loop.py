"""The experiment node sails the simulator over DDS, and `identify` gets the vehicle back from the bag."""

import pytest

from seafleet_core import load_vehicle
from seafleet_core.yaml_files import dump_yaml, load_yaml
from support import CONFIG
from support.command import seafleet_json
from support.identification import errors_percent

CURRENT = [0.1, -0.05]


def sail_experiment(ros, vehicle_file, bag):
    """Sensors, navigation, experiment, allocator and recorder: nothing reads the simulator's truth."""
    from nav_msgs.msg import Odometry
    from rclpy.action import ActionClient
    from seafleet_msgs.action import RunExperiment

    from auv_nav.navigation_node import NavigationNode
    from seafleet_logs.recorder_node import RecorderNode
    from seafleet_sim.simulator_node import SimulatorNode
    from sysid.experiment_node import ExperimentNode
    from thruster_alloc.thruster_alloc_node import ThrusterAllocNode

    common = {"use_sim_time": True, "vehicle_file": str(vehicle_file)}
    programme = {"manoeuvre_duration": 30.0, "period": 5.0, "odom_timeout": 2.0}
    ros.add(NavigationNode, common, "boat")
    ros.add(ExperimentNode, common | programme, "boat")
    ros.add(ThrusterAllocNode, common, "boat")
    recording = {"use_sim_time": True, "output": str(bag), "topics": ["odom", "wrench", "allocation/status"]}
    recorder = ros.add(RecorderNode, recording, "boat")
    world = {"vehicles": ["boat"], "vehicle_files": [str(vehicle_file)], "starts": [0.0] * 4}
    ros.add(SimulatorNode, world | {"world.current": CURRENT, "pacing.real_time_factor": 100.0})

    client = ActionClient(ros.probe, RunExperiment, "/boat/run_experiment")
    ros.callback(client.destroy)
    odometry = ros.listen(Odometry, "/boat/odom")
    ros.wait_for(lambda: client.server_is_ready() and len(odometry) > 30, "navigation to settle")
    accepted = client.send_goal_async(RunExperiment.Goal())
    ros.wait_for(accepted.done, "the goal to be accepted")
    ended = accepted.result().get_result_async()
    ros.wait_for(ended.done, "the experiment to end", timeout=500.0)
    recorder.stop()
    return ended.result().result


def test_the_simulated_vehicle_is_identified_from_the_bag_of_its_experiment(ros, tmp_path):
    description = load_yaml(CONFIG / "vehicles" / "catamaran.yaml")
    description["sensors"] = {"imu": {"rate": 20.0}, "compass": {}, "gnss": {"noise": 0.03, "bias": 0.01}}
    vehicle_file = tmp_path / "boat.yaml"
    vehicle_file.write_text(dump_yaml(description))
    truth = load_vehicle(vehicle_file)

    result = sail_experiment(ros, vehicle_file, tmp_path / "bag")
    assert result.completed, result.reason
    found = seafleet_json("identify", tmp_path / "bag", "--out", tmp_path / "identified")

    vehicle_file.write_text(dump_yaml(description | {"model": "identified/model.yaml"}))
    errors = errors_percent(load_vehicle(vehicle_file).model, truth.model)
    print(f"errors in %: {errors.round(2)}")
    assert errors.max() < 5.0
    assert found["warnings"] == []
    assert list(found["currents_m_s"].values()) == [pytest.approx(CURRENT, abs=0.02)]
