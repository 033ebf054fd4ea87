"""Prints docs/parameters.md from the `Params` classes."""

import dataclasses
import json
import typing
from collections.abc import Iterator
from typing import Any

from seafleet_bringup.fleet import FleetFile
from seafleet_bringup.node_types import NODE_TYPES, params_class
from seafleet_core import Params, Vehicle
from seafleet_core.params import REQUIRED

INTRODUCTION = """\
# Parameters

Generated from the source by `make docs`. An unknown key is an error that suggests the nearest name;
the tracker alone only warns, since its file is often shared with other programs. Every node also
takes `vehicle_file` and `use_sim_time`. A *live* parameter may be changed while its node runs, and
a bad value is then refused with the reason.
"""


def tables() -> dict[str, type[Params]]:
    return {"Fleet file": FleetFile, "Vehicle file": Vehicle} | {
        node: params_class(node) for node in NODE_TYPES
    }


def group_in(kind: Any) -> tuple[type[Params], str] | None:
    """The `Params` class within a field's type, and how the keys of its fields are joined on."""
    if typing.get_origin(kind) is None:
        return (kind, ".") if isinstance(kind, type) and issubclass(kind, Params) else None
    for inner in typing.get_args(kind):
        if found := group_in(inner):
            joints: dict[Any, str] = {tuple: "[].", dict: ".NAME."}
            return found[0], joints.get(typing.get_origin(kind), ".")
    return None


def rows(cls: type[Params], prefix: str = "", owner_default: Any = None) -> Iterator[list[str]]:
    kinds = typing.get_type_hints(cls)
    for field in dataclasses.fields(cls):
        default, info = getattr(owner_default, field.name, field.default), field.metadata["info"]
        group = group_in(kinds[field.name])
        if group and isinstance(default, Params):
            yield from rows(group[0], f"{prefix}{field.name}.", default)
            continue
        shown = (
            "required" if default is REQUIRED else "unset" if default is None else f"`{json.dumps(default)}`"
        )
        yield [
            f"`{prefix}{field.name}`",
            shown,
            info.unit,
            info.allowed,
            info.description,
            "yes" if info.live else "",
        ]
        if group:
            yield from rows(group[0], prefix + field.name + group[1])


def page() -> str:
    lines = [INTRODUCTION, " · ".join(f"[{name}](#{name.lower().replace(' ', '-')})" for name in tables())]
    for name, cls in tables().items():
        header = ["key", "default", "unit", "range", "meaning", *(["live"] if name in NODE_TYPES else [])]
        lines += ["", f"## {name}", "", f"| {' | '.join(header)} |", "|---" * len(header) + "|"]
        lines += [
            "| " + " | ".join(cell.replace("|", r"\|") for cell in row[: len(header)]) + " |"
            for row in rows(cls)
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
