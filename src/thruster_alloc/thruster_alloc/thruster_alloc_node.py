"""wrench in; thrusters/NAME/thrust, actuators/NAME/angle and allocation/status out."""

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from seafleet_msgs.msg import AllocationStatus as StatusMessage
from seafleet_msgs.msg import Permit as PermitMessage
from seafleet_msgs.srv import SetThrusterEnabled
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64, String

from seafleet_core import Health, InputError, Level, messages, topics
from seafleet_core.actuation import AllocationStatus
from seafleet_core.dynamics import AXES
from seafleet_core.parameter_files import VEHICLE_FILE
from seafleet_core.permit import read_permit
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from thruster_alloc.allocator import ThrustAllocator
from thruster_alloc.description import Description, load_description, parse_description
from thruster_alloc.messages import write_allocation_status
from thruster_alloc.params import AllocatorParams

WATCHDOG_PERIOD = 0.1  # s


class ThrusterAllocNode(SeafleetNode[AllocatorParams]):
    """Thrusters come from `vehicle_file`, else the parameter `robot_description`, else that topic."""

    def __init__(self, **options: Any) -> None:
        super().__init__("thruster_alloc_node", AllocatorParams, **options)
        self._driver: _Driver | None = None
        self._waiting = Health(
            "allocation", Level.WARN, "waiting for robot_description: no vehicle_file is set"
        )
        if file := self.get_parameter(VEHICLE_FILE).value:
            self._start(load_description(file, self.params.description))
        elif self.params.robot_description:
            self._start(parse_description(self.params.robot_description, self.params.description))
        else:
            self.get_logger().warning(self._waiting.message)
            self.create_subscription(String, topics.ROBOT_DESCRIPTION, self._on_description, qos.LATCHED)

    def apply_params(self, params: AllocatorParams) -> None:
        if self._driver:
            self._driver.configure(params)

    def health(self) -> Iterable[Health]:
        return self._driver.allocator.health() if self._driver else [self._waiting]

    def stop(self) -> None:
        if self._driver:
            self._driver.publish(self._driver.allocator.stop(self.now(), "shutdown"))

    def _on_description(self, message: String) -> None:
        if self._driver:
            return  # the thrusters do not change under way
        try:
            self._start(parse_description(message.data, self.params.description))
        except InputError as error:
            self._waiting = Health("allocation", Level.ERROR, str(error))
            self.get_logger().error(str(error))

    def _start(self, description: Description) -> None:
        allocator = ThrustAllocator(self.params, description.vehicle)
        for note in description.notes:
            self.get_logger().warning(note)
        self._driver = _Driver(self, allocator)


class _Driver:
    """The node's topics and service, which exist once the thrusters are known."""

    def __init__(self, node: ThrusterAllocNode, allocator: ThrustAllocator) -> None:
        self._node, self.allocator = node, allocator
        self._thrust = [
            node.create_publisher(Float64, topics.thrust(n), qos.RELIABLE) for n in allocator.names
        ]
        self._angles = [
            node.create_publisher(Float64, topics.angle(n), qos.RELIABLE) for n in allocator.servos
        ]
        self._commands = []
        if allocator.params.command.table:
            names = map(topics.thruster_command, allocator.names)
            self._commands = [node.create_publisher(Float64, name, qos.RELIABLE) for name in names]
            node.create_subscription(BatteryState, topics.BATTERY, self._on_battery, qos.LATEST)
        self._status = node.create_publisher(StatusMessage, topics.ALLOCATION_STATUS, qos.RELIABLE)
        self._odom = None
        self._listen_for_odometry()
        node.create_subscription(WrenchStamped, topics.WRENCH, self._on_wrench, qos.LATEST)
        node.create_subscription(PermitMessage, topics.PERMIT, self._on_permit, qos.LATEST)
        node.create_service(SetThrusterEnabled, topics.SET_THRUSTER_ENABLED, self._on_set_enabled)
        node.create_timer(WATCHDOG_PERIOD, self._watch)

    def configure(self, params: AllocatorParams) -> None:
        self.allocator.configure(params)
        self._listen_for_odometry()

    def publish(self, status: AllocationStatus) -> None:
        commands = self.allocator.commands(status.thrust)
        outputs = (self._angles, status.angles), (self._thrust, status.thrust), (self._commands, commands)
        for publishers, values in outputs:
            for publisher, value in zip(publishers, () if values is None else values, strict=True):
                publisher.publish(Float64(data=float(value)))
        self._status.publish(write_allocation_status(StatusMessage(), status))

    def _listen_for_odometry(self) -> None:
        """Only when it is needed: every message costs time."""
        if self.allocator.reads_odometry and self._odom is None:
            self._odom = self._node.create_subscription(Odometry, topics.ODOM, self._on_odom, qos.LATEST)

    def _on_wrench(self, message: WrenchStamped) -> None:
        self.allocator.set_wrench(messages.read_stamp(message), messages.read_wrench(message))
        self.publish(self.allocator.step(self._node.now()))

    def _on_permit(self, message: PermitMessage) -> None:
        self.allocator.set_permit(read_permit(message))
        if not self.allocator.status.stop_reason:
            self._watch()  # a stop does not wait for the next wrench

    def _on_odom(self, message: Odometry) -> None:
        self.allocator.set_state(messages.read_odometry(message))

    def _on_battery(self, message: BatteryState) -> None:
        self.allocator.set_voltage(message.voltage)

    def _watch(self) -> None:
        """Zeros are repeated, since a driver may miss one and have no time-out of its own."""
        now = self._node.now()
        if self.allocator.stop_reason(now):
            self.publish(self.allocator.step(now))

    def _on_set_enabled(self, request: Any, response: Any) -> Any:
        try:
            self.allocator.set_enabled(request.name, request.enabled)
        except InputError as error:
            response.message = str(error)
            return response
        disabled = list(self.allocator.params.disabled)
        self._node.set_parameters([Parameter("disabled", Parameter.Type.STRING_ARRAY, disabled)])
        axes = ", ".join(AXES[axis] for axis in self.allocator.actuation.controlled_axes)
        response.success, response.message = True, f"can control: {axes or 'nothing'}"
        return response


def main() -> None:
    run_nodes(ThrusterAllocNode)


if __name__ == "__main__":
    main()
