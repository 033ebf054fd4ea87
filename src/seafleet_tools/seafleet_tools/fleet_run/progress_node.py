"""Tells `seafleet up`, which does not load ROS itself, how far the fleet has come: a JSON line at a time."""

import json
from dataclasses import dataclass
from functools import partial
from typing import Any

from rosgraph_msgs.msg import Clock
from seafleet_msgs.msg import TrackerStatus

from seafleet_core import Params, param, topics
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_tools.fleet_run.progress import share_done


@dataclass(frozen=True)
class ProgressParams(Params):
    vehicles: tuple[str, ...] = param((), "", "Their namespaces.", live=False)


class ProgressNode(SeafleetNode[ProgressParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("progress_node", ProgressParams, **options)
        self._done: dict[str, float] = {}
        self.create_subscription(Clock, topics.CLOCK, self._on_clock, qos.LATEST)
        for name in self.params.vehicles:
            on_status = partial(self._on_status, name)
            self.create_subscription(TrackerStatus, f"{name}/{topics.TRACKER_STATUS}", on_status, qos.LATEST)

    def _on_status(self, name: str, status: TrackerStatus) -> None:
        self._done[name] = share_done(status.state == TrackerStatus.ARRIVED, status.progress)

    def _on_clock(self, message: Clock) -> None:
        print(json.dumps([message.clock.sec + 1e-9 * message.clock.nanosec, self._done]), flush=True)


if __name__ == "__main__":
    run_nodes(ProgressNode)
