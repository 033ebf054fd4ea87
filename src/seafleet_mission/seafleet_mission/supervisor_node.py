"""The supervisor as a ROS 2 node: health, position and orders in; the permit and a latched status out."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from seafleet_msgs.msg import MissionStatus, SupervisorStatus, TrackerStatus
from seafleet_msgs.msg import Order as OrderMessage
from seafleet_msgs.msg import Permit as PermitMessage
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64, Header
from std_srvs.srv import Trigger

from seafleet_core import Health, InputError, Level, messages, topics
from seafleet_core.permit import Permit, write_permit
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_core.samples import LeakSample
from seafleet_core.supervision import ORDERS, Order, read_order, write_vehicle_status
from seafleet_mission.failsafes import Supervisor, SupervisorParams

_TICK = 0.1  # s
_TICKS_PER_STATUS = 5


class SupervisorNode(SeafleetNode[SupervisorParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("supervisor_node", SupervisorParams, **options)
        self.supervisor = core = Supervisor(self.params, self.load_vehicle(), self.get_namespace().strip("/"))
        self._ticks = 0
        self._said: tuple[Any, ...] = ()
        self._permit = self.create_publisher(PermitMessage, topics.PERMIT, qos.RELIABLE)
        self._status = self.create_publisher(SupervisorStatus, topics.SUPERVISOR_STATUS, qos.LATCHED)
        for kind, topic, callback, profile in (
            (Odometry, topics.ODOM_GLOBAL, self._on_estimate, qos.LATEST),
            (Odometry, topics.ODOM, self._on_odometry, qos.LATEST),
            (TrackerStatus, topics.TRACKER_STATUS, self._on_tracker, qos.LATEST),
            (
                MissionStatus,
                topics.MISSION_STATUS,
                lambda m: core.set_mission(m.running, m.progress),
                qos.LATEST,
            ),
            (DiagnosticArray, topics.HEALTH, self._on_health, qos.SENSOR),
            (BatteryState, topics.BATTERY, lambda m: core.add(messages.read_battery(m)), qos.LATEST),
            (Header, topics.HEARTBEAT, lambda _: core.hear_shore(), qos.LATEST),
            (OrderMessage, topics.ACOUSTIC_ORDERS, partial(self._on_order, acoustic=True), qos.RELIABLE),
            # A reliable reader holds back a repeat until the lost message before it is repaired.
            (OrderMessage, topics.ORDERS, self._on_order, qos.SENSOR),
            (OrderMessage, topics.ORDERS, self._on_order, qos.RELIABLE),
            (Bool, topics.LEAK, self._on_leak, qos.SENSOR),
        ):
            self.create_subscription(kind, topic, callback, profile)
        self._has_position = False
        self._latched_leak: Any = None
        self.subscribe_to_setpoint(Float64, topics.DEPTH_SETPOINT, lambda m: core.hear_depth(m.data))
        for order in ORDERS:
            self.create_service(Trigger, topics.order_service(order), partial(self._on_service, order))
        self.create_timer(1.0, self._listen_for_latched_leak)
        self._timer = self.create_timer(_TICK, self._tick)

    def apply_params(self, params: SupervisorParams) -> None:
        self.supervisor.configure(params)

    def health(self) -> Iterable[Health]:
        return self.supervisor.health()

    def stop(self) -> None:
        self._timer.cancel()
        last = Permit(self.now(), thrust=False, releases=self.supervisor.releases, reason="shutting down")
        self._permit.publish(write_permit(PermitMessage(), last))
        self.supervisor.close()

    def _tick(self) -> None:
        if not (now := self.now()):
            return  # simulated time has not begun
        self._permit.publish(write_permit(PermitMessage(), self.supervisor.step(now)))
        status, self._ticks = self.supervisor.status, self._ticks + 1
        news = (status.state, status.causes, status.confirmed)
        if news != self._said or self._ticks % _TICKS_PER_STATUS == 0:
            self._status.publish(write_vehicle_status(SupervisorStatus(), status))
        if news[:2] != self._said[:2]:
            self.get_logger().info(f"{status.state.name.lower()}: {status.reason}")
        self._said = news
        self._has_position = status.has_position

    def _listen_for_latched_leak(self) -> None:
        """A sensor may speak only of changes. Asking a plain one for its last word would make it warn."""
        publishers = self.get_publishers_info_by_topic(self.resolve_topic_name(topics.LEAK))
        latches = any(each.qos_profile.durability == qos.LATCHED.durability for each in publishers)
        if latches and self._latched_leak is None:
            self._latched_leak = self.create_subscription(Bool, topics.LEAK, self._on_leak, qos.LATCHED)

    def _on_estimate(self, message: Odometry) -> None:
        self.supervisor.set_estimate(messages.read_odometry(message))

    def _on_odometry(self, message: Odometry) -> None:
        if not self._has_position:
            self.supervisor.set_odometry(messages.read_odometry(message))

    def _on_tracker(self, status: TrackerStatus) -> None:
        self.supervisor.set_path(status.path_id, status.state, status.progress)

    def _on_leak(self, message: Bool) -> None:
        self.supervisor.add(LeakSample(self.now(), message.data))

    def _on_health(self, message: DiagnosticArray) -> None:
        own = f"{self.get_fully_qualified_name()}:"
        self.supervisor.report(
            Health(
                status.name.partition(": ")[2] or status.name,
                Level(min(ord(status.level), 2)),
                status.message,
            )
            for status in message.status
            if not status.name.startswith(own)
        )

    def _on_order(self, message: OrderMessage, *, acoustic: bool = False) -> None:
        try:
            if self.supervisor.order(read_order(message), acoustic):
                self._tick()
        except InputError as error:
            self.get_logger().error(str(error), throttle_duration_sec=5.0)

    def _on_service(self, order: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.supervisor.order(Order(order))
        self._tick()
        status = self.supervisor.status
        response.success = not (order in ("release", "resume") and status.latched)
        response.message = f"{status.state.name.lower()}: {status.reason}"
        return response


def main() -> None:
    run_nodes(SupervisorNode)


if __name__ == "__main__":
    main()
