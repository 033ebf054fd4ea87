"""The shore's end of the orders: it repeats each until the vehicles have confirmed it."""

import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from seafleet_msgs.msg import AcousticStatus, SupervisorStatus
from seafleet_msgs.msg import Order as OrderMessage

from seafleet_core import topics
from seafleet_core.ros import qos
from seafleet_core.supervision import (
    RESTRICTIONS,
    Order,
    VehicleStatus,
    read_vehicle_status,
    shows_obedience,
    write_order,
)

RADIO, MODEM = "radio", "modem"
_REPEAT_PERIOD = 0.05  # s
_QUICK_REPEATS, _SLOWER = 60, 10  # after so many, it is repeated so many times less often
_SILENCE = 3.0  # s


@dataclass
class Dispatch:
    order: Order
    confirmed: dict[str, str] = field(default_factory=dict)  # by vehicle: RADIO or MODEM
    is_open: bool = True
    repeats: int = 0


class Dispatcher:
    """`statuses` has the last word of each vehicle that it watches."""

    def __init__(
        self,
        node: Node,
        vehicles: Iterable[str] = (),
        listener: Callable[[str, VehicleStatus], None] = lambda *_: None,
    ) -> None:
        self.vehicles: list[str] = []
        self.statuses: dict[str, VehicleStatus] = {}
        self._node, self._listener = node, listener
        self._heard: dict[str, float] = {}
        self._open: list[Dispatch] = []
        self._stops: deque[int] = deque(maxlen=100)  # ids of orders that are no news
        self._orders = node.create_publisher(OrderMessage, topics.ORDERS, qos.RELIABLE)
        node.create_subscription(AcousticStatus, topics.ACOUSTIC_STATUS, self._on_report, qos.SENSOR)
        node.create_subscription(OrderMessage, topics.ORDERS, self._on_order, qos.SENSOR)
        self._timer = node.create_timer(
            _REPEAT_PERIOD, self._repeat, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        self._timer.cancel()
        for name in vehicles:
            self.watch(name)

    def watch(self, vehicle: str) -> None:
        if vehicle not in self.vehicles:
            self.vehicles.append(vehicle)
            topic = "/" + f"{vehicle}/{topics.SUPERVISOR_STATUS}".lstrip("/")
            self._node.create_subscription(
                SupervisorStatus, topic, partial(self._on_status, vehicle), qos.LATEST
            )

    def discover(self) -> None:
        """Watches every vehicle on the network, also one that has no supervisor and so cannot confirm."""
        for topic, _ in self._node.get_topic_names_and_types():
            for ending in (topics.SUPERVISOR_STATUS, topics.TRACKER_STATUS, topics.ALLOCATION_STATUS):
                if topic.endswith(f"/{ending}") and self._node.count_publishers(topic):
                    self.watch(topic.removesuffix(ending).strip("/"))

    def send(self, order: str, vehicle: str = "") -> Dispatch:
        """It is repeated until `close`, or until an order that undoes it is sent."""
        for earlier in list(self._open):
            if earlier.order.order == "stop":
                undone = order == "release" and vehicle in ("", earlier.order.vehicle)
            else:
                undone = "" in (vehicle, earlier.order.vehicle) or vehicle == earlier.order.vehicle
            if undone:
                self.close(earlier)
        self._open.append(dispatch := Dispatch(Order(order, vehicle, secrets.randbelow(2**32 - 1) + 1)))
        self._stops.append(dispatch.order.id)
        self._timer.reset()
        self._repeat()
        return dispatch

    def close(self, dispatch: Dispatch) -> None:
        dispatch.is_open = False
        self._open = [each for each in self._open if each.is_open]
        if not self._open:
            self._timer.cancel()

    def missing(self, dispatch: Dispatch) -> list[str]:
        """The vehicles that have not confirmed it."""
        addressed = [dispatch.order.vehicle] if dispatch.order.vehicle else self.vehicles
        return [name for name in addressed if name not in dispatch.confirmed]

    def _repeat(self) -> None:
        for dispatch in self._open:
            dispatch.repeats += 1
            if dispatch.repeats <= _QUICK_REPEATS or dispatch.repeats % _SLOWER == 0:
                for stamp in self._stamps(dispatch):
                    self._orders.publish(write_order(OrderMessage(), replace(dispatch.order, stamp=stamp)))

    def _stamps(self, dispatch: Dispatch) -> Iterable[float]:
        """The time on the vehicles' own clocks, which may be simulated: they refuse an old release."""
        now = time.monotonic()
        live = [name for name in self.missing(dispatch) if now - self._heard.get(name, -math.inf) < _SILENCE]
        clocks = {round(self.statuses[name].stamp / 5.0): self.statuses[name].stamp for name in live}
        if clocks or dispatch.order.order not in RESTRICTIONS:
            return clocks.values()
        return [self._node.get_clock().now().nanoseconds * 1e-9]  # for a boat that will relay it

    def _on_status(self, vehicle: str, message: SupervisorStatus) -> None:
        self.statuses[vehicle] = status = read_vehicle_status(message)
        self._heard[vehicle] = time.monotonic()
        self._listener(vehicle, status)
        for dispatch in self._open:
            if dispatch.order.id in status.confirmed:
                dispatch.confirmed[vehicle] = RADIO

    def _on_order(self, heard: OrderMessage) -> None:
        """Another operator's new stop must not be undone by the next repeat of our release."""
        if heard.order == "stop" and not (heard.id and heard.id in self._stops):
            self._stops.append(heard.id)
            for each in self._open:
                meets = "" in (heard.vehicle, each.order.vehicle) or heard.vehicle == each.order.vehicle
                if each.order.order == "release" and meets:
                    self.close(each)

    def _on_report(self, message: Any) -> None:
        for dispatch in self._open:
            order = dispatch.order
            obeys = shows_obedience(order.order, message.state, message.cause)
            if obeys and order.vehicle in ("", message.vehicle):
                dispatch.confirmed.setdefault(message.vehicle, MODEM)
