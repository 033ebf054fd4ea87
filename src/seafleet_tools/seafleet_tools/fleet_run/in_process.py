"""A fleet sailed in this process, without ROS or files. The same seed gives the same run."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from auv_nav.output_schedule import OutputSchedule
from seafleet_bringup import Fleet, Onboard, vehicle_nodes
from seafleet_bringup.onboard import SIMULATED_MISSION
from seafleet_bringup.wiring import simulator_node
from seafleet_core import topics
from seafleet_sim import World
from seafleet_sim.world import START_TIME
from seafleet_tools.fleet_run.ending import Ending, Glimpse
from seafleet_tools.fleet_run.record import VehicleRecord
from usv_control.traffic.plan import BROADCAST_PERIOD


@contextlib.contextmanager
def _rare_collections() -> Iterator[None]:
    """A run keeps many rows and makes next to no cycles, so searching for them often is wasted time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class FleetRun:
    """Call `step` until `is_over`, or call `finish`. `log(vehicle, topic, value)` gets every message."""

    def __init__(self, fleet: Fleet, log: Callable[[str, str, Any], None] | None = None) -> None:
        self.nodes = [
            node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, SIMULATED_MISSION)
        ]
        simulator = simulator_node(fleet, self.nodes, SIMULATED_MISSION).params
        self._frame, self._log = simulator.pacing.frame, log
        self.world = World(simulator.world, simulator.datum, simulator.place(fleet.vehicles))
        self.records = {name: VehicleRecord() for name in fleet.vehicles}
        self.onboard = {
            name: Onboard(fleet, name, listener=partial(self._note, name) if log else self.records[name].add)
            for name in fleet.vehicles
        }
        by_stage = zip(*(onboard.stages for onboard in self.onboard.values()), strict=True)
        self._stages = [stage for stages in by_stage for stage in stages]
        self._broadcasts = OutputSchedule(1.0 / BROADCAST_PERIOD)
        self.ending = Ending(fleet)
        self.is_over = False

    @property
    def elapsed(self) -> float:
        return self.world.time - START_TIME

    def step(self) -> None:
        """One frame of the simulated clock: 0.1 s, unless a node runs faster than 10 Hz."""
        self._sense()
        world, now = self.world, self.world.time
        for stage in self._stages:
            stage(now)
        for name, onboard in self.onboard.items():
            world.plants[name].set_commands(onboard.commands)
            for packet in onboard.packets(now):
                world.channel.send(name, packet)
        if self._broadcasts.is_due(now):
            self._broadcast_plans(now)
        glimpses = {name: Glimpse.of(record) for name, record in self.records.items()}
        self.is_over = self.ending.is_over(self.elapsed, glimpses)

    def finish(self, after_step: Callable[[], bool | None] = lambda: False) -> dict[str, VehicleRecord]:
        """Sails until the run is over, or until `after_step` returns True."""
        with _rare_collections():
            while not self.is_over:
                self.step()
                if after_step():
                    break
        for name, onboard in self.onboard.items():
            for health in onboard.health():
                self.records[name].add_health(health.name, health.level, health.message)
            onboard.close()
        return self.records

    def _sense(self) -> None:
        world, log, onboard = self.world, self._log, self.onboard
        for name, topic, sample in world.advance(self._frame):
            if log:
                log(name, topic, sample)
            if topic == topics.GROUND_TRUTH:
                self.records[name].add_truth(sample)
            else:
                onboard[name].add(sample)
        logged = set()  # the shore sends once what many hear
        for name, topic, sample in world.messages():
            if topic == topics.HEARTBEAT:
                onboard[name].hear_shore()
            elif topic == topics.ORDERS:
                onboard[name].order(sample)
            else:
                onboard[name].add(sample)
            if log and not (topic.startswith("/") and sample in logged):
                log(name, topic, sample)
                logged.add(sample)
        for name, plan in world.radio.arrivals(world.time):
            if pilot := onboard[name].pilot:
                pilot.hear(world.time, plan)

    def _broadcast_plans(self, now: float) -> None:
        for name, onboard in self.onboard.items():
            if onboard.pilot and (plan := onboard.pilot.broadcast()):
                self.world.radio.broadcast(name, plan, now)
                if self._log:
                    self._log(name, topics.PLANS, (now, name, plan))

    def _note(self, name: str, topic: str, value: Any) -> None:
        self.records[name].add(topic, value)
        if self._log:
            self._log(name, topic, value)
