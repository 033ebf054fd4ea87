"""A `FleetPilot` on ROS: plans to and from the fleet, and contacts from an AIS or radar driver."""

import time

from seafleet_msgs.msg import Contact, Plan

from seafleet_core import InputError, topics
from seafleet_core.ros import SeafleetNode, qos
from usv_control.params import TrackerParams
from usv_control.traffic.messages import read_contact, write_plan
from usv_control.traffic.pilot import FleetPilot
from usv_control.traffic.plan import BROADCAST_PERIOD

_LOG_PERIOD = 5.0  # s


def join_fleet(node: SeafleetNode[TrackerParams]) -> FleetPilot:
    """The pilot for this node to step. Its plans are sent and heard without the node's help."""
    name = node.params.separation.name or node.get_namespace().strip("/")
    if not name:
        raise InputError(
            f"{node.get_fully_qualified_name()}: separation needs a namespace or separation.name"
        )
    pilot = FleetPilot(name, node.params, stopwatch=time.perf_counter)
    publisher = node.create_publisher(Plan, topics.PLANS, qos.SENSOR)

    def send() -> None:
        if payload := pilot.broadcast():
            publisher.publish(write_plan(Plan(), node.now(), name, payload))

    def sight(message: Contact) -> None:
        try:
            pilot.sight(*read_contact(message, node.now(), node.params.datum))
        except InputError as error:
            node.get_logger().warning(str(error), throttle_duration_sec=_LOG_PERIOD)

    node.create_timer(BROADCAST_PERIOD, send)
    node.create_subscription(
        Plan, topics.PLANS, lambda plan: pilot.hear(node.now(), bytes(plan.payload)), qos.SENSOR
    )
    node.create_subscription(Contact, topics.CONTACTS, sight, qos.SENSOR)
    return pilot
