"""Which topics of a bag are a vehicle's sensors."""

from collections.abc import Callable
from typing import Any

from auv_nav.messages import DVL_FORMATS, read_pose
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, PRESSURE
from seafleet_core import InputError, messages, topics
from seafleet_logs import Bag
from seafleet_tools.replay.config import ReplayConfig

MODEM, REFERENCE, RECORDED = "modem", "reference", "recorded"
_IMU_TYPE, _ODOMETRY_TYPE = "sensor_msgs/msg/Imu", "nav_msgs/msg/Odometry"

Reader = Callable[[Any], Any]

POSES: dict[str, Reader] = {
    _ODOMETRY_TYPE: messages.read_odometry,
    "geometry_msgs/msg/PoseStamped": read_pose,
    "geometry_msgs/msg/PoseWithCovarianceStamped": read_pose,
}
READERS: dict[str, dict[str, Reader]] = {
    IMU: {_IMU_TYPE: messages.read_imu},
    DVL: {each.type: each.read for each in DVL_FORMATS.values()} | {_ODOMETRY_TYPE: messages.read_dvl},
    PRESSURE: {"sensor_msgs/msg/FluidPressure": messages.read_pressure},
    COMPASS: {_IMU_TYPE: messages.read_compass},
    GNSS: {"sensor_msgs/msg/NavSatFix": messages.read_gnss},
    MODEM: {"seafleet_msgs/msg/AcousticPacket": messages.read_acoustic},
    REFERENCE: POSES,
    RECORDED: POSES,
}
USUAL_NAMES = {
    IMU: [topics.IMU],
    DVL: [topics.DVL],
    PRESSURE: [topics.PRESSURE],
    COMPASS: [topics.COMPASS],
    GNSS: [topics.GNSS],
    MODEM: [topics.ACOUSTIC_RX],
    REFERENCE: [REFERENCE, topics.GROUND_TRUTH],
    RECORDED: [topics.ODOM_GLOBAL],
}
_WORDS = {IMU: "IMU", DVL: "DVL", PRESSURE: "depth sensor", GNSS: "GNSS"}  # of those that a type tells
_VENDORS = [each.type for kind, each in DVL_FORMATS.items() if kind != "twist"]


def in_namespace(namespace: str, name: str) -> str:
    return f"/{namespace}/{name}" if namespace else f"/{name}"


class TopicFinder:
    """A topic is the one that is named, the one of the usual name, or the only one of its type."""

    def __init__(self, bag: Bag, config: ReplayConfig, namespace: str, notes: list[str]) -> None:
        self._bag, self._config, self._namespace, self._notes = bag, config, namespace, notes
        self._filled = {f"/{name.lstrip('/')}": topic for name, topic in bag.topics.items() if topic.count}
        self._is_alone = config.namespace is None and len(bag.find(topics.IMU)) <= 1

    def find(self, source: str, is_fitted: bool | None = None) -> str | None:
        """`is_fitted` is what the vehicle's description says of this sensor, if there is one."""
        if (given := getattr(self._config.topics, source)) is not None:
            name = given if given.startswith("/") else in_namespace(self._namespace, given)
            return given and self._bag.require(name).name
        is_usual = not (source == DVL and self._config.navigation.dvl.message != "twist")
        for name in (in_namespace(self._namespace, each) for each in USUAL_NAMES[source] if is_usual):
            if name in self._filled:
                return self._filled[name].name
        if source == DVL and (vendors := self._of_type(*_VENDORS)):
            if len(vendors) > 1:
                raise InputError(
                    f"{self._bag.path}: {' and '.join(vendors)} are DVLs; choose one as topics.dvl"
                )
            return vendors[0]
        return self._by_type(source, is_fitted) if source in _WORDS and is_fitted is not False else None

    def _by_type(self, source: str, is_fitted: bool | None) -> str | None:
        found = self._of_type(*READERS[source])
        if source == DVL and not is_fitted:  # an estimate or a GNSS velocity has the same types
            found = [name for name in found if "dvl" in name.lower()]
        if len(found) == 1 and (source != DVL or "dvl" in found[0].lower()):
            self._notes.append(
                f"{found[0]} is taken as the {_WORDS[source]}; topics.{source} chooses another."
            )
            return found[0]
        if found:
            choice = (
                f"{' or '.join(found)} could be the {_WORDS[source]}; choose with --set topics.{source}=TOPIC"
            )
            if source == IMU:
                raise InputError(f"{self._bag.path}: {choice}")
            self._notes.append(f"{choice}.")
        return None

    def _of_type(self, *types: str) -> list[str]:
        own = "/" if self._is_alone else in_namespace(self._namespace, "")
        return [
            each.name for name, each in self._filled.items() if each.type in types and name.startswith(own)
        ]
