"""The base of every node: parameters from a `Params` class, diagnostics, and a safe stop."""

import array
from collections.abc import Callable, Iterable
from typing import Any, Generic

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.parameter import Parameter

from seafleet_core import topics
from seafleet_core.errors import InputError
from seafleet_core.health import Health
from seafleet_core.messages import write_header
from seafleet_core.parameter_files import VEHICLE_FILE, own_parameters
from seafleet_core.params import P, ParamInfo
from seafleet_core.ros import qos
from seafleet_core.vehicle import Vehicle, load_vehicle

DIAGNOSTICS_PERIOD = 1.0  # s


class SeafleetNode(Node, Generic[P]):
    """Besides `params`, each node has the parameter `vehicle_file`, which `load_vehicle` reads.

    `options` go to `rclpy.node.Node`.
    """

    def __init__(self, name: str, params_type: type[P], **options: Any) -> None:
        super().__init__(name, **options)
        given = {key: _value(parameter) for key, parameter in self._parameter_overrides.items()}
        self.params: P = self.load_params(params_type, own_parameters(given))
        for key, value, _, info in self.params.describe():
            self._declare(key, value, info)
        self._vehicle_file = str(given.get(VEHICLE_FILE, ""))
        self._declare(
            VEHICLE_FILE, self._vehicle_file, ParamInfo("", "The vehicle's description.", live=False)
        )
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, qos.RELIABLE)
        self._own_diagnostics = self.create_publisher(DiagnosticArray, topics.HEALTH, qos.RELIABLE)
        self.create_timer(DIAGNOSTICS_PERIOD, self.publish_diagnostics)

    def load_params(self, params_type: type[P], values: dict[str, Any]) -> P:
        return params_type.from_mapping(values, self.get_fully_qualified_name())

    def apply_params(self, params: P) -> None:
        """Override to take a live change. Raising `InputError` refuses it."""

    def health(self) -> Iterable[Health]:
        """Override to report on /diagnostics."""
        return ()

    def stop(self) -> None:
        """Override to publish the last, safe command. Called at shutdown, while ROS still works."""

    def now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9

    def create_timer(self, timer_period_sec: float, callback: Callable[[], None], **options: Any) -> Any:
        """On a steady clock outside simulation: a step back of the system's would hold up every watchdog."""
        if not self.get_parameter("use_sim_time").value:
            options.setdefault("clock", Clock(clock_type=ClockType.STEADY_TIME))
        return super().create_timer(timer_period_sec, callback, **options)

    def subscribe_to_setpoint(self, message_type: type, topic: str, callback: Callable[[Any], None]) -> None:
        """Hears latched and plain publishers alike, which takes two subscriptions. It may hear one twice."""
        quiet = SubscriptionEventCallbacks(
            use_default_callbacks=False
        )  # or a plain one is said to be unheard
        for profile in (qos.LATCHED, qos.RELIABLE):
            self.create_subscription(message_type, topic, callback, profile, event_callbacks=quiet)

    def load_vehicle(self) -> Vehicle:
        if not self._vehicle_file:
            raise InputError(f"{self.get_fully_qualified_name()}: the parameter {VEHICLE_FILE} is not set")
        return load_vehicle(self._vehicle_file)

    def publish_diagnostics(self) -> None:
        message = DiagnosticArray(status=[self._as_diagnostic(health) for health in self.health()])
        if message.status:
            write_header(message, self.now(), "")
            self._diagnostics.publish(message)
            self._own_diagnostics.publish(
                message
            )  # for the supervisor, which must not hear the whole fleet's

    def _as_diagnostic(self, health: Health) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=bytes([health.level]),
            name=f"{self.get_fully_qualified_name()}: {health.name}",
            message=health.message,
            hardware_id=self.get_namespace().strip("/"),
            values=[
                KeyValue(key=key, value=f"{value:.6g}" if isinstance(value, float) else str(value))
                for key, value in health.values.items()
            ],
        )

    def _declare(self, key: str, value: Any, info: ParamInfo) -> None:
        descriptor = ParameterDescriptor(
            description=info.description + (f" [{info.unit}]" if info.unit else ""),
            additional_constraints=info.allowed,
            read_only=not info.live,
            dynamic_typing=True,  # or ROS would refuse 10 for 10.0; `Params` checks the type
        )
        value = list(value) if isinstance(value, tuple) else value
        self.declare_parameter(key, value, descriptor, ignore_override=True)

    def _on_set_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = own_parameters({parameter.name: _value(parameter) for parameter in parameters})
        if changes:
            try:
                params = self.params.updated(changes)
                self.apply_params(params)
            except InputError as error:
                return SetParametersResult(successful=False, reason=str(error))
            self.params = params
        return SetParametersResult(successful=True)


def _value(parameter: Parameter) -> Any:
    return list(parameter.value) if isinstance(parameter.value, array.array) else parameter.value
