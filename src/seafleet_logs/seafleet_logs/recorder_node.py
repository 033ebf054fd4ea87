"""Records topics to an MCAP bag, where `ros2 bag` is not installed. Messages are never deserialised."""

import importlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from seafleet_core import Health, Level
from seafleet_core.ros import SeafleetNode, run_nodes
from seafleet_logs.recorder import Recorder, RecorderParams


@dataclass
class _Tap:
    subscription: Any
    reliable: bool
    latched: bool
    publishers: int


class RecorderNode(SeafleetNode[RecorderParams]):
    """A topic is taken as soon as anyone names it, even a subscriber, so as to get its first message."""

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder_node", RecorderParams, **options)
        self._recorder = Recorder(self.params)
        self._clock_now = self.get_clock().now
        self._taps: dict[str, _Tap] = {}
        self._unwanted: set[str] = set()
        self._unknown_types: dict[str, str] = {}
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # these must run while simulated time stands
        self.create_timer(self.params.discovery_period, self._discover, clock=steady)
        self.create_timer(
            self.params.flush_period, lambda: self._recorder.flush(self._now_ns()), clock=steady
        )
        self.get_logger().info(f"Recording to {self._recorder.path}")
        self._discover()

    def apply_params(self, params: RecorderParams) -> None:
        self._unwanted.clear()
        for topic in [name for name in self._taps if not params.wants(name, self.get_namespace())]:
            self._drop(topic)

    def health(self) -> Iterator[Health]:
        yield from self._recorder.health()
        if self._unknown_types:
            yield Health("types", Level.WARN, "not installed, so not recorded", self._unknown_types)

    def stop(self) -> None:
        for topic in self._taps:
            self._drain(topic)
        self._recorder.close(self._now_ns())

    def destroy_node(self) -> None:
        self._recorder.close(self._now_ns())
        super().destroy_node()

    def _now_ns(self) -> int:
        return self._clock_now().nanoseconds

    def _discover(self) -> None:
        for topic, types in self.get_topic_names_and_types():
            if topic in self._unwanted or topic in self._unknown_types:
                continue
            tap = self._taps.get(topic)
            if tap is None and not self.params.wants(topic, self.get_namespace()):
                self._unwanted.add(topic)
            elif tap is None or tap.publishers != self.count_publishers(topic):
                self._match_publishers(topic, types[0])

    def _match_publishers(self, topic: str, type_name: str) -> None:
        """Asks for the most that every publisher offers; more would not connect to all of them."""
        publishers = self.get_publishers_info_by_topic(topic)
        offers = [publisher.qos_profile for publisher in publishers]
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        latched = {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}
        tap = self._taps.get(topic)
        if tap and (not offers or (tap.reliable, tap.latched) == (reliable, latched)):
            tap.publishers = len(offers)
            return
        if tap:
            self._drop(topic)
        type_name = publishers[0].topic_type if publishers else type_name
        try:
            subscription = self._subscribe(topic, type_name, reliable, latched)
        except Exception as error:  # whatever a stranger's type does, the other nodes must go on
            self._unknown_types[topic] = type_name
            self.get_logger().warning(f"{topic} is not recorded: cannot load {type_name}: {error}")
        else:
            self._recorder.add_topic(topic, type_name, latched)
            self._taps[topic] = _Tap(subscription, reliable, latched, len(offers))

    def _subscribe(self, topic: str, type_name: str, reliable: bool, latched: bool) -> Any:
        module, _, class_name = type_name.replace("/", ".").rpartition(".")
        profile = QoSProfile(
            depth=self.params.queue_depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        return self.create_subscription(
            getattr(importlib.import_module(module), class_name),
            topic,
            lambda cdr: self._recorder.write(topic, self._now_ns(), cdr),
            profile,
            raw=True,
            # The warning of a QoS mismatch could come after the subscription is replaced, and crash rclpy.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def _drop(self, topic: str) -> None:
        self._drain(topic)
        self.destroy_subscription(self._taps.pop(topic).subscription)

    def _drain(self, topic: str) -> None:
        """Writes what has arrived and has not had its callback yet."""
        subscription = self._taps[topic].subscription
        with subscription.handle:
            for _ in range(self.params.queue_depth):
                if (taken := subscription.handle.take_message(subscription.msg_type, True)) is None:
                    break
                self._recorder.write(topic, self._now_ns(), taken[0])


def main() -> None:
    run_nodes(RecorderNode)


if __name__ == "__main__":
    main()
