"""One vehicle's nodes without ROS: the same cores, called in the order in which messages reach the nodes."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from auv_nav import VehicleNavigation
from auv_nav.checkpoint import CheckpointFile
from auv_nav.output_schedule import OutputSchedule
from motion_control import MotionController
from seafleet_bringup.fleet import Fleet
from seafleet_bringup.node_types import ALLOCATOR, MISSION, MOTION, NAVIGATION, RANGING, SUPERVISOR, TRACKER
from seafleet_bringup.wiring import Deployment, vehicle_nodes
from seafleet_core import Health, InputError, NavState, topics
from seafleet_core.permit import Permit
from seafleet_core.samples import AcousticPacket, AltitudeSample, BatterySample, ImuSample, LeakSample
from seafleet_core.supervision import Order, VehicleStatus
from seafleet_mission import Mission, MissionRunner, MissionState, MissionStatus, Supervisor
from thruster_alloc import ThrustAllocator
from usv_control import BoatState, FleetPilot, TrackerStatus, VelocityPathTracker

# (topic, value) of all that the nodes would publish. `onboard_messages` turns them into messages.
Listener = Callable[[str, Any], None]

SIMULATED_MISSION = Deployment(simulated=True, use_sim_time=True, mission=True)
_STATUS_RATE, _HEALTH_RATE = 2.0, 1.0  # Hz


class Onboard:
    """Give it each sample through `add`, and call `step` at 10 Hz."""

    def __init__(
        self,
        fleet: Fleet,
        name: str,
        deployment: Deployment = SIMULATED_MISSION,
        listener: Listener | None = None,
    ) -> None:
        if deployment.experiment:
            raise InputError("Onboard runs the controllers; for an experiment, use sysid.Experiment")
        params = {node.name: node.params for node in vehicle_nodes(fleet, name, deployment)}
        self.name, self.vehicle = name, fleet.vehicles[name]
        self.estimate: NavState | None = None  # the last one, in the map
        self._publish = listener or (lambda topic, value: None)
        self._navigation = VehicleNavigation(params[NAVIGATION], self.vehicle, params.get(RANGING))
        file = params[NAVIGATION].state_file
        self._checkpoint = CheckpointFile(Path(file), params[NAVIGATION].datum) if file else None
        if self._checkpoint:
            self._checkpoint.restore(self._navigation)
        self._outputs = OutputSchedule(params[NAVIGATION].output_rate)
        self._boat_state: BoatState | None = None
        # With separation: pass what its `broadcast` gives to the other vehicles' `hear`, twice a second.
        self.pilot = FleetPilot(name, params[TRACKER]) if params[TRACKER].separation.enabled else None
        self._tracker = self.pilot or VelocityPathTracker(params[TRACKER])
        self._ticks = OutputSchedule(params[TRACKER].control_rate)
        self._motion = MotionController(params[MOTION], self.vehicle) if MOTION in params else None
        self._commands = {"speed": 0.0, "yaw_rate": 0.0}
        if self._motion:
            self._allocator = ThrustAllocator(params[ALLOCATOR], self.vehicle)
            self._motion_ticks = OutputSchedule(params[MOTION].control_rate)
            self._actuator_topics = {name: topics.thrust(name) for name in self._allocator.names}
            self._actuator_topics |= {name: topics.angle(name) for name in self.vehicle.servos}
            self._commands = dict.fromkeys(self._actuator_topics, 0.0)
        self._new_odometry = False
        self._mission = MissionRunner(params[MISSION], self.vehicle)
        self._mission_statuses, self._mission_state = OutputSchedule(_STATUS_RATE), self._mission.status.state
        self._tracking: TrackerStatus | None = None  # until the mission has seen it
        self._path_depth: float | None = None
        self._supervisor = Supervisor(params[SUPERVISOR], self.vehicle, name)
        self._statuses, self._reports = OutputSchedule(_STATUS_RATE), OutputSchedule(_HEALTH_RATE)
        self._permit = Permit(thrust=False)
        self._now = 0.0
        self._publish(topics.MISSION_PATH, self._mission.mission)

    def add(self, sample: Any) -> None:
        """Any of `seafleet_core.samples`' readings."""
        if isinstance(sample, ImuSample):
            self._navigation.add(sample)
            if self._outputs.is_due(self._navigation.stamp):
                self._navigate()
        elif isinstance(sample, BatterySample | LeakSample):
            self._supervisor.add(sample)
        elif isinstance(sample, NavState):
            raise InputError("Onboard navigates for itself: give it sensors' samples, not a NavState")
        else:
            self._mission.add(sample)
            if not isinstance(sample, AltitudeSample):
                self._navigation.add(sample)
            if isinstance(sample, AcousticPacket):
                self._hear_notice(sample)

    def step(self, now: float) -> dict[str, float]:
        """Every actuator by name, in newtons or radians; or an autopilot's `speed` and `yaw_rate`."""
        for stage in self.stages:
            stage(now)
        return self.commands

    @property
    def stages(self) -> tuple[Callable[[float], None], ...]:
        """What `step` does, in order. A fleet runs faster one stage at a time, from the processor's cache."""
        return self._supervise, self._drive, self._track, self._run_mission

    @property
    def commands(self) -> dict[str, float]:
        """Of the last step."""
        return dict(self._commands) if self._permit.thrust else dict.fromkeys(self._commands, 0.0)

    def packets(self, now: float) -> list[AcousticPacket]:
        """For the modem, if there is one. Each leaves at its stamp."""
        packets = self._navigation.packets(now)
        for packet in packets:
            self._publish(topics.ACOUSTIC_TX, packet)
        return packets

    def order(self, order: Order | str) -> None:
        """An order's name, or any `Order` on the fleet's radio: one for a submerged peer is relayed.

        Raises `InputError` if it is refused.
        """
        order = Order(order, self.name) if isinstance(order, str) else order
        if ranging := self._navigation.ranging:
            ranging.relay.hear_order(order, self._now)
        self._supervisor.order(order)

    def stop(self) -> None:
        self.order("stop")

    def release(self) -> None:
        self.order("release")

    def hear_shore(self) -> None:
        """The shore's heartbeat. Once it has been heard, its loss is a cause of the failsafe table."""
        self._supervisor.hear_shore()

    def set_depth(self, depth: float) -> None:
        """As a message on `depth_setpoint`."""
        self._mission.hear_depth(depth)
        self._ask_depth(depth)

    def load(self, mission: Mission) -> None:
        """Replaces the mission. Raises `InputError` for one that it refuses."""
        self._mission.load(mission)
        self._mission_state = self._mission.status.state
        self._publish(topics.MISSION_PATH, self._mission.mission)

    @property
    def done(self) -> bool:
        """It has completed its mission."""
        return self._mission_state is MissionState.COMPLETE

    @property
    def mission_status(self) -> MissionStatus:
        return self._mission.status

    @property
    def status(self) -> VehicleStatus:
        return self._supervisor.status

    def health(self) -> list[Health]:
        return [*self._cores_health(), *self._supervisor.health()]

    def close(self) -> None:
        """Waits until the state files, if there are any, are on the disk."""
        self._supervisor.close()
        self._mission.close()
        if self._checkpoint:
            self._checkpoint.flush()

    def _cores_health(self) -> Iterator[Health]:
        yield from self._navigation.health(self._now)
        yield from self._tracker.health()
        yield from self._mission.health()
        if self._motion:
            yield from self._motion.health()
            yield from self._allocator.health()

    def _navigate(self) -> None:
        if (odometry := self._navigation.odometry()) is None:
            return
        self._publish(topics.ODOM, odometry)
        if estimate := self._navigation.estimate():
            self._publish(topics.ODOM_GLOBAL, estimate)
            self.estimate, self._boat_state = estimate, BoatState.from_nav_state(estimate)
            self._supervisor.set_estimate(estimate)
            self._mission.set_state(estimate)
            if self._checkpoint:
                self._checkpoint.keep(self._navigation)
        else:
            self._supervisor.set_odometry(odometry)
        if self._motion and self._motion_ticks.is_due(odometry.stamp):
            self._motion.set_state(odometry)
            self._allocator.set_state(odometry)
            self._new_odometry = True

    def _supervise(self, now: float) -> None:
        self._now, supervisor, before = now, self._supervisor, self._supervisor.state
        if self._reports.is_due(now):
            supervisor.report(self._cores_health())
        self._permit = permit = supervisor.step(now)
        self._publish(topics.PERMIT, permit)
        self._tracker.set_permit(permit)
        self._mission.set_permit(permit)
        self._navigation.set_permit(permit)
        if self._motion:
            self._motion.set_permit(permit)
            self._allocator.set_permit(permit)
        if self._statuses.is_due(now) or supervisor.state is not before:
            self._publish(topics.SUPERVISOR_STATUS, status := supervisor.status)
            if ranging := self._navigation.ranging:
                ranging.relay.set_status(status)

    def _hear_notice(self, packet: AcousticPacket) -> None:
        notice = self._navigation.ranging.receive_notice(packet) if self._navigation.ranging else None
        if isinstance(notice, Order):
            self._supervisor.order(notice, acoustic=True)
        elif notice:
            self._publish(topics.ACOUSTIC_STATUS, notice)

    def _track(self, now: float) -> None:
        if not self._ticks.is_due(now):
            return
        command, status = self._tracker.step(now, self._boat_state), self._tracker.status
        twist = (command.speed, 0.0, 0.0, 0.0, 0.0, command.yaw_rate)
        self._publish(topics.CMD_VEL, (now, twist))
        self._publish(topics.TRACKER_STATUS, status)
        if self._motion:
            self._motion.set_command(now, twist)
        else:
            self._commands = {"speed": command.speed, "yaw_rate": command.yaw_rate}
        self._supervisor.set_path(status.path_id, status.state, status.progress.fraction)
        if command.depth is not None and command.depth != self._path_depth:
            self.set_depth(command.depth)
        self._path_depth = command.depth
        self._tracking = status

    def _run_mission(self, now: float) -> None:
        tracking, self._tracking = self._tracking, None
        if tracking is None:
            return
        orders = self._mission.step(now, tracking)
        self._tracker.set_guidance(orders.guidance)
        if self._motion:
            self._motion.set_guidance(orders.guidance)
        if orders.depth is not None:
            self._ask_depth(orders.depth)
        if orders.path:
            try:
                self._tracker.set_path(orders.path)
            except InputError as error:
                self._mission.hear_refusal(str(error))
        status = self._mission.status
        self._supervisor.set_mission(status.running, status.progress)
        if self._mission_statuses.is_due(now) or status.state is not self._mission_state:
            self._mission_state = status.state
            self._publish(topics.MISSION_STATUS, status)

    def _ask_depth(self, depth: float) -> None:
        if self._motion:
            self._publish(topics.DEPTH_SETPOINT, depth)
            self._motion.set_depth(depth)
            self._supervisor.hear_depth(depth)

    def _drive(self, now: float) -> None:
        motion = self._motion
        if not (motion and (self._new_odometry or motion.steps_without_odometry(now))):
            return
        self._new_odometry = False
        wrench = motion.step(now)
        self._allocator.set_wrench(now, wrench)
        status = self._allocator.step(now)
        motion.set_allocation(status)
        self._commands = status.commands
        self._publish(topics.WRENCH, (now, wrench))
        self._publish(topics.ALLOCATION_STATUS, status)
        for name, topic in self._actuator_topics.items():
            self._publish(topic, self._commands.get(name, 0.0))
