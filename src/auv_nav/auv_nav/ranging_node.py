"""Sends the navigation node's broadcasts in this vehicle's slot, and gives it those heard, with ranges.

It also relays aborts to submerged vehicles, and brings their states back.
"""

import functools
from collections.abc import Iterable
from typing import Any

import seafleet_msgs.msg
from seafleet_msgs.msg import AcousticPacket, AcousticStatus, RelayedRange, SupervisorStatus
from seafleet_msgs.msg import Order as OrderMessage
from std_msgs.msg import Header, String

from auv_nav.acoustic import Ranging, RangingParams
from auv_nav.acoustic.broadcasts import BeaconRange, Broadcast
from auv_nav.acoustic.framing import TICK
from auv_nav.acoustic.messages import TYPES, read_broadcast, write_broadcast
from auv_nav.acoustic.notices import write_report
from seafleet_core import Health, messages, topics
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_core.supervision import Order, read_order, read_vehicle_status, write_order


class RangingNode(SeafleetNode[RangingParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("ranging_node", RangingParams, **options)
        self._ranging = Ranging(self.params)
        self._heard = {}
        for name, kind in TYPES.items():
            message_type = getattr(seafleet_msgs.msg, kind.__name__)
            self._heard[kind] = self.create_publisher(message_type, topics.heard(name), qos.RELIABLE)
            if kind is not BeaconRange:
                on_broadcast = functools.partial(self._on_broadcast, kind)
                self.create_subscription(message_type, topics.to_send(name), on_broadcast, qos.RELIABLE)
        self._launches = self.create_publisher(Header, topics.COOPERATION_LAUNCH, qos.RELIABLE)
        self._packets = self.create_publisher(AcousticPacket, topics.ACOUSTIC_TX, qos.BURST)
        self.create_subscription(AcousticPacket, topics.ACOUSTIC_RX, self._on_packet, qos.SENSOR)
        self.create_subscription(String, topics.COOPERATION_METHOD, self._on_method, qos.LATCHED)
        self._aborts = self.create_publisher(OrderMessage, topics.ACOUSTIC_ORDERS, qos.RELIABLE)
        self._reports = self.create_publisher(AcousticStatus, topics.ACOUSTIC_STATUS, qos.RELIABLE)
        self.create_subscription(OrderMessage, topics.ORDERS, self._on_order, qos.SENSOR)
        self.create_subscription(SupervisorStatus, topics.SUPERVISOR_STATUS, self._on_status, qos.LATEST)
        self.create_timer(TICK, self._on_tick)

    def apply_params(self, params: RangingParams) -> None:
        self._ranging.params = self._ranging.relay.params = params

    def health(self) -> Iterable[Health]:
        return self._ranging.health()

    def _on_method(self, message: String) -> None:
        self._ranging.require_fit(message.data)

    def _on_tick(self) -> None:
        if (launch := self._ranging.next_launch(self.now())) is not None:
            request = Header()
            messages.write_time(request.stamp, launch)
            self._launches.publish(request)
        for packet in self._ranging.take_notices():
            self._packets.publish(messages.write_acoustic(AcousticPacket(), packet))

    def _on_order(self, message: OrderMessage) -> None:
        self._ranging.relay.hear_order(read_order(message), self.now())

    def _on_status(self, message: SupervisorStatus) -> None:
        self._ranging.relay.set_status(read_vehicle_status(message))

    def _on_broadcast(self, kind: type[Broadcast], message: Any) -> None:
        for packet in self._ranging.send(read_broadcast(message, kind)):
            self._packets.publish(messages.write_acoustic(AcousticPacket(), packet))

    def _on_packet(self, message: AcousticPacket) -> None:
        packet = messages.read_acoustic(message)
        if isinstance(notice := self._ranging.receive_notice(packet), Order):
            self._aborts.publish(write_order(OrderMessage(), notice))
        elif notice:
            self._reports.publish(write_report(AcousticStatus(), notice))
        if broadcast := self._ranging.receive(packet):
            publisher = self._heard[type(broadcast)]
            publisher.publish(write_broadcast(publisher.msg_type(), broadcast, RelayedRange))


def main() -> None:
    run_nodes(RangingNode)


if __name__ == "__main__":
    main()
