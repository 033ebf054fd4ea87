"""The navigation node's end of the topics that it shares with the ranging node. Importing this needs ROS."""

import functools
from typing import Any

import seafleet_msgs.msg
from rclpy.node import Node
from seafleet_msgs.msg import RelayedRange
from std_msgs.msg import Header, String

from auv_nav.acoustic.broadcasts import Broadcast
from auv_nav.acoustic.messages import TYPES, read_broadcast, write_broadcast
from auv_nav.cooperative.navigator import CooperativeNavigator
from seafleet_core import messages, topics
from seafleet_core.ros import qos


class RangingLink:
    """It listens for every method, so that a peer which uses another one shows in diagnostics."""

    def __init__(self, node: Node, navigator: CooperativeNavigator) -> None:
        self._navigator = navigator
        method = navigator.params.cooperation.method
        for name, kind in TYPES.items():
            message_type = getattr(seafleet_msgs.msg, kind.__name__)
            on_heard = functools.partial(self._on_heard, kind)
            node.create_subscription(message_type, topics.heard(name), on_heard, qos.RELIABLE)
            if name == method:
                self._to_send = node.create_publisher(message_type, topics.to_send(name), qos.RELIABLE)
        node.create_subscription(Header, topics.COOPERATION_LAUNCH, self._on_launch, qos.RELIABLE)
        node.create_publisher(String, topics.COOPERATION_METHOD, qos.LATCHED).publish(String(data=method))

    def _on_heard(self, kind: type[Broadcast], message: Any) -> None:
        self._navigator.receive(read_broadcast(message, kind))

    def _on_launch(self, request: Header) -> None:
        if broadcast := self._navigator.broadcast(messages.read_time(request.stamp)):
            self._to_send.publish(write_broadcast(self._to_send.msg_type(), broadcast, RelayedRange))
