"""What is kept of a run in order to score it. `sim` fills it as it goes, and `up` from its bag."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from seafleet_bringup import Fleet
from seafleet_core import Level, NavState, messages, topics
from seafleet_logs import open_bag
from usv_control import TrackerState

Row = tuple[float, ...]


@dataclass
class VehicleRecord:
    truth: list[Row] = field(default_factory=list)  # time, x, y, z
    estimate: list[Row] = field(default_factory=list)  # time, x, y, z, P_xx, P_xy, P_yy
    commands: list[Row] = field(default_factory=list)  # time, speed, yaw rate
    thrust: list[Row] = field(default_factory=list)  # time, then newtons for each thruster
    arrival: float = math.inf
    complaints: dict[str, str] = field(default_factory=dict)  # diagnostics that were not OK at the end

    def add_truth(self, state: NavState) -> None:
        self.truth.append((state.stamp, *state.position.tolist()))

    def add_estimate(self, state: NavState) -> None:
        covariance = state.pose_covariance
        self.estimate.append(
            (state.stamp, *state.position.tolist(), *covariance[0, :2].tolist(), covariance[1, 1])
        )

    def add_tracking(self, stamp: float, state: int, speed: float, yaw_rate: float) -> None:
        self.commands.append((stamp, speed, yaw_rate))
        if state == TrackerState.ARRIVED:
            self.arrival = min(self.arrival, stamp)

    def add_health(self, name: str, level: int, message: str) -> None:
        if level == Level.OK:
            self.complaints.pop(name, None)
        else:
            self.complaints[name] = message


def read_records(bag_path: Path, fleet: Fleet) -> dict[str, VehicleRecord]:
    records = {name: VehicleRecord() for name in fleet.vehicles}
    scored = (topics.GROUND_TRUTH, topics.ODOM_GLOBAL, topics.TRACKER_STATUS, topics.ALLOCATION_STATUS)
    sources = {f"/{name}/{topic}": (record, topic) for name, record in records.items() for topic in scored}
    with open_bag(bag_path) as bag:
        wanted = [topic for topic in (*sources, topics.DIAGNOSTICS) if topic in bag.topics]
        for topic, _, message in bag.messages(wanted) if wanted else ():
            if topic == topics.DIAGNOSTICS:
                for status in message.status:
                    if status.hardware_id in records:
                        name = status.name.partition(": ")[2]
                        records[status.hardware_id].add_health(name, status.level, status.message)
                continue
            (record, kind), stamp = sources[topic], messages.read_stamp(message)
            if kind == topics.GROUND_TRUTH:
                record.add_truth(messages.read_odometry(message))
            elif kind == topics.ODOM_GLOBAL:
                record.add_estimate(messages.read_odometry(message))
            elif kind == topics.TRACKER_STATUS:
                record.add_tracking(stamp, message.state, message.commanded_speed, message.commanded_yaw_rate)
            else:
                record.thrust.append((stamp, *message.thrust.tolist()))
    return records
