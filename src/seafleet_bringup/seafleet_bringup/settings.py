"""What a `--set` key means for a fleet."""

import difflib
from collections.abc import Mapping
from typing import Any

from seafleet_bringup.node_types import MOTION, NAVIGATION, NODE_TYPES, PLAYER, params_class
from seafleet_core import InputError

# (vehicle, or "" for all; node) -> values that override every file
Overrides = dict[tuple[str, str], dict[str, Any]]

_SECTIONS = (
    "datum",
    "vehicles",
    "parameters",
    "simulation",
    "fence",
    "max_start_distance",
    "formations",
    "survey",
)
# The tracker has a group `separation` too, whose other keys stay its own.
_KEYS = ("separation", "separation.clearance")
# Names that several nodes have, and that mean this one's if no node is named.
_USUAL_NODE = {"max_depth": MOTION, "settle_time": NAVIGATION, "speed": PLAYER}


def sort_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], Overrides]:
    """Changes to the fleet file, and to nodes' parameters.

    A key is a dotted key of the fleet file, or [VEHICLE.][NODE.]PARAMETER. NODE may be left out
    where only one node has that parameter.
    """
    changes: dict[str, Any] = {}
    overrides: Overrides = {}
    for key, value in settings.items():
        if key.split(".")[0] in _SECTIONS or key in _KEYS:
            changes[key] = value
        else:
            vehicle, node, name = _address(key)
            overrides.setdefault((vehicle, node), {})[name] = value
    return changes, overrides


def _address(key: str) -> tuple[str, str, str]:
    head, _, rest = key.partition(".")
    known = {
        f"{node}.{name}": (node, name) for node in NODE_TYPES for name, *_ in params_class(node)().describe()
    }
    for vehicle, name in (("", key), (head, rest)):
        found = [address for full, address in known.items() if name in (full, address[1])]
        if len(found) > 1 and name in _USUAL_NODE:
            return vehicle, _USUAL_NODE[name], name
        if len(found) > 1:
            choices = " or ".join(".".join(filter(None, [vehicle, *address])) for address in found)
            raise InputError(f"--set {key}: several nodes have this parameter; write {choices}")
        if found:
            return vehicle, *found[0]
    names = [*known, *(name for _, name in known.values()), *_SECTIONS]
    nearest = difflib.get_close_matches(key, names, n=1) or difflib.get_close_matches(rest, names, n=1)
    hint = (
        f"did you mean '{nearest[0]}'?" if nearest else "keys are like simulation.seed or usv_01.cruise_speed"
    )
    raise InputError(f"--set {key}: no node has this parameter; {hint}")
