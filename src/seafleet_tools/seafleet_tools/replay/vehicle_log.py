"""One vehicle's part of a bag: which topics are its sensors, and what that leaves to be assumed."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from auv_nav import NavParams
from auv_nav.messages import DVL_FORMATS, read_pose
from auv_nav.suite import AIDING, COMPASS, DVL, GNSS, IMU, PRESSURE
from seafleet_core import Datum, InputError, NavState, Vehicle, load_vehicle, messages, topics
from seafleet_core.sensors import Sensors
from seafleet_logs import Bag
from seafleet_tools.replay.config import ReplayConfig
from seafleet_tools.replay.sources import load_configs
from seafleet_tools.replay.trajectory import Trajectory, TrajectoryBuilder, is_sound

MODEM, REFERENCE, RECORDED = "modem", "reference", "recorded"
_IMU_TYPE = "sensor_msgs/msg/Imu"

Reader = Callable[[Any], Any]

_POSES: dict[str, Reader] = {
    "nav_msgs/msg/Odometry": messages.read_odometry,
    "geometry_msgs/msg/PoseStamped": read_pose,
    "geometry_msgs/msg/PoseWithCovarianceStamped": read_pose,
}
_READERS: dict[str, dict[str, Reader]] = {
    IMU: {_IMU_TYPE: messages.read_imu},
    DVL: {each.type: each.read for each in DVL_FORMATS.values()},
    PRESSURE: {"sensor_msgs/msg/FluidPressure": messages.read_pressure},
    COMPASS: {_IMU_TYPE: messages.read_compass},
    GNSS: {"sensor_msgs/msg/NavSatFix": messages.read_gnss},
    MODEM: {"seafleet_msgs/msg/AcousticPacket": messages.read_acoustic},
    REFERENCE: _POSES,
    RECORDED: _POSES,
}
_USUAL_NAMES = {
    IMU: [topics.IMU],
    DVL: [topics.DVL],
    PRESSURE: [topics.PRESSURE],
    COMPASS: [topics.COMPASS],
    GNSS: [topics.GNSS],
    MODEM: [topics.ACOUSTIC_RX],
    REFERENCE: [REFERENCE, topics.GROUND_TRUTH],
    RECORDED: [topics.ODOM_GLOBAL],
}


def open_vehicle_log(bag: Bag, config_file: Path | None, settings: Mapping[str, Any]) -> "VehicleLog":
    """One vehicle on its own sensors, without ranges."""
    configs = load_configs(bag, config_file, settings)
    if len(configs) > 1:
        raise InputError(f"{bag.path}: it holds {', '.join(configs)}; choose one with --vehicle NAME")
    ((name, config),) = configs.items()
    return VehicleLog(bag, config.updated({"topics.modem": "", "topics.recorded": "", "ranging": None}), name)


def read_tracks(bag: Bag, namespaces: Iterable[str]) -> dict[str, Trajectory]:
    """By topic, the usual references and recorded estimates of all these vehicles, in one pass."""
    usual = [*_USUAL_NAMES[REFERENCE], *_USUAL_NAMES[RECORDED]]
    names = [_in_namespace(namespace, name) for namespace in namespaces for name in usual]
    return _tracks(bag, [name for name in names if name in bag.topics and bag.topics[name].type in _POSES])


def _tracks(bag: Bag, names: list[str]) -> dict[str, Trajectory]:
    builders = {name: TrajectoryBuilder() for name in names}
    for name, _, message in bag.messages(names):
        if is_sound(state := _POSES[bag.topics[name].type](message)):
            builders[name].add(state)
    return {name: builder.build().in_order() for name, builder in builders.items()}


def _in_namespace(namespace: str, name: str) -> str:
    return f"/{namespace}/{name}" if namespace else f"/{name}"


class VehicleLog:
    """`params` and `vehicle` are ready for a `Navigator`; `notes` say what was assumed to make them so."""

    def __init__(
        self, bag: Bag, config: ReplayConfig, namespace: str, tracks: Mapping[str, Trajectory] | None = None
    ) -> None:
        """`tracks` are those that have been read already."""
        self.bag, self.config, self.namespace = bag, config, namespace.strip("/")
        self.notes: list[str] = []
        self.topics = {source: topic for source in _READERS if (topic := self._find(source))}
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
        self.vehicle = self._vehicle()
        self.params = self._params()
        self.reference = self._track(REFERENCE, tracks or {})
        self.recorded = self._track(RECORDED, tracks or {})
        self.start = self._start()

    def samples(self) -> Iterator[tuple[str, Any, float]]:
        """(sensor, sample, bag time), as they were recorded."""
        for topic, time, message in self.bag.messages(self.readers):
            for sensor, read in self.readers[topic]:
                yield sensor, read(message), time

    def with_params(self, params: NavParams) -> "VehicleLog":
        other = copy.copy(self)
        other.params = params
        return other

    def _find(self, source: str) -> str | None:
        bag, given = self.bag, getattr(self.config.topics, source)
        if given is not None:
            return given and bag.require(given if given.startswith("/") else self._in_namespace(given)).name
        filled = {f"/{name.lstrip('/')}": topic for name, topic in bag.topics.items() if topic.count}
        for name in map(self._in_namespace, _USUAL_NAMES[source]):
            if name in filled and not (source == DVL and self.config.navigation.dvl.message != "twist"):
                return filled[name].name
        vendors = [each.type for kind, each in DVL_FORMATS.items() if kind != "twist" and source == DVL]
        own = [
            t.name
            for name, t in filled.items()
            if t.type in vendors and name.startswith(self._in_namespace(""))
        ]
        if len(own) > 1:
            raise InputError(f"{bag.path}: {' and '.join(own)} are DVLs; choose one as topics.dvl")
        return own[0] if own else None

    def _in_namespace(self, name: str) -> str:
        return _in_namespace(self.namespace, name)

    def _reader(self, source: str) -> Reader:
        topic, readers = self.bag.topics[self.topics[source]], _READERS[source]
        if topic.type not in readers:
            raise InputError(
                f"{self.bag.path}: {topic.name} is a {topic.type}; {source} needs {' or '.join(readers)}"
            )
        return readers[topic.type]

    def _values(self, source: str) -> Iterator[Any]:
        read = self._reader(source)
        return (read(message) for _, _, message in self.bag.messages([self.topics[source]]))

    def _vehicle(self) -> Vehicle:
        config = self.config
        if config.vehicle_file:
            vehicle = load_vehicle(config.vehicle_file)
        elif config.sensors:
            vehicle = Vehicle(name=self.namespace or "vehicle", kind=config.kind, sensors=config.sensors)
        else:
            self.notes.append(
                "No vehicle_file or sensors were given: every sensor is taken to be of MEMS grade, at the "
                "origin, and with axes forward, left and up."
            )
            sensors = Sensors.from_mapping({name: {} for name in self.topics if name in (IMU, *AIDING)})
            vehicle = Vehicle(name=self.namespace or "vehicle", kind=config.kind, sensors=sensors)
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
