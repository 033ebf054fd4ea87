"""All vehicles of a fleet in one sea, with their sensors and the acoustic channel between them."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from seafleet_core import Datum, NavState, Params, Vehicle, param, topics
from seafleet_sim.acoustic_channel import AcousticChannel, ChannelParams
from seafleet_sim.plant import Plant
from seafleet_sim.sensor_models import position_of, sensor_models

START_TIME = 100.0  # s; drivers and ROS take a stamp of zero for "unknown"
SURVEY_PERIOD = 0.1  # s, of the ground truth and of the acoustic channel
_LEAST_RATE = 50.0  # Hz, of the integration

Pose = tuple[float, float, float, float]  # x, y, z, yaw


@dataclass(frozen=True)
class WorldParams(Params):
    seed: int = param(0, "", "Of all noise, biases and losses.", low=0, high=2**31 - 1, live=False)
    current: tuple[float, float] = param((0.0, 0.0), "m/s", "East and north.", low=-5.0, high=5.0, live=False)
    acoustics: ChannelParams = param(ChannelParams(), "", "The acoustic channel.")


class Reading(NamedTuple):
    vehicle: str
    topic: str
    sample: Any


def vehicle_seed(seed: int, name: str) -> tuple[int, int]:
    """By name, so that a vehicle keeps its errors when others join the fleet."""
    return seed, zlib.crc32(name.encode())


class World:
    """Command it through `plants` and `channel`."""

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
        self.plants = {
            name: Plant(vehicle, pose, params.current, self.dt, start_time)
            for name, (vehicle, pose) in vehicles.items()
        }
        self.sensors = {
            name: sensor_models(vehicle.sensors, datum, vehicle_seed(params.seed, name))
            for name, (vehicle, _) in vehicles.items()
        }
        self.channel = AcousticChannel(params.acoustics, [params.seed])

    @property
    def time(self) -> float:
        return self._start_time + self._steps * self.dt

    def advance(self, duration: float) -> list[Reading]:
        """What the sensors and modems gave, and the ground truth, over that many whole steps."""
        readings: list[Reading] = []
        for _ in range(max(1, round(duration / self.dt))):
            self._steps += 1
            for name, plant in self.plants.items():
                truth = plant.step()
                for model in self.sensors[name]:
                    if (sample := model.sample(truth)) is not None:
                        readings.append(Reading(name, model.topic, sample))
            if self._steps % self._steps_per_survey == 0:
                readings += self._survey()
        return readings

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
