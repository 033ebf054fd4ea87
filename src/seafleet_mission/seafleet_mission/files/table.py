"""A table of latitudes and longitudes, one waypoint to a row."""

import math
import re
from pathlib import Path

import numpy as np

from seafleet_core import InputError
from seafleet_core.tables import Table, read_table
from seafleet_mission.drawing import Drawing, Mark, located
from seafleet_mission.files.features import LEG_PROPERTIES, Features
from seafleet_mission.files.text import split_fields, text_lines
from seafleet_mission.places import geodetic

_LATITUDE = ("latitude", "lat", "latitude_deg", "lat_deg", "lat_dd")
_LONGITUDE = ("longitude", "lon", "long", "lng", "longitude_deg", "lon_deg", "lon_dd")
_NUMBER = re.compile(r"[-+]?\d+\.\d+")
_METRES = {"": 1.0, "m": 1.0, "ft": 0.3048}
_KNOT = 1852.0 / 3600.0
_DEGREES = dict.fromkeys(
    ("", "°", "deg", "degree", "degrees", "dd", "decimal degrees", "wgs84", "wgs 84"), 1.0
)
_UNITS = {
    "latitude": _DEGREES | {"n": 1.0, "°n": 1.0},
    "longitude": _DEGREES | {"e": 1.0, "°e": 1.0},
    "speed": {"": 1.0, "m/s": 1.0, "km/h": 1 / 3.6, **dict.fromkeys(("kn", "kt", "kts", "knots"), _KNOT)},
    "depth": _METRES,
    "altitude": _METRES,
    "wait": {"": 1.0, "s": 1.0, "sec": 1.0, "min": 60.0},
    "fix": {"": 1.0},
}


def read_positions(path: Path) -> Features:
    if path.suffix.lower() != ".xlsx" and (features := _without_header(path)):
        return features
    table, drawing = read_table(path), Drawing(path.name)
    if not any(name in table for name in _LATITUDE) and _has_degrees_as_xy(table):
        names = {"latitude": "y", "longitude": "x"}
        drawing.remarks.append("X is taken as the longitude, and Y as the latitude")
    else:
        names = {"latitude": _find(table, _LATITUDE), "longitude": _find(table, _LONGITUDE)}
    names |= {key: name for name, key in LEG_PROPERTIES.items() if name in table}
    columns = {key: _numbers(table, name, _UNITS[key]) for key, name in names.items()}
    used = set(map(_bare, names.values()))
    drawing.unused.update(f"the column '{name}'" for name in table.columns if _bare(name) not in used)
    drawing.remarks += table.warnings
    features = Features(drawing)
    for row in range(len(table)):
        values = {key: column[row] for key, column in columns.items() if not math.isnan(column[row])}
        label = f"waypoint {row + 1}"
        with located(f"{path.name}: {label}"):
            if "latitude" not in values or "longitude" not in values:
                raise InputError("its latitude or its longitude is empty")
            place = geodetic(values.pop("latitude"), values.pop("longitude"))
        leg = values | {"fix": bool(values.get("fix")), "speed": values.get("speed") or None}
        features.points.append(Mark(place, label, {key: x for key, x in leg.items() if x is not None}))
    return features


def _without_header(path: Path) -> Features | None:
    """None unless every row is two numbers and no more."""
    rows = [(line, split_fields(text)) for line, text in text_lines(path)]
    if not rows or not all(len(row) == 2 and all(map(_NUMBER.fullmatch, row)) for _, row in rows):
        return None
    features = Features(Drawing(path.name, remarks=["it has no header; the latitude is taken to come first"]))
    for line, row in rows:
        with located(f"{path.name}, line {line}"):
            features.points.append(Mark(geodetic(*row), f"line {line}"))
    return features


def _has_degrees_as_xy(table: Table) -> bool:
    """As a GIS exports points. In metres they would lie more than one unit apart."""
    return len(table) > 1 and all(name in table and np.ptp(table.numbers(name)) < 1.0 for name in "xy")


def _find(table: Table, names: tuple[str, ...]) -> str:
    for name in names:
        if name in table:
            return name
    raise InputError(
        f"{table.path.name}: no column is named {names[0]} or {names[1]}; it has {', '.join(table.columns)}"
    )


def _numbers(table: Table, name: str, units: dict[str, float]) -> list[float]:
    unit = table.unit(name)
    if unit.lower() not in units:
        known = ", ".join(filter(None, units)) or "no unit"
        raise InputError(f"{table.path.name}: the column '{name}' is in '{unit}'; use {known}")
    return [float(value) for value in table.numbers(name) * units[unit.lower()]]


def _bare(name: str) -> str:
    """A column's name without its unit, spaces and letter case."""
    return re.sub(r"[(\[\uff08].*|[\W_]", "", name).casefold()
