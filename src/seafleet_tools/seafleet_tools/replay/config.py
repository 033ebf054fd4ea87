"""How one vehicle is replayed: the content of a replay file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from auv_nav import NavParams, RangingParams
from seafleet_core import InputError, Params, load_vehicle, param
from seafleet_core.params import merge
from seafleet_core.sensors import Sensors

CONFIG_FORMAT = 1
NODE = "navigation_node"


def _topic(default: str) -> Any:
    return param(None, "", f"Unset: {default}, if the bag has it. Empty: not used.")


@dataclass(frozen=True)
class Topics(Params):
    """Names without a leading slash are in the vehicle's namespace."""

    imu: str | None = _topic("imu/data")
    dvl: str | None = _topic("dvl/twist, or the one topic of a DVL; an Odometry's twist will do")
    pressure: str | None = _topic("pressure")
    compass: str | None = _topic("compass")
    gnss: str | None = _topic("gnss/fix")
    modem: str | None = _topic("acoustic/rx")
    reference: str | None = _topic("reference or ground_truth")
    recorded: str | None = _topic("odom/global")


@dataclass(frozen=True)
class ReplayConfig(Params):
    vehicle_file: str | None = param(None, "", "The vehicle's description, for its sensors.")
    sensors: Sensors | None = param(None, "", "Or the sensors themselves, as in a vehicle file.")
    kind: str = param("auv", "", "With sensors: a usv stays on the surface.", choices=("usv", "auv"))
    namespace: str | None = param(None, "", "Of the vehicle. Unset: every one with an IMU.")
    topics: Topics = param(Topics(), "", "Where the samples are.")
    start_from_reference: bool | None = param(
        None, "", "Take the reference's first message as the first state. Unset: if nothing else gives one."
    )
    navigation: NavParams = param(NavParams(), "", "The navigation node's parameters.")
    ranging: RangingParams | None = param(None, "", "The ranging node's. Unset: no ranges are used.")
    other_sensors: bool = param(
        False, "", "Use those that `sensors` does not list too, with default figures."
    )

    def check(self) -> None:
        if self.vehicle_file and self.sensors:
            raise InputError("give vehicle_file or sensors, not both")

    def overlaid(self, changes: Mapping[str, Any], where: str) -> "ReplayConfig":
        """A new vehicle_file replaces the sensors; a change to sensors goes on top of the file's."""
        changes = merge({}, changes)
        base: dict[str, Any] = {}
        if changes.get("vehicle_file"):
            base = {"sensors": None}
        elif changes.get("sensors") and self.vehicle_file:
            vehicle = load_vehicle(self.vehicle_file).to_mapping()
            base = {"vehicle_file": None, "sensors": vehicle["sensors"], "kind": vehicle["kind"]}
        elif changes.get("sensors") and not self.sensors and where == "--set":
            base = {"other_sensors": True}
        return self.updated(merge(base, changes), where)
