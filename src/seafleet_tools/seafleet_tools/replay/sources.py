"""Each vehicle's configuration: from a fleet file or the bag's own, then `--config`, then `--set`."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from auv_nav import RangingParams
from seafleet_bringup import Fleet, load_fleet
from seafleet_bringup.node_types import NAVIGATION, RANGING
from seafleet_bringup.recorded_fleet import recorded_fleet
from seafleet_bringup.replay_wiring import navigation_nodes
from seafleet_core import InputError, topics
from seafleet_core.errors import suggest
from seafleet_core.parameter_files import SECTION, VEHICLE_FILE, own_parameters, read_parameter_file
from seafleet_core.params import flatten
from seafleet_core.yaml_files import load_versioned_yaml, load_yaml
from seafleet_logs import Bag
from seafleet_tools.replay.config import CONFIG_FORMAT, ReplayConfig

_GROUPS = {NAVIGATION: "navigation", RANGING: "ranging"}


def namespaces_in(bag: Bag) -> list[str]:
    """Of the vehicles, known by their IMUs. The root namespace is empty."""
    return [topic.removesuffix(topics.IMU).strip("/") for topic in bag.find(topics.IMU)]


def recorded_configs(bag: Bag) -> dict[str, ReplayConfig]:
    """Empty unless the bag has its own fleet file."""
    file = recorded_fleet(bag.source)
    return _from_fleet(load_fleet(file), bag) if file else {}


def load_configs(bag: Bag, file: Path | None, settings: Mapping[str, Any]) -> dict[str, ReplayConfig]:
    """By namespace: of the vehicle that `namespace` names, or else of all."""
    content = load_yaml(file) if file else {}
    if file and "vehicles" in content:
        base, file = _from_fleet(load_fleet(file), bag), None
    else:
        base = recorded_configs(bag)
    found = list(base) or namespaces_in(bag)
    is_ros = any(SECTION in key.split(".") for key in flatten(content))
    common = load_versioned_yaml(file, CONFIG_FORMAT) if file and not is_ros else {}
    configs = {}
    for name in _chosen(found, flatten(common) | flatten(settings), is_fleet=bool(base)):
        if base and name not in base:
            raise InputError(f"{bag.path}: its fleet has no navigation of '{name}'; {suggest(name, base)}")
        config = base.get(name, ReplayConfig())
        if file:
            layer = _from_parameter_file(file, name, required=not base) if is_ros else dict(common)
            if isinstance(layer.get(VEHICLE_FILE), str):
                layer[VEHICLE_FILE] = str(file.parent / Path(layer[VEHICLE_FILE]).expanduser())
            config = config.overlaid(layer, str(file))
        configs[name] = config.overlaid(_settings_for(name, found, settings), "--set")
        if base and not base[name].ranging:  # values for all must not fit it with a modem
            configs[name] = dataclasses.replace(configs[name], ranging=None)
    if file and is_ros and not any(_from_parameter_file(file, name, required=False) for name in configs):
        raise InputError(f"{file}: no section is for the navigation or ranging of {', '.join(configs)}")
    return configs


def _chosen(found: list[str], given: Mapping[str, Any], is_fleet: bool) -> list[str]:
    if given.get("namespace") is not None:
        return [str(given["namespace"]).strip("/")]
    is_one_of_several_imus = len(found) > 1 and given.get("topics.imu") and not is_fleet
    return [""] if is_one_of_several_imus or not found else found


def _from_fleet(fleet: Fleet, bag: Bag) -> dict[str, ReplayConfig]:
    configs = {}
    for name, nodes in navigation_nodes(fleet, bag).items():
        navigation = nodes[0]
        moved = {"imu": navigation.remappings.get(topics.IMU), "gnss": navigation.remappings.get(topics.GNSS)}
        configs[name] = ReplayConfig.from_mapping(
            {
                VEHICLE_FILE: navigation.parameters[VEHICLE_FILE],
                "topics": moved,
                **{_GROUPS[node.name]: node.params for node in nodes},
            }
        )
    return configs


def _from_parameter_file(path: Path, namespace: str, required: bool) -> dict[str, Any]:
    sections = {node: read_parameter_file(path, f"{namespace}/{node}") for node in _GROUPS}
    if required and not sections[NAVIGATION]:
        raise InputError(f"{path}: no section is for the node /{f'{namespace}/{NAVIGATION}'.lstrip('/')}")
    layer: dict[str, Any] = {_GROUPS[node]: own_parameters(each) for node, each in sections.items() if each}
    if VEHICLE_FILE in sections[NAVIGATION]:
        layer[VEHICLE_FILE] = sections[NAVIGATION][VEHICLE_FILE]
    return layer


def _settings_for(name: str, vehicles: list[str], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A key is [VEHICLE.][NODE.]PARAMETER, or one of a replay file. A vehicle's own value wins."""
    for_all, own = {}, {}
    for key, value in settings.items():
        head, _, rest = key.partition(".")
        if not (rest and head in vehicles):
            for_all[_full_key(key)] = value
        elif head == name:
            own[_full_key(rest)] = value
    return for_all | own


def _full_key(key: str) -> str:
    head, _, rest = key.partition(".")
    if head in _GROUPS:
        return f"{_GROUPS[head]}.{rest}"
    if head in _names(ReplayConfig):
        return key
    return f"ranging.{key}" if head in _names(RangingParams) else f"navigation.{key}"


def _names(params: Any) -> set[str]:
    return {field.name for field in dataclasses.fields(params)}
