"""What the built-in simulator has and a Gazebo without a GPU has not: DVL, pressure, compass, acoustics."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from seafleet_core import Datum, Health, Level, NavState, Vehicle, topics
from seafleet_sim.acoustic_channel import AcousticChannel
from seafleet_sim.gazebo.truth import TruthFromPoses
from seafleet_sim.sensor_models import position_of, sensor_models
from seafleet_sim.world import SURVEY_PERIOD, Reading, WorldParams, vehicle_seed

_GAZEBOS_OWN = (topics.IMU, topics.GNSS)
_LOST = 1.0  # s behind the others, after which a vehicle has left the world


class Instruments:
    """Give it Gazebo's poses, and packets through `channel`. Gazebo's time is the only time it has."""

    def __init__(self, params: WorldParams, datum: Datum, vehicles: Mapping[str, Vehicle]) -> None:
        self._vehicles = vehicles
        self._poses = {name: TruthFromPoses() for name in vehicles}
        self._surveyed = -math.inf
        self._rejected: Counter[str] = Counter()
        self.time = 0.0
        self.truths: dict[str, NavState] = {}
        self.channel = AcousticChannel(params.acoustics, [params.seed])
        self.sensors = {
            name: [
                model
                for model in sensor_models(vehicle.sensors, datum, vehicle_seed(params.seed, name))
                if model.topic not in _GAZEBOS_OWN
            ]
            for name, vehicle in vehicles.items()
        }

    def is_rewound(self, name: str, stamp: float) -> bool:
        """If so, the world was reset: start again with new instruments."""
        return stamp < self._poses[name].stamp

    def add_pose(self, name: str, pose: NavState) -> list[Reading]:
        """The readings that fall due, the ground truth first; or none."""
        if not np.isfinite([*pose.position, *pose.orientation]).all():
            self._rejected["not finite"] += 1
            return []
        if pose.stamp <= self._poses[name].stamp:
            self._rejected["out of order"] += 1
            return []
        self.time = max(self.time, pose.stamp)
        truth = self._poses[name].add(pose)
        if truth is None:
            return []
        self.truths[name] = truth
        samples = [(model.topic, model.sample(truth)) for model in self.sensors[name]]
        readings = [Reading(name, topic, sample) for topic, sample in samples if sample is not None]
        return [Reading(name, topics.GROUND_TRUTH, truth), *readings, *self._survey(truth.stamp)]

    def sees_sky(self, name: str) -> bool:
        antenna, truth = self._vehicles[name].sensors.gnss, self.truths.get(name)
        return antenna is not None and truth is not None and bool(position_of(antenna, truth)[2] >= 0.0)

    def health(self) -> Iterable[Health]:
        if missing := [name for name, poses in self._poses.items() if poses.stamp < self.time - _LOST]:
            message = f"no odometry of {', '.join(missing)}; are Gazebo and its bridge running?"
            yield Health("gazebo", Level.WARN, message, dict(self._rejected))
        else:
            yield Health("gazebo", Level.OK, "following", dict(self._rejected))
        yield from self.channel.health()

    def _survey(self, now: float) -> list[Reading]:
        if now < self._surveyed + SURVEY_PERIOD - 1e-6:
            return []
        self._surveyed = now
        # The other vehicles' poses of this instant may still be on their way.
        transducers = {
            name: position_of(modem, truth) + (now - truth.stamp) * truth.velocity_world
            for name, truth in self.truths.items()
            if (modem := self._vehicles[name].sensors.modem) and now - truth.stamp < _LOST
        }
        heard = self.channel.step(now, transducers)
        return [Reading(name, topics.ACOUSTIC_RX, packet) for name, packet in heard]
