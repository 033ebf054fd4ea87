"""wrench in; thrusters/NAME/thrust and allocation/status out."""

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import WrenchStamped
from seafleet_msgs.msg import AllocationStatus as StatusMessage
from std_msgs.msg import Float64

from seafleet_core import Health, messages, topics
from seafleet_core.actuation import AllocationStatus
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from thruster_alloc.allocator import ThrustAllocator
from thruster_alloc.messages import write_allocation_status
from thruster_alloc.params import AllocatorParams

WATCHDOG_PERIOD = 0.1  # s


class ThrusterAllocNode(SeafleetNode[AllocatorParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("thruster_alloc_node", AllocatorParams, **options)
        self.allocator = ThrustAllocator(self.params, self.load_vehicle())
        self._thrust = [
            self.create_publisher(Float64, topics.thrust(name), qos.RELIABLE) for name in self.allocator.names
        ]
        self._status_publisher = self.create_publisher(StatusMessage, topics.ALLOCATION_STATUS, qos.RELIABLE)
        self.create_subscription(WrenchStamped, topics.WRENCH, self._on_wrench, qos.LATEST)
        self.create_timer(WATCHDOG_PERIOD, self._watch)

    def apply_params(self, params: AllocatorParams) -> None:
        self.allocator.configure(params)

    def health(self) -> Iterable[Health]:
        return self.allocator.health()

    def stop(self) -> None:
        self._publish(self.allocator.stop(self.now(), "shutdown"))

    def _on_wrench(self, message: WrenchStamped) -> None:
        self.allocator.set_wrench(messages.read_stamp(message), messages.read_wrench(message))
        self._publish(self.allocator.step(self.now()))

    def _watch(self) -> None:
        if self.allocator.stop_reason(self.now()):
            self._publish(self.allocator.step(self.now()))

    def _publish(self, status: AllocationStatus) -> None:
        for publisher, newtons in zip(self._thrust, status.thrust.tolist(), strict=True):
            publisher.publish(Float64(data=newtons))
        self._status_publisher.publish(write_allocation_status(StatusMessage(), status))


def main() -> None:
    run_nodes(ThrusterAllocNode)


if __name__ == "__main__":
    main()
