"""One vehicle's part of a bag: which topics are its sensors, and what that leaves to be assumed."""

import copy
import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from auv_nav import NavParams
from auv_nav.suite import AIDING, COMPASS, GNSS, IMU
from seafleet_core import Datum, InputError, NavState, Vehicle, load_vehicle, messages, topics
from seafleet_core.sensors import Sensors
from seafleet_logs import Bag
from seafleet_tools.input_checks import Problem
from seafleet_tools.replay.config import ReplayConfig
from seafleet_tools.replay.reference_frame import placed
from seafleet_tools.replay.remedies import remedy
from seafleet_tools.replay.sensor_topics import (
    MODEM,
    POSES,
    READERS,
    RECORDED,
    REFERENCE,
    USUAL_NAMES,
    Reader,
    TopicFinder,
    in_namespace,
)
from seafleet_tools.replay.sources import load_configs
from seafleet_tools.replay.trajectory import Trajectory, TrajectoryBuilder, is_sound


def open_vehicle_log(bag: Bag, config_file: Path | None, settings: Mapping[str, Any]) -> "VehicleLog":
    """One vehicle on its own sensors, without ranges."""
    configs = load_configs(bag, config_file, settings)
    if len(configs) > 1:
        raise InputError(f"{bag.path}: it holds {', '.join(configs)}; choose one with --vehicle NAME")
    ((name, config),) = configs.items()
    return VehicleLog(bag, config.updated({"topics.modem": "", "topics.recorded": "", "ranging": None}), name)


def read_tracks(bag: Bag, namespaces: Iterable[str]) -> dict[str, Trajectory]:
    """By topic, the usual references and recorded estimates of all these vehicles, in one pass."""
    usual = [*USUAL_NAMES[REFERENCE], *USUAL_NAMES[RECORDED]]
    names = [in_namespace(namespace, name) for namespace in namespaces for name in usual]
    return _tracks(bag, [name for name in names if name in bag.topics and bag.topics[name].type in POSES])


def _tracks(bag: Bag, names: list[str]) -> dict[str, Trajectory]:
    builders = {name: TrajectoryBuilder() for name in names}
    for name, _, message in bag.messages(names):
        if is_sound(state := POSES[bag.topics[name].type](message)):
            builders[name].add(state)
    return {name: builder.build().in_order() for name, builder in builders.items()}


