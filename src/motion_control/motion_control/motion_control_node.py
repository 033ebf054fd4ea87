"""odom, cmd_vel, depth_setpoint, allocation/status and the permit in; wrench out."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from seafleet_msgs.msg import AllocationStatus, Guidance, Permit
from std_msgs.msg import Float64

from motion_control.controller import MotionController
from motion_control.messages import read_allocation_status
from motion_control.params import MotionParams
from seafleet_core import Array, Health, messages, topics
from seafleet_core.guidance import read_guidance
from seafleet_core.permit import read_permit
from seafleet_core.ros import SeafleetNode, qos, run_nodes

WATCHDOG_PERIOD = 0.1  # s
_JITTER = 0.1  # of a period, by which odometry may come early


class MotionControlNode(SeafleetNode[MotionParams]):
    """On a stop it sends one zero wrench and falls silent, which trips the allocator's watchdog too."""

    def __init__(self, **options: Any) -> None:
        super().__init__("motion_control_node", MotionParams, **options)
        self.controller = MotionController(self.params, self.load_vehicle())
        self._driving = False
        self._last_tick = -math.inf
        self._wrench = self.create_publisher(WrenchStamped, topics.WRENCH, qos.RELIABLE)
        self.create_subscription(Odometry, topics.ODOM, self._on_odom, qos.LATEST)
        self.create_subscription(TwistStamped, topics.CMD_VEL, self._on_cmd_vel, qos.LATEST)
        self.subscribe_to_setpoint(Float64, topics.DEPTH_SETPOINT, self._on_depth)
        self.create_subscription(AllocationStatus, topics.ALLOCATION_STATUS, self._on_allocation, qos.LATEST)
        self.create_subscription(Permit, topics.PERMIT, self._on_permit, qos.LATEST)
        self.create_subscription(Guidance, topics.GUIDANCE, self._on_guidance, qos.LATEST)
        self.create_timer(WATCHDOG_PERIOD, self._watch)

    def apply_params(self, params: MotionParams) -> None:
        self.controller.configure(params)

    def health(self) -> Iterable[Health]:
        return self.controller.health()

    def stop(self) -> None:
        self._publish(np.zeros(6))

    def _on_odom(self, message: Odometry) -> None:
        stamp = messages.read_stamp(message)
        if not 0.0 < (stamp - self._last_tick) * self.params.control_rate < 1.0 - _JITTER:
            self._last_tick = stamp
            self.controller.set_state(messages.read_odometry(message))
            self._tick()

    def _on_cmd_vel(self, message: TwistStamped) -> None:
        self.controller.set_command(messages.read_stamp(message), messages.read_twist(message))

    def _on_depth(self, message: Float64) -> None:
        self.controller.set_depth(message.data)

    def _on_allocation(self, message: AllocationStatus) -> None:
        self.controller.set_allocation(read_allocation_status(message))

    def _on_guidance(self, message: Guidance) -> None:
        self.controller.set_guidance(read_guidance(message))

    def _on_permit(self, message: Permit) -> None:
        self.controller.set_permit(read_permit(message))

    def _watch(self) -> None:
        if self.controller.steps_without_odometry(self.now()):
            self._tick()

    def _tick(self) -> None:
        now = self.now()
        wrench = self.controller.step(now)
        was_driving, self._driving = self._driving, not self.controller.stop_reason(now)
        if self._driving or was_driving:
            self._publish(wrench)

    def _publish(self, wrench: Array) -> None:
        self._wrench.publish(messages.write_wrench(WrenchStamped(), self.now(), wrench))


def main() -> None:
    run_nodes(MotionControlNode)


if __name__ == "__main__":
    main()
