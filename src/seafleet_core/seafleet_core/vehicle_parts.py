"""What a vehicle file still lacks, all at once, so that it takes one refusal to learn it."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from seafleet_core.params import REQUIRED, Params

USES = ("control", "navigation", "simulation")

# Each part, the keys to start with, the uses that need it, and whether a boat needs it too.
_PARTS = (
    ("model", "m_u, m_v, I_r and damping", ("control", "simulation"), True),
    ("vertical_model", "m_w, I_p, I_q and damping", ("control", "simulation"), False),
    ("body", "mass, size and volume", ("simulation",), False),
    ("sensors.imu", "position", ("navigation",), True),
)


def missing_parts(content: Mapping[str, Any], uses: Collection[str] = USES) -> list[str]:
    """The sections without which these `uses` refuse a vehicle. `content` is that of its file."""
    boat = content.get("kind") == "usv"
    return [
        f"'{part}' ({keys})"
        for part, keys, users, also_boats in _PARTS
        if set(users) & set(uses) and (also_boats or not boat) and _find(content, part) is None
    ]


def missing_keys(content: Mapping[str, Any], sections: Mapping[str, type[Params]]) -> Iterator[str]:
    """The required keys that are absent from the `sections` that are there."""
    for section, kind in sections.items():
        given = content.get(section)
        entries = (
            {f"{section}[{i}]": each for i, each in enumerate(given)}
            if isinstance(given, list)
            else {section: given}
        )
        for where, entry in entries.items():
            for field in dataclasses.fields(kind):
                if isinstance(entry, Mapping) and field.default is REQUIRED and field.name not in entry:
                    yield f"'{where}.{field.name}'"


def _find(content: Any, part: str) -> Any:
    for key in part.split("."):
        content = content.get(key) if isinstance(content, Mapping) else None
    return content
