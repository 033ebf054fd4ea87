"""One vehicle's nodes without ROS: the same cores, called in the order in which messages reach the nodes."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from auv_nav import VehicleNavigation
from auv_nav.output_schedule import OutputSchedule
from motion_control import MotionController
from seafleet_bringup import NodeDescription
from seafleet_bringup.mission import Mission, MissionParams, write_plan
from seafleet_bringup.node_types import ALLOCATOR, MISSION, MOTION, NAVIGATION, RANGING, TRACKER
from seafleet_core import Health, NavState, messages, topics
from seafleet_logs import BagWriter
from seafleet_sim import World
from seafleet_sim.messages import READINGS
from seafleet_tools.fleet_run.deferred_log import DeferredLog
from seafleet_tools.fleet_run.progress import share_done
from seafleet_tools.fleet_run.record import VehicleRecord
from thruster_alloc import ThrustAllocator
from thruster_alloc.messages import write_allocation_status
from usv_control import BoatState, TrackerState, VelocityPathTracker
from usv_control.messages import write_tracker_status

_ODOMETRY, _FLOAT = "nav_msgs/msg/Odometry", "std_msgs/msg/Float64"


def _write_float(message: Any, value: float) -> Any:
    message.data = value
    return message


class VehicleStack:
    def __init__(self, name: str, nodes: Sequence[NodeDescription], world: World, log: DeferredLog) -> None:
        self.record = VehicleRecord()
        self.share_done = 0.0
        self._name, self._world, self._plant = name, world, world.plants[name]
        self._log = partial(log.add, name)
        params, vehicle = {node.name: node.params for node in nodes}, self._plant.vehicle
        self._navigation = VehicleNavigation(params[NAVIGATION], vehicle, params.get(RANGING))
        self._outputs = OutputSchedule(params[NAVIGATION].output_rate)
        self._boat_state: BoatState | None = None
        self._tracker = VelocityPathTracker(params[TRACKER])
        self._ticks = OutputSchedule(params[TRACKER].control_rate)
        self._motion = MotionController(params[MOTION], vehicle) if MOTION in params else None
        if self._motion:
            self._allocator = ThrustAllocator(params[ALLOCATOR], vehicle)
            self._motion_ticks = OutputSchedule(params[MOTION].control_rate)
        self._plan = params.get(MISSION, MissionParams())
        self._mission = Mission(self._plan)
        self._new_odometry = False
        self._announce_plan()

    def sense(self, topic: str, sample: Any) -> None:
        self._log(topic, *READINGS[topic], sample)
        if topic == topics.GROUND_TRUTH:
            self.record.add_truth(sample)
            return
        self._navigation.add(sample)
        if topic == topics.IMU and self._outputs.is_due(self._navigation.stamp):
            self._navigate()

    def drive(self, now: float) -> None:
        """Motion control and allocation: at new odometry, or to stop."""
        if self._motion and (self._new_odometry or self._motion.stop_reason(now)):
            self._new_odometry = False
            self._drive(self._motion, now)

    def steer(self, now: float) -> None:
        if self._ticks.is_due(now):
            self._track(now)

    def transmit(self, now: float) -> None:
        for packet in self._navigation.packets(now):
            self._log(topics.ACOUSTIC_TX, *READINGS[topics.ACOUSTIC_RX], packet)
            self._world.channel.send(self._name, packet)

    def health(self) -> Iterator[Health]:
        yield from self._navigation.health(self._world.time)
        yield from self._tracker.health()
        if self._motion:
            yield from self._motion.health()
            yield from self._allocator.health()

    def _announce_plan(self) -> None:
        blank_pose = partial(BagWriter.blank, "geometry_msgs/msg/PoseStamped")
        self._log(topics.MISSION_PATH, "nav_msgs/msg/Path", write_plan, self._plan, blank_pose, latched=True)
        if self._motion and self._plan.depth is not None:
            self._log(topics.DEPTH_SETPOINT, _FLOAT, _write_float, self._plan.depth, latched=True)
            self._motion.set_depth(self._plan.depth)

    def _navigate(self) -> None:
        if (odometry := self._navigation.odometry()) is None:
            return
        self._log_state(topics.ODOM, odometry, f"{self._name}/odom")
        if estimate := self._navigation.estimate():
            self._log_state(topics.ODOM_GLOBAL, estimate, "map")
            self.record.add_estimate(estimate)
            self._boat_state = BoatState.from_nav_state(estimate)
        if self._motion and self._motion_ticks.is_due(odometry.stamp):
            self._motion.set_state(odometry)
            self._allocator.set_state(odometry)
            self._new_odometry = True

    def _track(self, now: float) -> None:
        command, status = self._tracker.step(now, self._boat_state), self._tracker.status
        twist = (command.speed, 0.0, 0.0, 0.0, 0.0, command.yaw_rate)
        self._log(topics.CMD_VEL, "geometry_msgs/msg/TwistStamped", messages.write_twist, now, twist)
        self._log(topics.TRACKER_STATUS, "seafleet_msgs/msg/TrackerStatus", write_tracker_status, status)
        self.share_done = share_done(status.state is TrackerState.ARRIVED, status.progress.fraction)
        self.record.add_tracking(now, status.state, command.speed, command.yaw_rate)
        if self._motion:
            self._motion.set_command(now, twist)
        else:
            self._plant.set_velocity(command.speed, command.yaw_rate)
        if path := self._mission.update(now, status.state, status.path_id, status.progress.next_waypoint):
            self._tracker.set_path(path)

    def _drive(self, motion: MotionController, now: float) -> None:
        wrench = motion.step(now)
        self._allocator.set_wrench(now, wrench)
        status = self._allocator.step(now)
        motion.set_allocation(status)
        thrust = status.thrust.tolist()
        self._plant.set_thrust(thrust)
        self.record.thrust.append((now, *thrust))
        self._log(topics.WRENCH, "geometry_msgs/msg/WrenchStamped", messages.write_wrench, now, wrench)
        self._log(
            topics.ALLOCATION_STATUS, "seafleet_msgs/msg/AllocationStatus", write_allocation_status, status
        )
        for thruster, newtons in zip(status.thrusters, thrust, strict=True):
            self._log(topics.thrust(thruster), _FLOAT, _write_float, newtons)

    def _log_state(self, topic: str, state: NavState, frame: str) -> None:
        self._log(topic, _ODOMETRY, messages.write_odometry, state, frame, f"{self._name}/base_link")