class VehicleLog:
    """`params` and `vehicle` are ready for a `Navigator`; `notes` say what was assumed to make them so."""

    def __init__(
        self,
        bag: Bag,
        config: ReplayConfig,
        namespace: str,
        tracks: Mapping[str, Trajectory] | None = None,
        vehicle: Vehicle | None = None,
    ) -> None:
        """`tracks` have been read already, and so has `vehicle`, from the configuration's file."""
        self.bag, self.config, self.namespace = bag, config, namespace.strip("/")
        self.notes: list[str] = []
        vehicle = vehicle or self._described()
        finder = TopicFinder(bag, config, self.namespace, self.notes)
        fitted = {name: bool(getattr(vehicle.sensors, name)) for name in AIDING} if vehicle else {}
        fitted = {name: each for name, each in fitted.items() if each or not config.other_sensors}
        self.topics = {
            source: topic for source in READERS if (topic := finder.find(source, fitted.get(source)))
        }
        if IMU not in self.topics:
            raise InputError(
                f"{bag.path}: no IMU samples; name their topic as topics.imu; {bag.describe_topics()}"
            )
        if not config.ranging and MODEM in self.topics:
            del self.topics[MODEM]
            self.notes.append("Its acoustic packets were not used: give the fleet file as --config.")
        if config.navigation.compass.from_imu:
            self.topics[COMPASS] = self.topics[IMU]
        self.readers: dict[str, list[tuple[str, Reader]]] = {}  # of each sensor topic: (sensor, reader)
        for sensor, topic in self.topics.items():
            if sensor not in (REFERENCE, RECORDED):
                self.readers.setdefault(topic, []).append((sensor, self._reader(sensor)))
        self.vehicle = self._fitted(vehicle)
        self.params = self._params()
        self.reference = self._track(REFERENCE, tracks or {})
        self.recorded = self._track(RECORDED, tracks or {})
        self.start = self._start()
        self._place_reference()

    def samples(self) -> Iterator[tuple[str, Any, float]]:
        """(sensor, sample, bag time), as they were recorded."""
        for topic, time, message in self.bag.messages(self.readers):
            for sensor, read in self.readers[topic]:
                yield sensor, read(message), time

    def remedy(self, problem: Problem) -> str:
        return remedy(problem, self.params)

    def imu_has_orientation(self) -> bool:
        first = next(self.bag.messages([self.topics[IMU]]))[2]
        return first.orientation_covariance[0] >= 0.0 and bool(
            messages.read_quaternion(first.orientation)[1:].any()
        )

    def with_params(self, params: NavParams) -> "VehicleLog":
        other = copy.copy(self)
        other.params = params
        return other

    def _reader(self, source: str) -> Reader:
        topic, readers = self.bag.topics[self.topics[source]], READERS[source]
        if topic.type not in readers:
            raise InputError(
                f"{self.bag.path}: {topic.name} is a {topic.type}; {source} needs {' or '.join(readers)}"
            )
        return readers[topic.type]

    def _values(self, source: str) -> Iterator[Any]:
        read = self._reader(source)
        return (read(message) for _, _, message in self.bag.messages([self.topics[source]]))

    def _described(self) -> Vehicle | None:
        config = self.config
        if config.vehicle_file:
            return load_vehicle(config.vehicle_file)
        name = self.namespace or "vehicle"
        return Vehicle(name=name, kind=config.kind, sensors=config.sensors) if config.sensors else None

    def _fitted(self, vehicle: Vehicle | None) -> Vehicle:
        """With the sensors that the bag has samples of."""
        config = self.config
        if vehicle is None:
            self.notes.append(
                "No vehicle_file or sensors were given: every sensor is taken to be of MEMS grade, at the "
                "origin, and with axes forward, left and up."
            )
            sensors = Sensors.from_mapping({name: {} for name in self.topics if name in (IMU, *AIDING)})
            vehicle = Vehicle(name=self.namespace or "vehicle", kind=config.kind, sensors=sensors)
        for name in (IMU, *AIDING) if config.other_sensors else ():
            if name in self.topics and not getattr(vehicle.sensors, name):
                vehicle = vehicle.updated({f"sensors.{name}": {}})
        for name in AIDING:
            if getattr(vehicle.sensors, name) and name not in self.topics and name != GNSS:
                self.notes.append(f"The vehicle has a sensor '{name}', but the bag has no samples of it.")
                vehicle = vehicle.updated({f"sensors.{name}": None})
        return vehicle

    def _params(self) -> NavParams:
        params = self.config.navigation
        if params.datum == Datum() and GNSS in self.topics:
            for fix in self._values(GNSS):
                if fix.has_fix and 0.0 < abs(fix.latitude) < 89.0 and abs(fix.longitude) <= 180.0:
                    if max(abs(fix.latitude), abs(fix.longitude)) < 1.0:
                        return params  # (0, 0) is meant
                    self.notes.append(
                        f"No datum was given: the first fix, {fix.latitude:.7f}, {fix.longitude:.7f}, is."
                    )
                    return params.updated({"datum": {"latitude": fix.latitude, "longitude": fix.longitude}})
        return params

    def _track(self, source: str, known: Mapping[str, Trajectory]) -> Trajectory | None:
        if (topic := self.topics.get(source)) is None:
            return None
        self._reader(source)
        return (known if topic in known else _tracks(self.bag, [topic]))[topic] or None

    def _place_reference(self) -> None:
        """A simulator's truth is in the map, whatever its GNSS says."""
        if not self.reference or self.topics[REFERENCE].endswith(topics.GROUND_TRUTH):
            return
        fixes = list(self._values(GNSS)) if GNSS in self.topics and self.vehicle.sensors.gnss else []
        if self.start and not fixes:
            return
        began = next((sample.stamp for sample in self._values(IMU)), 0.0)
        is_datum_given = self.config.navigation.datum != Datum()
        offset, note = placed(self.reference, fixes, began, self.params, self.vehicle, is_datum_given)
        self.notes += [note] if note else []
        if offset is None:
            self.reference = self.start = None
            return
        self.reference = dataclasses.replace(self.reference, position=self.reference.position - offset)
        if self.start:
            self.start = dataclasses.replace(self.start, position=self.start.position - offset)

    def _start(self) -> NavState | None:
        """The reference's first state from the first IMU sample on, if the run is to start from it."""
        params, wanted = self.params, self.config.start_from_reference
        if wanted is None:
            placed = params.initial_position is not None or GNSS in self.topics
            headed = params.initial_yaw_deg is not None or COMPASS in self.topics or GNSS in self.topics
            wanted = self.reference is not None and not (placed and headed)
        if not wanted:
            return None
        if self.reference is not None:
            began = next((sample.stamp for sample in self._values(IMU) if sample.stamp > 0.0), 0.0)
            for state in filter(is_sound, self._values(REFERENCE)):
                if state.stamp >= began:
                    return state
        raise InputError(f"{self.bag.path}: no reference to start from; set start_from_reference to false")
