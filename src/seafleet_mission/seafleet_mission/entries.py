"""A fleet file's `path` and `fence`: typed out, or the name of a file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from seafleet_core import Datum, InputError
from seafleet_core.errors import suggest
from seafleet_core.waters import Waters
from seafleet_mission.drawing import Drawing, Mark, Role, Shape, located
from seafleet_mission.files import read_areas, read_path
from seafleet_mission.mission import Mission
from seafleet_mission.places import Geodetic, Place, geodetic, number, refuse_degrees_as_metres

Resolve = Callable[[str], Path]

_LEG_KEYS = ("speed", "depth", "altitude", "wait", "fix")
_PLACE_KEYS = ("east", "north", "latitude", "longitude")


def parse_path(entry: Any, resolve: Resolve, vehicle: str, datum: Datum | None) -> Drawing:
    """FILE#NAME picks one line of a file that has several."""
    if isinstance(entry, str):
        file, _, line = (entry, "", "") if resolve(entry).exists() else entry.partition("#")
        return read_path(resolve(file), line, vehicle)
    if isinstance(entry, Mapping) or not hasattr(entry, "__len__"):
        raise InputError(f"path must be a list of waypoints or a file's name, not {entry!r:.60}")
    marks = []
    for index, item in enumerate(entry):
        label = f"path[{index}]"
        values = {key: item[key] for key in _LEG_KEYS if key in item} if isinstance(item, Mapping) else {}
        marks.append(Mark(parse_place(item, label, _LEG_KEYS), label, values))
    _check_metres([mark.place for mark in marks], "path", datum)
    return Drawing(marks=marks)


def parse_fence(entry: Any, resolve: Resolve, datum: Datum | None) -> Drawing:
    if isinstance(entry, str):
        return read_areas(resolve(entry))
    if not isinstance(entry, Mapping) or "radius" in entry:
        entry = {"boundary": entry}
    _check_keys(entry, ("boundary", "keep_out"))
    keep_out = entry.get("keep_out") or []
    if not isinstance(keep_out, list | tuple):
        keep_out = [keep_out]
    areas: list[tuple[Role, str, Any]] = [("keep_out", f"keep_out[{i}]", x) for i, x in enumerate(keep_out)]
    if entry.get("boundary") is not None:
        areas.insert(0, ("fence", "boundary", entry["boundary"]))
    drawing = Drawing()
    for role, label, area in areas:
        if isinstance(area, str):
            file = read_areas(resolve(area))
            shapes = [replace(shape, label=f"{file.source}: {shape.label}") for shape in file.shapes]
            drawing.shapes += [replace(each, role=role) if role == "keep_out" else each for each in shapes]
            drawing.remarks += file.notes
        else:
            drawing.shapes.append(_shape(area, role, label, datum))
    return drawing


def parse_place(item: Any, label: str, other_keys: tuple[str, ...] = ()) -> Place:
    """[east, north] in metres, or a mapping with `east` and `north` or with `latitude` and `longitude`."""
    if not isinstance(item, Mapping):
        if isinstance(item, str) or not hasattr(item, "__len__"):
            raise InputError(f"{label} must be a list, [east, north], not {item!r:.40}")
        if len(item) != 2:
            raise InputError(
                f"{label} must have 2 values, not {len(item)}; or write {{east: , north: , depth: }}"
            )
        return number(item[0], f"{label}[0]"), number(item[1], f"{label}[1]")
    with located(label):
        _check_keys(item, (*_PLACE_KEYS, *other_keys))
        given = tuple(key for key in _PLACE_KEYS if key in item)
        if given == ("east", "north"):
            return number(item["east"], "east"), number(item["north"], "north")
        if given == ("latitude", "longitude"):
            return geodetic(item["latitude"], item["longitude"])
        raise InputError("give either east and north, or latitude and longitude")


def path_entry(mission: Mission) -> list[Any]:
    """What `parse_path` reads as this mission."""
    rows = [
        {
            key: value
            for key, value in each.to_mapping().items()
            if value or (value == 0 and key != "wait" and key != "fix")
        }
        for each in mission.waypoints
    ]
    return [row if len(row) > 2 else list(row.values()) for row in rows]


def fence_entry(waters: Waters) -> dict[str, Any] | None:
    """What `parse_fence` reads as these waters."""

    def corners(polygon: Any) -> list[list[float]]:
        return [list(corner) for corner in polygon.exterior.coords[:-1]]

    entry: dict[str, Any] = {} if waters.boundary is None else {"boundary": corners(waters.boundary)}
    if waters.keep_out:
        entry["keep_out"] = [corners(area) for area in waters.keep_out]
    return entry or None


def _shape(area: Any, role: Role, label: str, datum: Datum | None) -> Shape:
    if isinstance(area, Mapping) and "radius" in area:
        if (radius := number(area["radius"], f"{label}: radius")) <= 0.0:
            raise InputError(f"{label}: radius must be over 0 m")
        return Shape(role, label, [parse_place(area, label, ("radius",))], radius=radius)
    if not isinstance(area, list | tuple) or any(isinstance(corner, int | float) for corner in area):
        raise InputError(f"{label} must be a list of corners, a centre with a radius, or a file's name")
    corners = [parse_place(corner, f"{label}[{index}]") for index, corner in enumerate(area)]
    _check_metres(corners, label, datum)
    return Shape(role, label, corners)


def _check_metres(places: list[Any], label: str, datum: Datum | None) -> None:
    with located(label):
        refuse_degrees_as_metres([place for place in places if not isinstance(place, Geodetic)], datum)


def _check_keys(entry: Mapping[Any, Any], known: tuple[str, ...]) -> None:
    for key in entry:
        if key not in known:
            longer = [name for name in known if name.startswith(str(key).lower())]
            raise InputError(f"unknown key '{key}'; {suggest(longer[0] if longer else str(key), known)}")
