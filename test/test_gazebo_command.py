"""seafleet gazebo, and the nodes that a fleet needs in Gazebo and in VRX."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from seafleet_bringup import Deployment, bundled_fleet, load_fleet
from seafleet_bringup.gazebo_wiring import gazebo_export, gazebo_nodes, vrx_nodes
from seafleet_bringup.processes import group_processes
from seafleet_core import Datum, InputError, load_vehicle
from seafleet_core.dynamics import Hydrodynamics, actuator_wrench, allocation_matrix
from seafleet_sim.gazebo import Export, ExportOptions
from support import CONFIG
from support.command import refusal, seafleet_json
from support.fleets import write_fleet
from thruster_alloc import parse_description

IN_GAZEBO = Deployment(simulated=True, use_sim_time=True, mission=True)


def test_it_writes_a_world_a_bridge_and_a_model_that_allocate_reads_back(tmp_path):
    settings = ["--set", "gazebo.step=0.005", "--set", "simulation.current=[0.5, 0]"]
    files = seafleet_json("gazebo", "--out", tmp_path, *settings)["files"]
    assert len(files) == 2 + 2 * 5 and all(Path(file).is_file() for file in files)
    assert "/auv_03/thrusters/bow_port/thrust" in (tmp_path / "report.html").read_text()

    world = ElementTree.parse(tmp_path / "world.sdf").find("world")
    assert world.findtext("physics/max_step_size") == "0.005"
    assert world.findtext("spherical_coordinates/latitude_deg") == "43.5"
    assert world.findtext("model[@name='auv_02']/plugin/default_current") == "0.5 0 0"
    pose = world.findtext("model[@name='auv_02']/pose").split()
    assert np.array(pose, dtype=float) == pytest.approx([18, 0, -0.15, 0, 0, np.pi / 2])

    read = seafleet_json("allocate", tmp_path / "models/auv_01/model.sdf", "--out", tmp_path / "allocate")
    thrusters = load_fleet(bundled_fleet()).vehicles["auv_01"].thrusters
    assert np.array(read["matrix"]) == pytest.approx(allocation_matrix(thrusters), abs=1e-4)


def test_it_keeps_an_edited_world(tmp_path):
    (tmp_path / "world.sdf").write_text("mine")
    assert "world.sdf exists" in refusal("gazebo", "--out", tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("gazebo.stp=0.01", "did you mean 'step'?"),
        ("gazebo.step=0.05", "needs a step of at most"),
        ("cruise_speed=1", "holds no parameters of velocity_controller_node"),
    ],
)
def test_it_refuses_a_setting_that_cannot_work(tmp_path, setting, cause):
    assert cause in refusal("gazebo", "--out", tmp_path / "out", "--set", setting)
    assert not (tmp_path / "out").exists()


def test_it_refuses_a_name_that_sdf_reserves(tmp_path):
    fleet = write_fleet(tmp_path, {"world": ("usv_02", {})})
    assert f"{fleet}: vehicles.world: SDF" in refusal("gazebo", fleet, "--out", tmp_path / "out")


def test_every_bridged_thruster_is_guarded_from_a_process_of_its_own():
    fleet = load_fleet(bundled_fleet())
    export = gazebo_export(fleet, ExportOptions())
    processes = {each.name: each.nodes for each in group_processes(gazebo_nodes(fleet, export, IN_GAZEBO))}
    (guard,), (sensors,) = processes["thrust_guard_node"], processes["gazebo_node"]
    entries = yaml.safe_load(export.files()["bridge.yaml"])
    commanded = [entry["ros_topic_name"] for entry in entries if entry["direction"] == "ROS_TO_GZ"]
    assert list(guard.params.guarded_topics) == commanded and len(commanded) == 2 + 2 + 3 * 8
    assert sensors.params.sea.current == fleet.file.simulation.current


def test_the_wamv_is_wired_to_the_topics_of_vrx():
    nodes = {n.name: n for n in vrx_nodes(load_fleet(CONFIG / "examples" / "vrx_fleet.yaml"), IN_GAZEBO)}
    guarded = nodes["thrust_guard_node"].params.guarded_topics
    assert guarded == ("/wamv/thrusters/left/thrust", "/wamv/thrusters/right/thrust")
    assert nodes["navigation_node"].params.compass.from_imu
    with pytest.raises(InputError, match="usv_01: VRX has only boats with thrusters"):
        vrx_nodes(load_fleet(bundled_fleet()), IN_GAZEBO)


@pytest.mark.parametrize("name", ["torpedo_auv", "rudder_boat", "wamv_steered"])
def test_a_model_with_servos_reads_back_as_the_same_vehicle(name):
    vehicle = load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    files = Export({"one": (vehicle, (0.0, 0.0, 0.0, 0.0))}, Datum(), (0.0, 0.0), ExportOptions()).files()
    read = parse_description(files["models/one/model.sdf"]).vehicle
    assert (read.kind, list(read.servos)) == (vehicle.kind, list(vehicle.servos))
    for ours, theirs in zip(vehicle.servos.values(), read.servos.values(), strict=True):
        assert (theirs.max_angle, theirs.max_rate) == pytest.approx(
            (ours.max_angle, ours.max_rate), rel=0.011
        )
    nu = [1.5, 0.2, 0, 0, 0, -0.1] if vehicle.kind == "usv" else [1.5, 0.2, -0.1, 0, 0.05, -0.1]
    axes = [1, 5] if vehicle.kind == "usv" else [1, 2, 4, 5]
    first, second = (
        np.add(Hydrodynamics.of(each).wrench(nu), actuator_wrench(each, 1.5, [30, 20], [0.1, -0.2]))[axes]
        for each in (vehicle, read)
    )
    assert second == pytest.approx(first, rel=1e-3)


def test_angles_are_bridged_and_guarded_and_what_gazebo_lacks_is_named(tmp_path):
    file = CONFIG / "examples" / "fins_fleet.yaml"
    fleet = load_fleet(file)
    nodes = {
        each.name: each for each in gazebo_nodes(fleet, gazebo_export(fleet, ExportOptions()), IN_GAZEBO)
    }
    notes = seafleet_json("gazebo", file, "--set", "simulation.waves.height=0.3", "--out", tmp_path)["notes"]
    entries = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    commanded = [entry["ros_topic_name"] for entry in entries if entry["direction"] == "ROS_TO_GZ"]
    assert list(nodes["thrust_guard_node"].params.guarded_topics) == commanded
    assert "/torpedo/actuators/stern_planes/angle" in commanded
    assert notes[0] == "Gazebo ignores these settings of the simulation: waves."


def test_a_steered_wamv_is_wired_to_the_steering_of_vrx():
    steered = {"vehicles.wamv.vehicle": "../vehicles/wamv_steered.yaml"}
    nodes = {
        n.name: n for n in vrx_nodes(load_fleet(CONFIG / "examples" / "vrx_fleet.yaml", steered), IN_GAZEBO)
    }
    assert nodes["thruster_alloc_node"].remappings["actuators/left_steering/angle"] == "thrusters/left/pos"
    assert "/wamv/thrusters/right/pos" in nodes["thrust_guard_node"].params.guarded_topics
