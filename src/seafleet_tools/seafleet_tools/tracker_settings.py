"""The tracker parameters that `analyze` and `tune` are given."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seafleet_core import InputError
from seafleet_core.parameter_files import read_parameter_file
from seafleet_core.params import flatten
from usv_control import TrackerParams

NODE = "velocity_controller_node"


def tracker_settings(config: Path | None, vehicle: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Checked, dotted values: the file's for this vehicle, other controllers' keys too, then `changes`."""
    values = read_parameter_file(config, f"/{vehicle}/{NODE}") if config else {}
    if config and not values:
        raise InputError(f"{config}: no parameters for /{vehicle}/{NODE}; --vehicle names the namespace")
    params, _ = TrackerParams.from_shared_file(values, str(config))
    params.updated(changes, "--set")
    return values | flatten(changes)
