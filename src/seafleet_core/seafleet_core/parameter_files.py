"""ROS 2 parameter files, read and written without ROS."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from seafleet_core.errors import InputError
from seafleet_core.params import flatten
from seafleet_core.yaml_files import dump_yaml, load_yaml

SECTION = "ros__parameters"
VEHICLE_FILE = "vehicle_file"


def own_parameters(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that every node has, from ROS or from `SeafleetNode`."""
    common = ("use_sim_time", "start_type_description_service", "qos_overrides", VEHICLE_FILE)
    return {key: value for key, value in values.items() if key.split(".")[0] not in common}


def read_parameter_file(path: Path, node: str) -> dict[str, Any]:
    """The dotted values that the file gives a node such as `/usv_01/velocity_controller_node`.

    As in ROS, `*` stands for one part of a name and `**` for any number; a later section wins.
    """
    values: dict[str, Any] = {}
    for pattern, section in parameter_sections(path):
        if _matches(pattern, node):
            values.update(section)
    return values


def parameter_sections(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """(node name pattern, dotted values) of each section."""
    return _sections(load_yaml(path), "", path)


def dump_parameter_file(sections: Mapping[str, Mapping[str, Any]]) -> str:
    """The text of a file with these values for each node name pattern."""
    return dump_yaml({pattern: {SECTION: _ros_values(values)} for pattern, values in sections.items()})


def _ros_values(values: Mapping[str, Any]) -> dict[str, Any]:
    # ROS cannot tell the type of an empty list, and refuses the file; null it takes for text.
    flat = {name: _ros_list(v) if isinstance(v, list | tuple) else v for name, v in flatten(values).items()}
    return {name: value for name, value in flat.items() if value not in ([], None)}


def _ros_list(items: Sequence[Any]) -> list[Any]:
    """ROS wants one type throughout, and a copy: it does not read YAML's aliases."""
    return list(map(float, items) if any(isinstance(item, float) for item in items) else items)


def _sections(content: Any, pattern: str, path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    if not isinstance(content, Mapping):
        raise InputError(
            f"{path}: not a ROS parameter file: '{pattern[1:]}' is not under a node's name and '{SECTION}:'"
        )
    for key, value in content.items():
        if key != SECTION:
            yield from _sections(value, f"{pattern}/{str(key).strip('/')}", path)
        elif pattern and isinstance(value, Mapping):
            yield pattern, flatten(value)
        else:
            raise InputError(f"{path}: '{SECTION}' needs a node's name above it and parameters below it")


def _matches(pattern: str, node: str) -> bool:
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    parts = [wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/") if part]
    return re.fullmatch("".join(parts), "/" + node.strip("/")) is not None
