"""All vehicles of a fleet in one sea, with their sensors and the acoustic channel between them."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

from seafleet_core import Datum, InputError, NavState, Vehicle, param, topics
from seafleet_core.samples import BatterySample, LeakSample
from seafleet_core.supervision import ORDERS
from seafleet_sim.acoustic_channel import AcousticChannel, ChannelParams
from seafleet_sim.events import Event, VehicleScript, check_events
from seafleet_sim.events.event import RADIO_FAULTS
from seafleet_sim.plant import Plant
from seafleet_sim.radio import Radio, RadioParams
from seafleet_sim.sea import Sea, SeaParams
from seafleet_sim.sensor_models import SENSOR_KINDS, position_of, sensor_models

START_TIME = 100.0  # s; drivers and ROS take a stamp of zero for "unknown"
SURVEY_PERIOD = 0.1  # s, of the ground truth and of the acoustic channel
_REPORT_PERIOD = 1.0  # s, of the battery, the leak sensor and the shore's heartbeat
_LEAST_RATE = 50.0  # Hz, of the integration

Pose = tuple[float, float, float, float]  # x, y, z, yaw


@dataclass(frozen=True)
class WorldParams(SeaParams):
    seed: int = param(0, "", "Of all noise, biases and losses.", low=0, high=2**31 - 1, live=False)
    current: tuple[float, float] = param((0.0, 0.0), "m/s", "East and north.", low=-5.0, high=5.0, live=False)
    acoustics: ChannelParams = param(ChannelParams(), "", "The acoustic channel.")
    _: KW_ONLY
    radio: RadioParams = param(RadioParams(), "", "Between the vehicles.")
    events: tuple[str, ...] = param((), "", "Each like {at: 30, vehicle: auv_01, event: leak}.", live=False)

    def __post_init__(self) -> None:
        # They are kept as text, since a ROS parameter cannot hold a list of mappings.
        if isinstance(self.events, list | tuple):
            object.__setattr__(self, "events", tuple(event.to_text() for event in self.script))
        super().__post_init__()

    @property
    def limits_radio(self) -> bool:
        """Whether it matters who hears what."""
        scripted = any(each.event in (*ORDERS, *RADIO_FAULTS) for each in self.script)
        return scripted or self.radio != RadioParams()

    @cached_property
    def script(self) -> tuple[Event, ...]:
        return tuple(Event.read(entry, f"events[{index}]") for index, entry in enumerate(self.events))


class Reading(NamedTuple):
    vehicle: str
    topic: str
    sample: Any


def vehicle_seed(seed: int, name: str) -> tuple[int, int]:
    """By name, so that a vehicle keeps its errors when others join the fleet."""
    return seed, zlib.crc32(name.encode())


class World:
    """Command it through `plants`, `channel` and `radio`."""

    def __init__(
        self,
        params: WorldParams,
        datum: Datum,
        vehicles: Mapping[str, tuple[Vehicle, Pose]],
        start_time: float = START_TIME,
    ) -> None:
        imus = [vehicle.sensors.imu for vehicle, _ in vehicles.values()]
        rate = max([_LEAST_RATE, *(imu.rate for imu in imus if imu)])
        self._steps_per_survey = math.ceil(rate * SURVEY_PERIOD - 1e-9)
        self.dt = SURVEY_PERIOD / self._steps_per_survey
        self._start_time, self._steps = start_time, 0
        self._next_report = 0.0
        self.sea = Sea(params, params.seed)
        check_events(params.script, {name: each for name, (each, _) in vehicles.items()}, bool(self.sea.bed))
        self._check_starts(vehicles)
        self.plants = {
            name: Plant(vehicle, pose, params.current, self.dt, start_time, self.sea)
            for name, (vehicle, pose) in vehicles.items()
        }
        self.sensors = {
            name: sensor_models(vehicle.sensors, datum, vehicle_seed(params.seed, name), self.sea)
            for name, (vehicle, _) in vehicles.items()
        }
        self.channel = AcousticChannel(params.acoustics, [params.seed])
        self._scripts = {
            name: VehicleScript(name, params.script, plant, self.sensors[name], datum)
            for name, plant in self.plants.items()
        }
        self._eventful = list(self._scripts.values()) if params.events else []
        # One kind of sensor after another, so that the code that takes them stays in the processor's cache.
        self._instruments = [
            (model, name, plant, self._scripts[name])
            for kind in SENSOR_KINDS
            for name, plant in self.plants.items()
            for model in self.sensors[name]
            if isinstance(model, kind)
        ]
        self.radio = Radio(params.radio, self.plants, self._scripts, params.script, params.seed)

    @property
    def time(self) -> float:
        return self._start_time + self._steps * self.dt

    def advance(self, duration: float) -> list[Reading]:
        """What the sensors and modems gave, and the ground truth, over that many whole steps."""
        readings: list[Reading] = []
        for _ in range(max(1, round(duration / self.dt))):
            for script in self._eventful:
                script.update(self._steps * self.dt)
            self._steps += 1
            for plant in self.plants.values():
                plant.step()
            now = self.time
            for model, name, plant, script in self._instruments:
                if now < model.next_reading:
                    continue
                if (sample := model.sample(plant.truth)) is not None and script.sensor_faults:
                    sample = script.sensed(model.topic, sample)
                if sample is not None:
                    readings.append(Reading(name, model.topic, sample))
            if self._steps % self._steps_per_survey == 0:
                readings += self._survey()
        return readings

    def messages(self) -> Iterator[Reading]:
        """What has reached the supervisors since the last call: orders, heartbeats, battery and leak."""
        now, elapsed = self.time, self._steps * self.dt
        reporting = elapsed >= self._next_report - 0.5 * self.dt
        if reporting:
            self._next_report = elapsed + _REPORT_PERIOD
        for name, script in self._scripts.items():
            for order in self.radio.orders(name, now, elapsed):
                yield Reading(name, topics.ORDERS, order)
            if reporting:
                yield Reading(name, topics.BATTERY, BatterySample(now, script.charge(elapsed)))
                yield Reading(name, topics.LEAK, LeakSample(now, script.has("leak")))
                if self.radio.reaches_shore(name):
                    yield Reading(name, topics.HEARTBEAT, now)

    def _check_starts(self, vehicles: Mapping[str, tuple[Vehicle, Pose]]) -> None:
        for name, (_, (east, north, up, _)) in vehicles.items():
            if self.sea.bed and (depth := self.sea.bed.depth_at(east, north)) <= -up:
                raise InputError(f"{name} starts under the sea bed, which is {depth:.3g} m deep there")

    def _survey(self) -> list[Reading]:
        truths: dict[str, NavState] = {name: plant.truth for name, plant in self.plants.items()}
        transducers = {
            name: position_of(modem, plant.truth)
            for name, plant in self.plants.items()
            if (modem := plant.vehicle.sensors.modem)
        }
        heard = self.channel.step(self.time, transducers)
        return [
            *(Reading(name, topics.ACOUSTIC_RX, packet) for name, packet in heard),
            *(Reading(name, topics.GROUND_TRUTH, truth) for name, truth in truths.items()),
        ]
