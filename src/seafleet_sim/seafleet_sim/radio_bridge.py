"""The simulated radio on ROS topics.

A fleet-wide topic reaches every vehicle or none. To cut one vehicle off, its nodes must be remapped to
topics of its own (`radio_topic`), to which this bridge passes what gets through.
"""

import math
from functools import partial
from typing import Any

from rclpy.node import Node
from seafleet_msgs.msg import Order, Plan
from std_msgs.msg import Header

from seafleet_core import topics
from seafleet_core.ros import qos
from seafleet_sim.messages import SCRIPTED_SHORE, radio_topic, write_heartbeat, write_order
from seafleet_sim.world import Reading, World

_CONSOLE_GONE = 1.5  # s of simulated time, which may outrun a console's clock
_FROM_SHORE = {topics.ORDERS: Order, topics.HEARTBEAT: Header}


class RadioBridge:
    """It plays the shore, but leaves the heartbeat to a console while it hears one."""

    def __init__(self, node: Node, world: World, links: bool) -> None:
        self._world, self._links = world, links
        self._console_heard = -math.inf
        self._last_heartbeat = -math.inf
        self._orders_sent: set[int] = set()
        self._publishers = {
            (name, topic): node.create_publisher(kind, radio_topic(name, topic) if name else topic, qos.BURST)
            for name in (world.plants if links else [""])
            for topic, kind in _FROM_SHORE.items()
        }
        node.create_subscription(Header, topics.HEARTBEAT, self._on_heartbeat, qos.LATEST)
        if links:
            node.create_subscription(Order, topics.ORDERS, self._on_order, qos.SENSOR)
            for name in world.plants:
                own = radio_topic(name, topics.PLANS)
                self._publishers[name, topics.PLANS] = node.create_publisher(Plan, own, qos.BURST)
                node.create_subscription(Plan, own, partial(self._on_plan, name), qos.SENSOR)

    def deliver_plans(self) -> None:
        for name, plan in self._world.radio.arrivals(self._world.time):
            self._publishers[name, topics.PLANS].publish(plan)

    def send(self, reading: Reading) -> None:
        """An order or a heartbeat of the script, which has reached this vehicle."""
        name, topic, sample = reading
        publisher = self._publishers[name if self._links else "", topic]
        console_runs = self._world.time < self._console_heard + _CONSOLE_GONE
        if topic == topics.ORDERS:
            if self._links or sample.id not in self._orders_sent:
                self._orders_sent.add(sample.id)
                publisher.publish(write_order(Order(), sample))
        elif not console_runs and (self._links or sample != self._last_heartbeat):
            self._last_heartbeat = sample
            publisher.publish(write_heartbeat(Header(), sample))

    def _on_heartbeat(self, message: Header) -> None:
        if message.frame_id != SCRIPTED_SHORE:
            self._console_heard = self._world.time
            self._relay(topics.HEARTBEAT, message)

    def _on_order(self, message: Order) -> None:
        self._relay(topics.ORDERS, message)

    def _on_plan(self, name: str, plan: Plan) -> None:
        if plan.vehicle == name:  # the others on this topic are those that were delivered to it
            self._world.radio.broadcast(name, plan, self._world.time)

    def _relay(self, topic: str, message: Any) -> None:
        for name in self._world.plants if self._links else ():
            if self._world.radio.reaches_shore(name):
                self._publishers[name, topic].publish(message)
