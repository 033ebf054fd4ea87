"""Sends zeros on thrust and angle topics that have fallen silent. Run it in a process of its own."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from std_msgs.msg import Float64

from seafleet_core import Health, InputError
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_sim.gazebo.guard import ThrustGuard
from seafleet_sim.gazebo.params import GuardParams

WATCH_PERIOD = 0.05  # s


class ThrustGuardNode(SeafleetNode[GuardParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("thrust_guard_node", GuardParams, **options)
        if not self.params.guarded_topics:
            raise InputError(f"{self.get_fully_qualified_name()}: the parameter guarded_topics is empty")
        self._guard = ThrustGuard(self.params)
        self._thrust = {}
        for topic in self.params.guarded_topics:
            self._thrust[topic] = self.create_publisher(Float64, topic, qos.RELIABLE)
            self.create_subscription(Float64, topic, partial(self._on_thrust, topic), qos.LATEST)
        self.create_timer(WATCH_PERIOD, lambda: self._send_zeros(self._guard.overdue(self.now())))

    def apply_params(self, params: GuardParams) -> None:
        self._guard.params = params

    def health(self) -> Iterable[Health]:
        return self._guard.health()

    def stop(self) -> None:
        self._send_zeros(self._thrust)

    def _on_thrust(self, topic: str, message: Float64) -> None:
        self._guard.heard(topic, message.data)

    def _send_zeros(self, thrust_topics: Iterable[str]) -> None:
        for topic in thrust_topics:
            self._thrust[topic].publish(Float64())


def main() -> None:
    run_nodes(ThrustGuardNode)


if __name__ == "__main__":
    main()
