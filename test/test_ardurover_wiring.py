"""The `mavros:=true` wiring on the test autopilot, whose origin is 50 m from the fleet's datum."""

import pytest

from seafleet_bringup import Deployment, load_fleet
from seafleet_bringup.node_types import NAVIGATION, TRACKER, node_class
from seafleet_bringup.wiring import vehicle_nodes
from seafleet_core import Level
from seafleet_core.params import flatten
from seafleet_core.permit import Permit
from support.ardurover import Autopilot, Companion
from support.supervised import BOAT, write_fleet
from usv_control import TrackerState

PATH = [[0, 10], [15, 10], [15, 20]]
FENCE = [[-10, 0], [25, 0], [25, 30], [-10, 30]]


@pytest.fixture
def autopilot():
    return Autopilot((43.5, 16.2), start=(0.0, 10.0, 0.0), origin=(-30.0, 40.0))


def wired(folder, **deployment):
    vehicle = folder / "boat.yaml"
    vehicle.write_text("format_version: 1\nkind: usv\nautopilot: {}\n")
    settings = {TRACKER: {"cruise_speed": 1.5, "solve_deadline": 1e3}}
    member = {"vehicle": str(vehicle), "path": PATH}
    fleet = load_fleet(write_fleet(folder, {BOAT: member}, fence=FENCE, parameters=settings))
    nodes = vehicle_nodes(fleet, BOAT, Deployment(mavros=True, mission=True, **deployment))
    return {node.name: node for node in nodes}


def test_the_wired_tracker_sails_in_the_fleets_map(tmp_path, autopilot):
    nodes = wired(tmp_path)
    boat = Companion(nodes[TRACKER].params, autopilot)
    assert NAVIGATION not in nodes and boat.params.mavros.publish_odometry
    boat.tracker.set_path(PATH)
    while not boat.tracker.status.command.done:
        assert autopilot.time < 60.0, boat.tracker.status
        boat.tracker.set_permit(Permit(autopilot.time))
        boat.sail(0.5)
    shared = boat.rover.state.to_nav_state().position
    assert abs(autopilot.hull.position - (15.0 + 20.0j)) < 0.7
    assert complex(*shared[:2]) == pytest.approx(autopilot.hull.position, abs=0.06)
    assert boat.health("navigation").level is Level.OK


def test_the_wired_nodes_sail_a_mission_over_dds_through_a_reboot(ros, tmp_path, autopilot):
    pytest.importorskip("mavros_msgs", reason="mavros_msgs is not installed")
    from nav_msgs.msg import Odometry

    from support.mavros_rig import MavrosRig

    for name, node in wired(tmp_path, use_sim_time=True).items():
        values = {key: value for key, value in flatten(node.parameters).items() if value not in (None, [])}
        ros.add(node_class(name), values)
    odometry = ros.listen(Odometry, "odom/global")
    rig = MavrosRig(ros, autopilot)
    rig.sail_until(lambda: autopilot.hull.position.real > 7.0)
    autopilot.reboot()
    rig.sail_until(lambda: rig.statuses[-1].state == TrackerState.ARRIVED)
    shared = odometry[-1].pose.pose.position
    assert abs(autopilot.hull.position - (15.0 + 20.0j)) < 0.7
    assert complex(shared.x, shared.y) == pytest.approx(autopilot.hull.position, abs=0.15)
