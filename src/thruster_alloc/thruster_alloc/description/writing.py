"""A description as a vehicle file, and what the user must still add to it."""

import textwrap
from typing import Any

from seafleet_core import Vehicle
from seafleet_core.vehicle import VEHICLE_FORMAT
from seafleet_core.vehicle_parts import missing_parts
from seafleet_core.yaml_files import dump_yaml
from thruster_alloc.description.reading import Description

_SECTIONS = ("name", "kind", "model", "vertical_model", "cross_terms", "body", "thrusters", "fins")
_SENSORS = {"usv": ("compass", "gnss"), "auv": ("compass", "dvl", "pressure")}


def still_lacking(vehicle: Vehicle) -> list[str]:
    """All that it needs to sail a mission, and does not have."""
    content = vehicle.to_mapping()
    lacking = missing_parts(content)
    lacking += [f"'sensors.{name}'" for name in _SENSORS[vehicle.kind] if not content["sensors"][name]]
    for section in ("model", "vertical_model"):
        if content[section] and not any(value for key, value in content[section].items() if key[0] == "d"):
            lacking.append(f"damping in '{section}'")
    return lacking


def vehicle_file_text(description: Description) -> str:
    content = description.vehicle.to_mapping()
    content["cross_terms"] = {
        key: value for key, value in content["cross_terms"].items() if value or key in ("N_uv", "M_uw")
    }
    remarks = [f"Still to add: {', '.join(still_lacking(description.vehicle))}.", *description.notes]
    header = "".join(f"# {line}\n" for remark in remarks for line in textwrap.wrap(_printable(remark), 106))
    sections = {key: value for key in _SECTIONS if (value := _tidy(content[key]))}
    return header + dump_yaml({"format_version": VEHICLE_FORMAT, **sections})


def _printable(text: str) -> str:
    """A name in a note must not be able to end its comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return float(f"{round(value, 12):.12g}") + 0.0 if isinstance(value, float) else value
