"""What `--config` takes: a replay file, or the navigation node's own ROS parameter file."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from auv_nav import NavParams
from seafleet_core import InputError, Params, param
from seafleet_core.parameter_files import SECTION, read_parameter_file
from seafleet_core.params import flatten, merge
from seafleet_core.sensors import Sensors
from seafleet_core.yaml_files import load_versioned_yaml

CONFIG_FORMAT = 1
NODE = "navigation_node"


def _topic(default: str) -> Any:
    return param(None, "", f"Unset: {default}, if the bag has it. Empty: not used.")


@dataclass(frozen=True)
class Topics(Params):
    """Names without a leading slash are in the vehicle's namespace."""

    imu: str | None = _topic("imu/data")
    dvl: str | None = _topic("dvl/twist, or the one topic of a vendor's DVL type")
    pressure: str | None = _topic("pressure")
    compass: str | None = _topic("compass")
    gnss: str | None = _topic("gnss/fix")
    reference: str | None = _topic("reference or ground_truth")


@dataclass(frozen=True)
class ReplayConfig(Params):
    vehicle_file: str | None = param(None, "", "The vehicle's description, for its sensors.")
    sensors: Sensors | None = param(None, "", "Or the sensors themselves, as in a vehicle file.")
    namespace: str | None = param(None, "", "Of the vehicle. Unset: the only one with an IMU.")
    topics: Topics = param(Topics(), "", "Where the samples are.")
    start_from_reference: bool | None = param(
        None, "", "Take the reference's first message as the first state. Unset: if nothing else gives one."
    )
    navigation: NavParams = param(NavParams(), "", "The navigation node's parameters.")

    def check(self) -> None:
        if self.vehicle_file and self.sensors:
            raise InputError("give vehicle_file or sensors, not both")


def load_config(path: Path | None, settings: Mapping[str, Any], namespace: str = "") -> ReplayConfig:
    """In `settings`, a parameter of navigation needs no prefix. `namespace` picks a ROS file's sections."""
    config = ReplayConfig()
    if path:
        content = load_versioned_yaml(path, CONFIG_FORMAT)
        if any(SECTION in key.split(".") for key in flatten(content)):
            content = _from_parameter_file(path, namespace)
        if isinstance(content.get("vehicle_file"), str):
            content["vehicle_file"] = str(path.parent / Path(content["vehicle_file"]).expanduser())
        config = ReplayConfig.from_mapping(content, str(path))
    own = {field.name for field in dataclasses.fields(ReplayConfig)}
    changes = {
        key if key.split(".")[0] in own else f"navigation.{key}": value for key, value in settings.items()
    }
    if "vehicle_file" in changes:
        changes = merge({"sensors": None}, changes)
    return config.updated(changes, "--set")


def _from_parameter_file(path: Path, namespace: str) -> dict[str, Any]:
    node = f"{namespace.rstrip('/')}/{NODE}"
    values = read_parameter_file(path, node)
    if not values:
        raise InputError(f"{path}: no section is for the node {node}")
    values.pop("use_sim_time", None)
    return {"vehicle_file": values.pop("vehicle_file", None), "navigation": values}
