import pytest

from seafleet_bringup import Deployment, bundled_fleet, load_fleet, vehicle_nodes
from seafleet_bringup.processes import group_processes
from seafleet_bringup.wiring import simulator_node
from seafleet_core import InputError
from support.fleets import write_fleet

SIMULATED = Deployment(simulated=True, use_sim_time=True, mission=True)


def nodes_of(name, deployment=SIMULATED, settings=None, fleet=None):
    nodes = vehicle_nodes(fleet or load_fleet(bundled_fleet(), settings), name, deployment)
    return {node.name.removesuffix("_node"): node for node in nodes}


def test_each_vehicle_gets_the_nodes_that_its_file_calls_for():
    assert list(nodes_of("usv_01")) == [
        "navigation",
        "ranging",
        "velocity_controller",
        "supervisor",
        "mission",
    ]
    assert set(nodes_of("auv_01")) - set(nodes_of("usv_01")) == {"motion_control", "thruster_alloc"}
    assert not nodes_of("auv_01", settings={"cooperation.method": "none"})["ranging"].params.ranges
    assert list(nodes_of("usv_02", Deployment(experiment=True)))[-3:] == [
        "experiment",
        "thruster_alloc",
        "supervisor",
    ]


def test_a_real_vehicle_neither_starts_a_mission_nor_assumes_its_start_unasked(tmp_path):
    fleet = load_fleet(write_fleet(tmp_path, {"auv": ("auv_01", {"start": [1, 2, -3, 0]})}))
    assert nodes_of("auv", fleet=fleet)["navigation"].params.initial_position == (1.0, 2.0, -3.0)
    real = nodes_of("auv", Deployment(), fleet=fleet)
    assert not real["mission"].params.waypoints and real["mission"].params.depth is None
    assert real["navigation"].params.initial_position is None


def test_under_mavros_nothing_drives_the_thrusters():
    nodes = nodes_of("usv_02", Deployment(mavros=True))
    assert list(nodes) == ["navigation", "ranging", "velocity_controller", "supervisor", "mission"]
    assert nodes["navigation"].remappings["imu/data"] == "mavros/imu/data"
    with pytest.raises(InputError, match="MAVROS can drive only a real usv"):
        nodes_of("usv_02", settings={"mavros.enabled": True})


def test_max_depth_without_a_node_is_motion_controls():
    assert nodes_of("auv_01", settings={"auv_01.max_depth": 9})["motion_control"].params.max_depth == 9


def test_modems_get_a_slot_each():
    fleet = load_fleet(bundled_fleet())
    ranging = [nodes_of(name, fleet=fleet)["ranging"].params for name in fleet.vehicles]
    assert [(each.own_slot, each.slots) for each in ranging] == [(slot, 5) for slot in range(5)]


@pytest.mark.parametrize(
    ("settings", "speeds"),
    [
        ({}, [1.2, 1.1]),
        ({"parameters.velocity_controller_node.cruise_speed": 2}, [2.0, 2.0]),
        ({"cruise_speed": 0.7, "usv_02.cruise_speed": 0.9}, [0.7, 0.9]),
        ({"usv_01.velocity_controller_node.cruise_speed": 0.6}, [0.6, 1.1]),
    ],
)
def test_the_more_specific_value_wins(settings, speeds):
    trackers = [nodes_of(name, settings=settings)["velocity_controller"] for name in ("usv_01", "usv_02")]
    assert [tracker.params.cruise_speed for tracker in trackers] == speeds


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cruise_sped": 1}, "did you mean 'cruise_speed'"),
        ({"control_rate": 5}, "write velocity_controller_node.control_rate or"),
        ({"usv_1.cruise_speed": 1}, "no vehicle is named 'usv_1'; did you mean 'usv_01'"),
        ({"cruise_speed": -1}, "--set: usv_01/velocity_controller_node: cruise_speed must be at least"),
        ({"simulation.sed": 1}, "simulation: unknown key 'sed'; did you mean 'seed'"),
        ({"vehicles.usv_01.depth": 3}, "vehicles.usv_01: a usv has no depth"),
        ({"vehicles.auv_01.start": [0, 0, 5, 0]}, "depths are negative"),
        ({"vehicles.auv_01.path": [[1, 2, 3]]}, r"vehicles.auv_01: path\[0\] must have 2 values"),
        ({"vehicles.auv_01.path": [[0, 0], [597e3, 4817e3]]}, r"auv_01: path\[1\] is 4854 km away"),
        ({"vehicles.auv_01.start": [1e12, 0, 0, 0]}, "auv_01: start is .* give metres from the datum"),
        ({"vehicles.usv_01.vehicle": "none.yaml"}, "none.yaml: No such file"),
        ({"vehicles.2fast.vehicle": "none.yaml"}, "the vehicle name '2fast' must be a letter"),
        ({"parameters.navigation.filter": "eskf"}, "did you mean 'navigation_node'"),
    ],
)
def test_a_mistake_is_named_before_anything_starts(settings, message):
    with pytest.raises(InputError, match=message):
        nodes_of("usv_01", settings=settings)


@pytest.mark.parametrize(("rate", "frame", "lead"), [(10, 0.1, 0.1), (4, 0.1, 0.3), (20, 0.02, 0.1)])
def test_the_simulator_is_paced_to_the_controllers(rate, frame, lead):
    fleet = load_fleet(bundled_fleet(), {"velocity_controller_node.control_rate": rate})
    pacing = simulator_node(fleet, vehicle_nodes(fleet, "auv_01", SIMULATED), SIMULATED).params.pacing
    assert (pacing.frame, pacing.lead) == pytest.approx((frame, lead))


def test_a_vehicles_nodes_share_a_process_unless_asked():
    nodes = list(nodes_of("usv_01").values())
    assert [process.name for process in group_processes(nodes)] == ["usv_01"]
    assert group_processes(nodes, per_node=True)[0].name == "usv_01.navigation_node"
