"""Plays the events that happen to one vehicle."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from seafleet_core import Datum, InputError, Vehicle
from seafleet_core.errors import suggest
from seafleet_core.supervision import ORDERS
from seafleet_sim.events.event import Event
from seafleet_sim.events.sensor_faults import SensorFault
from seafleet_sim.plant import Plant
from seafleet_sim.sensor_models import GnssModel, SensorModel
from seafleet_sim.surroundings import Disturbance

_EARLY = 1e-6  # s; times are rounded


def check_events(events: Sequence[Event], vehicles: Mapping[str, Vehicle], has_bed: bool) -> None:
    """An event that would happen to nobody is a mistake, and its rehearsal would pass for nothing."""
    for index, event in enumerate(events):
        where = f"simulation.events[{index}]"
        if event.vehicle and event.vehicle not in vehicles:
            hint = suggest(event.vehicle, vehicles)
            raise InputError(f"{where}: no vehicle is named '{event.vehicle}'; {hint}")
        if event.sensor == "altitude" and not has_bed:
            raise InputError(f"{where}: there is no altitude without simulation.bed")
        lacks = [_lack(event, each) for name, each in vehicles.items() if event.vehicle in ("", name)]
        if all(lacks):
            raise InputError(f"{where}: {event.vehicle or 'the fleet'} has no {lacks[0]}")


def _lack(event: Event, vehicle: Vehicle) -> str:
    """What the vehicle would need for this to happen to it."""
    sensor = "gnss" if event.event == "fixes_under_water" else event.sensor.replace("altitude", "dvl")
    names = [*(each.name for each in vehicle.thrusters), *vehicle.servos]
    if sensor and getattr(vehicle.sensors, sensor) is None:
        return sensor
    if event.thruster and event.thruster not in names:
        return f"thruster '{event.thruster}'" + (f"; {suggest(event.thruster, names)}" if names else "")
    if event.event in ("buoyancy_lost", "fixes_under_water") and vehicle.kind != "auv":
        return f"way to dive, which '{event.event}' needs"
    return ""


class VehicleScript:
    """Call `update` as time goes on, and pass each sensor's sample through `sensed`."""

    def __init__(
        self,
        name: str,
        events: Iterable[Event],
        plant: Plant,
        sensors: Sequence[SensorModel[Any]],
        datum: Datum,
    ) -> None:
        self._events = sorted(
            (
                each
                for each in events
                if each.vehicle in ("", name) and each.event not in ORDERS and not _lack(each, plant.vehicle)
            ),
            key=lambda each: each.at,
        )
        self._plant = plant
        self._receivers = [model for model in sensors if isinstance(model, GnssModel)]
        self._faults = [SensorFault(each, datum) if each.sensor else None for each in self._events]
        self._changes = sorted({time for each in self._events for time in (each.at, each.end)}, reverse=True)
        self._active: list[Event] = []
        self.sensor_faults: list[SensorFault] = []

    def update(self, elapsed: float) -> None:
        elapsed += _EARLY
        if not self._changes or elapsed < self._changes[-1]:
            return
        self._changes = [time for time in self._changes if time > elapsed]
        under_way = [index for index, each in enumerate(self._events) if each.at <= elapsed < each.end]
        self._active = [self._events[index] for index in under_way]
        self.sensor_faults = [fault for index in under_way if (fault := self._faults[index])]
        self._plant.disturb(self._disturbance())
        for receiver in self._receivers:
            receiver.lingers = self.has("fixes_under_water")

    def sensed(self, topic: str, sample: Any) -> Any | None:
        for fault in self.sensor_faults:
            if sample is not None and topic in fault.topics:
                sample = fault(sample)
        return sample

    def has(self, kind: str) -> bool:
        return any(each.event == kind for each in self._active)

    @property
    def radio_loss(self) -> float:
        return max((each.value[0] for each in self._active if each.event == "radio_lost"), default=0.0)

    def charge(self, elapsed: float) -> float:
        """The last level that is in force, or a full charge, less what has drained since."""
        levels = [(each.at, each.value[0]) for each in self._active if each.event == "battery"]
        since, charge = levels[-1] if levels else (0.0, 1.0)
        for each in self._events:
            if each.event == "battery_drain":
                charge -= each.value[0] * max(0.0, min(elapsed, each.end) - max(since, each.at))
        return max(charge, 0.0)

    def _disturbance(self) -> Disturbance:
        current, force = np.zeros(2), np.zeros(3)
        gains: dict[str, float] = {}
        for each in self._active:
            match each.event:
                case "current":
                    current += each.value
                case "push":
                    force += each.value
                case "buoyancy_lost":
                    force[2] -= each.value[0]
                case "reversed" | "fouled" | "dead":
                    gain = {"reversed": -1.0, "dead": 0.0}.get(each.event, math.prod(each.value))
                    gains[each.thruster] = gains.get(each.thruster, 1.0) * gain
        return Disturbance(current, force, gains, self.has("held_fast"))
