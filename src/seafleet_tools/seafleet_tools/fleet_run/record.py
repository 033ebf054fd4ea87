"""What is kept of a run in order to score it. `sim` fills it as it goes, and `up` from its bag."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seafleet_bringup import Fleet
from seafleet_core import Level, NavState, messages, topics
from seafleet_core.supervision import VehicleStatus, read_vehicle_status
from seafleet_logs import open_bag
from seafleet_mission import MissionState

Row = tuple[float, ...]

_SCORED = (
    topics.GROUND_TRUTH,
    topics.ODOM_GLOBAL,
    topics.TRACKER_STATUS,
    topics.ALLOCATION_STATUS,
    topics.SUPERVISOR_STATUS,
    topics.MISSION_STATUS,
)
_KEPT = frozenset({*_SCORED, topics.CMD_VEL})


@dataclass
class VehicleRecord:
    truth: list[Row] = field(default_factory=list)  # time, x, y, z
    estimate: list[Row] = field(default_factory=list)  # time, x, y, z, P_xx, P_xy, P_yy
    commands: list[Row] = field(default_factory=list)  # time, speed, yaw rate
    thrust: list[Row] = field(default_factory=list)  # time, then newtons for each thruster
    arrival: float = math.inf
    complaints: dict[str, str] = field(default_factory=dict)  # diagnostics that were not OK at the end
    angles: dict[str, list[Row]] = field(default_factory=dict)  # by servo: time, radians
    changes: list[VehicleStatus] = field(default_factory=list)  # each with a new state or new causes
    on_legs: list[tuple[float, bool]] = field(default_factory=list)  # from each time on, whether it sails one
    status: VehicleStatus = field(default_factory=VehicleStatus)  # the last

    def add(self, topic: str, value: Any) -> None:
        """What `Onboard` gives its listener."""
        if topic not in _KEPT:
            return
        match topic:
            case topics.ODOM_GLOBAL:
                self.add_estimate(value)
            case topics.CMD_VEL:
                stamp, twist = value
                self.commands.append((stamp, twist[0], twist[5]))
            case topics.ALLOCATION_STATUS:
                self.thrust.append((value.stamp, *value.thrust.tolist()))
                for servo, angle in zip(value.servos, value.angles.tolist(), strict=True):
                    self.add_angle(servo, value.stamp, angle)
            case topics.SUPERVISOR_STATUS:
                self.add_status(value)
            case topics.MISSION_STATUS:
                self.add_mission(value.stamp, value)

    def read(self, topic: str, message: Any) -> None:
        """A ROS message."""
        stamp = messages.read_stamp(message)
        match topic:
            case topics.GROUND_TRUTH:
                self.truth.append((stamp, *messages.read_vector(message.pose.pose.position).tolist()))
            case topics.ODOM_GLOBAL:
                self.add_estimate(messages.read_odometry(message))
            case topics.TRACKER_STATUS:
                self.commands.append((stamp, message.commanded_speed, message.commanded_yaw_rate))
            case topics.MISSION_STATUS:
                self.add_mission(stamp, message)
            case topics.ALLOCATION_STATUS:
                self.thrust.append((stamp, *message.thrust.tolist()))
            case topics.SUPERVISOR_STATUS:
                self.add_status(read_vehicle_status(message))

    def add_truth(self, state: NavState) -> None:
        self.truth.append((state.stamp, *state.position.tolist()))

    def add_estimate(self, state: NavState) -> None:
        covariance = state.pose_covariance
        self.estimate.append(
            (state.stamp, *state.position.tolist(), *covariance[0, :2].tolist(), covariance[1, 1])
        )

    def add_angle(self, servo: str, stamp: float, angle: float) -> None:
        self.angles.setdefault(servo, []).append((stamp, angle))

    def add_mission(self, stamp: float, status: Any) -> None:
        """A `MissionStatus`, or its message."""
        if status.state == MissionState.COMPLETE:
            self.arrival = min(self.arrival, stamp)
        on_leg = status.state == MissionState.SAILING and status.next_waypoint > 0
        if not self.on_legs or on_leg != self.on_legs[-1][1]:
            self.on_legs.append((stamp, on_leg))

    def add_status(self, status: VehicleStatus) -> None:
        if not self.changes or (status.state, status.causes) != (self.status.state, self.status.causes):
            self.changes.append(status)
        self.status = status

    def add_health(self, name: str, level: int, message: str) -> None:
        if level == Level.OK or name == "supervisor":  # which `status` has
            self.complaints.pop(name, None)
        else:
            self.complaints[name] = message


def read_records(bag_path: Path, fleet: Fleet) -> dict[str, VehicleRecord]:
    records = {name: VehicleRecord() for name in fleet.vehicles}
    sources = {f"/{name}/{topic}": (record, topic) for name, record in records.items() for topic in _SCORED}
    servos = {
        f"/{name}/{topics.angle(servo)}": (record, servo)
        for name, record in records.items()
        for servo in fleet.vehicles[name].servos
    }
    with open_bag(bag_path) as bag:
        wanted = [topic for topic in (*sources, *servos, topics.DIAGNOSTICS) if topic in bag.topics]
        for topic, time, message in bag.messages(wanted) if wanted else ():
            if topic in sources:
                record, kind = sources[topic]
                record.read(kind, message)
            elif topic in servos:
                record, servo = servos[topic]
                record.add_angle(servo, time, message.data)
            else:
                for status in message.status:
                    if status.hardware_id in records:
                        name = status.name.partition(": ")[2]
                        records[status.hardware_id].add_health(name, status.level, status.message)
    return records
