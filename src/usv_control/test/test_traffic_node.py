"""The tracker's node with separation, over real DDS."""

import pytest
from nav_msgs.msg import Odometry
from seafleet_msgs.msg import Contact, Plan

from seafleet_core import Datum, topics
from seafleet_core.messages import write_header
from support.ros_graph import RosGraph
from usv_control import traffic
from usv_control.velocity_controller_node import VelocityControllerNode

pytestmark = pytest.mark.ros

DATUM = Datum(43.5, 16.2)


def test_the_node_sends_its_plan_and_avoids_a_contact_given_in_degrees(tmp_path):
    with RosGraph(tmp_path) as graph:
        parameters = {"separation.enabled": True, "datum.latitude": 43.5, "datum.longitude": 16.2}
        node = graph.add(VelocityControllerNode, parameters, namespace="usv_07")
        node.tracker.set_path([(0, 0), (30, 0)])
        plans = graph.listen(Plan, topics.PLANS)
        poses = graph.publisher(Odometry, f"/usv_07/{topics.ODOM_GLOBAL}")
        contacts = graph.publisher(Contact, f"/usv_07/{topics.CONTACTS}")
        latitude, longitude, _ = DATUM.to_geodetic((6.0, 0.0, 0.0))

        def report():
            pose = Odometry()
            write_header(pose, node.now(), "map")
            pose.pose.pose.position.y = 1e-3 * (node.now() % 1.0)
            poses.publish(pose)
            contacts.publish(
                Contact(id="buoy", geodetic=True, latitude=latitude, longitude=longitude, radius=1.0)
            )

        graph.probe.create_timer(0.1, report)
        graph.wait_for(
            lambda: any(h.message == "keeping clear of buoy" for h in node.health()), "a manoeuvre"
        )
        graph.wait_for(lambda: plans, "a plan")
        assert plans[-1].vehicle == traffic.Plan.decode(bytes(plans[-1].payload)).name == "usv_07"
