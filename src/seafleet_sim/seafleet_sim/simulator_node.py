"""Thrust or cmd_vel, and acoustic/tx in; sensors, acoustic/rx, ground_truth and /clock out."""

import math
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage
from seafleet_msgs.msg import AcousticPacket
from std_msgs.msg import Float64

from seafleet_core import Health, InputError, Level, messages, topics
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_sim.pacing import Pacer
from seafleet_sim.params import SimulatorParams
from seafleet_sim.radio_bridge import RadioBridge
from seafleet_sim.reading_publishers import ReadingPublishers
from seafleet_sim.world import START_TIME, Reading, World

_POLL = 0.01  # s of wall time
_REMINDER = 0.5  # s of wall time after which the time is told again
_DISCOVERY = 1.0  # s; a subscriber may find its publisher later than the publisher finds it


class SimulatorNode(SeafleetNode[SimulatorParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("simulator_node", SimulatorParams, **options)
        if not self.params.vehicles:
            raise InputError(f"{self.get_fully_qualified_name()}: the parameter vehicles is empty")
        self._on_wall_clock = self.params.clock == "wall"
        start = math.floor(time.time()) if self._on_wall_clock else START_TIME
        self.world = World(self.params.world, self.params.datum, self.params.load_vehicles(), start)
        self._pacer = Pacer(self.params.pacing)
        self._readings = ReadingPublishers(self)
        self._radio = RadioBridge(self, self.world, self.params.radio_links)
        self._awaited: list[Any] = []
        self._early_commands: dict[str, Any] = {}  # subscriptions, by vehicle
        self._connected_at = math.inf if self.params.listeners else -math.inf
        for name in self.world.plants:
            self._connect(name)
            if self.params.listeners:
                # Its first node may hear the sensors long before the last one has started.
                self._pacer.commanded(name, self.world.time)
        self._ticked_at = math.inf
        if not self._on_wall_clock:
            self._clock_publisher = self.create_publisher(ClockMessage, topics.CLOCK, qos.RELIABLE)
        self.create_timer(
            min(_POLL, self.world.dt / 2), self._poll, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def now(self) -> float:
        return self.world.time

    def apply_params(self, params: SimulatorParams) -> None:
        self._pacer.params, self.world.channel.params = params.pacing, params.world.acoustics

    def health(self) -> Iterable[Health]:
        if unheard := self._unheard():
            yield Health("start", Level.WARN, f"waiting for subscribers to {', '.join(unheard)}")
        yield from self.world.channel.health()

    def _connect(self, name: str) -> None:
        vehicle = self.world.plants[name].vehicle
        for model in self.world.sensors[name]:
            publisher = self._readings.add(name, model.topic)
            if model.topic != topics.ALTITUDE:  # which only some missions listen to
                self._awaited.append(publisher)
        for topic in (topics.GROUND_TRUTH, topics.BATTERY, topics.LEAK):
            self._readings.add(name, topic)
        if vehicle.sensors.modem:
            self._readings.add(name, topics.ACOUSTIC_RX)
            on_packet = partial(self._on_packet, name)
            self.create_subscription(AcousticPacket, f"{name}/{topics.ACOUSTIC_TX}", on_packet, qos.BURST)
        if vehicle.autopilot:
            on_cmd_vel = partial(self._on_cmd_vel, name)
            self.create_subscription(TwistStamped, f"{name}/{topics.CMD_VEL}", on_cmd_vel, qos.LATEST)
        else:
            # Until it first thrusts, cmd_vel is the only sign that its nodes keep up with its sensors.
            self._early_commands[name] = self.create_subscription(
                TwistStamped, f"{name}/{topics.CMD_VEL}", lambda _: self._commanded(name), qos.LATEST
            )
        actuators = [topics.thrust(each.name) for each in vehicle.thrusters]
        for index, topic in enumerate([*actuators, *map(topics.angle, vehicle.servos)]):
            on_command = partial(self._on_actuator_command, name, index)
            self.create_subscription(Float64, f"{name}/{topic}", on_command, qos.LATEST)

    def _on_packet(self, name: str, message: AcousticPacket) -> None:
        self.world.channel.send(name, messages.read_acoustic(message))

    def _on_cmd_vel(self, name: str, message: TwistStamped) -> None:
        self.world.plants[name].set_velocity(message.twist.linear.x, message.twist.angular.z)
        self._commanded(name)

    def _on_actuator_command(self, name: str, index: int, message: Float64) -> None:
        plant = self.world.plants[name]
        plant.set_thruster(index, message.data)
        if message.data and name in self._early_commands:
            self.destroy_subscription(self._early_commands.pop(name))
        if index == len(plant.vehicle.thrusters) - 1:
            self._commanded(name)

    def _commanded(self, name: str) -> None:
        self._pacer.commanded(name, self.world.time)
        if not self._on_wall_clock:
            self._poll()

    def _unheard(self) -> list[str]:
        wanted = self.params.listeners
        return [each.topic_name for each in self._awaited if each.get_subscription_count() < wanted]

    def _poll(self) -> None:
        wall = time.monotonic()
        if self._awaited and not self._unheard():
            self._awaited, self._connected_at = [], min(wall, self._connected_at)
        started = wall >= self._connected_at + _DISCOVERY
        if self._on_wall_clock:
            self._follow_wall_clock(started)
        elif started and self._pacer.start_frame(self.world.time, wall):
            # Sensors go first, so that the timers that the clock fires see them.
            self._publish(self.world.advance(self.params.pacing.frame))
            self._tick(wall)
        elif wall > self._ticked_at + _REMINDER:
            self._tick(wall)  # a node that missed it would never answer

    def _tick(self, wall: float) -> None:
        tick, self._ticked_at = ClockMessage(), wall
        messages.write_time(tick.clock, self.world.time)
        self._clock_publisher.publish(tick)

    def _follow_wall_clock(self, publishing: bool) -> None:
        now = time.time()
        while self.world.time + self.world.dt <= now:
            readings = self.world.advance(self.world.dt)
            if publishing:
                self._publish(readings)

    def _publish(self, readings: list[Reading]) -> None:
        self._readings.publish(readings)
        self._radio.deliver_plans()
        for reading in self.world.messages():
            if reading.topic in (topics.ORDERS, topics.HEARTBEAT):
                self._radio.send(reading)
            else:
                self._readings.publish([reading])


def main() -> None:
    run_nodes(SimulatorNode)


if __name__ == "__main__":
    main()
