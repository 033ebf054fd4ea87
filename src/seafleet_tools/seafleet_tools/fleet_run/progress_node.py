"""Tells `seafleet up`, which does not load ROS itself, how far the fleet has come: a JSON line at a time."""

import json
from dataclasses import dataclass
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from seafleet_msgs.msg import MissionStatus, Order, SupervisorStatus
from std_msgs.msg import Header

from seafleet_core import Params, messages, param, topics
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_sim.messages import SCRIPTED_SHORE
from seafleet_tools.fleet_run.ending import Glimpse
from seafleet_tools.fleet_run.record import VehicleRecord

_WATCHED = "watched"  # the frame_id of the console's heartbeat while a page is open


@dataclass(frozen=True)
class ProgressParams(Params):
    vehicles: tuple[str, ...] = param((), "", "Their namespaces.", live=False)


class ProgressNode(SeafleetNode[ProgressParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("progress_node", ProgressParams, **options)
        self._records = {name: VehicleRecord() for name in self.params.vehicles}
        self._watched = self._ordered = False
        self.create_subscription(Clock, topics.CLOCK, self._on_clock, qos.LATEST)
        self.create_subscription(Header, topics.HEARTBEAT, self._on_heartbeat, qos.LATEST)
        self.create_subscription(Order, topics.ORDERS, self._on_order, qos.LATEST)
        watched = {
            topics.GROUND_TRUTH: Odometry,
            topics.MISSION_STATUS: MissionStatus,
            topics.SUPERVISOR_STATUS: SupervisorStatus,
        }
        for name, record in self._records.items():
            for topic, kind in watched.items():
                self.create_subscription(kind, f"{name}/{topic}", partial(record.read, topic), qos.LATEST)

    def _on_heartbeat(self, heartbeat: Header) -> None:
        if heartbeat.frame_id != SCRIPTED_SHORE:
            self._watched = heartbeat.frame_id == _WATCHED

    def _on_order(self, order: Order) -> None:
        self._ordered |= order.header.frame_id != SCRIPTED_SHORE

    def _on_clock(self, message: Clock) -> None:
        glimpses = {name: Glimpse.of(record) for name, record in self._records.items()}
        print(
            json.dumps([messages.read_time(message.clock), self._watched or self._ordered, glimpses]),
            flush=True,
        )


if __name__ == "__main__":
    run_nodes(ProgressNode)
