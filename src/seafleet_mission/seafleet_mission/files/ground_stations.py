"""QGroundControl's .plan, and Mission Planner's .waypoints and .poly."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from seafleet_core import InputError
from seafleet_mission.drawing import Drawing, Role, Shape, located
from seafleet_mission.files.mavlink import Item, Items
from seafleet_mission.files.text import file_text, parse_json, reading, split_fields, text_lines
from seafleet_mission.places import Geodetic, Place, geodetic, number

WAYPOINT = 16  # MAV_CMD_NAV_WAYPOINT

_FENCE_RETURN_POINT = 5000
_FENCE_CORNERS: dict[int, Role] = {5001: "fence", 5002: "keep_out"}
_FENCE_CIRCLES: dict[int, Role] = {5003: "fence", 5004: "keep_out"}


def read_plan(path: Path) -> Items:
    text, plan = file_text(path), Items(Drawing(path.name))
    drawing = plan.drawing
    with reading(path, "a QGroundControl plan"):
        content = parse_json(text)
        if content.get("fileType") != "Plan":
            raise InputError("its fileType is not 'Plan'; open it in QGroundControl and save it as a plan")
        mission = content["mission"]
        if content["version"] != 1 or mission.get("version", 2) != 2:
            raise InputError("its version is not known; those read are 1 for the file, and 2 for its mission")
        drawing.home = _home(*(mission.get("plannedHomePosition") or (0, 0))[:2])
        for index, entry in enumerate(mission["items"], start=1):
            with located(f"item {entry.get('doJumpId', index)}"):
                _add_entry(plan, entry, index)
        with located("geoFence"):
            drawing.shapes += _plan_fence(content.get("geoFence") or {})
        drawing.unused += {"rally points": len((content.get("rallyPoints") or {}).get("points", ()))}
    return plan


def read_waypoints(path: Path) -> Items:
    """In version 110 the first row is the home position, and is not sailed to."""
    lines, plan = text_lines(path), Items(Drawing(path.name))
    with located(path.name):
        header = re.fullmatch(r"QGC\s+WPL\s+(110|120)", lines[0][1] if lines else "", re.IGNORECASE)
        if not header:
            raise InputError("its first line must be 'QGC WPL 110'")
        items = [_row(text, line, plan.drawing) for line, text in lines[1:]]
        if header[1] == "110" and items and (items[0].number, items[0].command) in ((0, WAYPOINT), (0, 0)):
            with located("the home position"):
                plan.drawing.home = _home(*items.pop(0).params[4:6])
        plan.items = list(_without_fence(items, plan.drawing))
    return plan


def read_polygon_file(path: Path) -> Items:
    corners: list[Place] = []
    for line, text in text_lines(path):
        with located(f"{path.name}, line {line}"):
            if len(fields := split_fields(text)) != 2:
                raise InputError("expected a latitude and a longitude")
            corners.append(geodetic(*fields))
    return Items(Drawing(path.name, shapes=[Shape("area", "the polygon", corners)]))


def _add_entry(plan: Items, entry: dict[str, Any], index: int) -> None:
    if entry["type"] == "SimpleItem":
        params = [*entry["params"], *entry.get("coordinate", ())]  # older files keep the position apart
        plan.items.append(_item(entry.get("doJumpId", index), entry["command"], entry["frame"], params))
        if entry.get("autoContinue") is False:
            plan.drawing.unused["pauses for the operator (autoContinue)"] += 1
        return
    kind = entry["complexItemType"]
    if kind == "survey" and entry.get("polygon"):
        corners: list[Place] = [geodetic(corner[0], corner[1]) for corner in entry["polygon"]]
        plan.drawing.shapes.append(Shape("area", f"the survey in item {index}", corners))
    if kind not in ("survey", "CorridorScan"):
        plan.refusal = f"item {index}: {kind} would change the route, and is not supported"
    elif lanes := entry.get("TransectStyleComplexItem", {}).get("Items"):
        for each in lanes:
            _add_entry(plan, each, index)
    else:
        plan.refusal = (
            f"item {index}: the {kind} holds no waypoints; save it again with a newer QGroundControl"
        )


def _plan_fence(fence: dict[str, Any]) -> Iterator[Shape]:
    polygons = list(fence.get("polygons", ()))
    if fence.get("polygon"):  # version 1
        polygons.append({"inclusion": True, "polygon": fence["polygon"]})
    for index, entry in enumerate(polygons, start=1):
        corners: list[Place] = [geodetic(corner[0], corner[1]) for corner in entry["polygon"]]
        yield Shape("fence" if entry["inclusion"] else "keep_out", f"fence polygon {index}", corners)
    for index, entry in enumerate(fence.get("circles", ()), start=1):
        centre, radius = entry["circle"]["center"], entry["circle"]["radius"]
        role: Role = "fence" if entry["inclusion"] else "keep_out"
        yield _circle(role, f"fence circle {index}", geodetic(centre[0], centre[1]), radius)


def _without_fence(items: list[Item], drawing: Drawing) -> Iterator[Item]:
    """Moves the fence's items to the drawing. Each corner says how many its polygon has."""
    corners: list[Place] = []
    for item in items:
        with located(item.label):
            if item.command in _FENCE_CORNERS:
                corners.append(geodetic(*item.params[4:6]))
                if len(corners) >= item.param(1):
                    drawing.shapes.append(Shape(_FENCE_CORNERS[item.command], item.label, corners))
                    corners = []
            elif item.command in _FENCE_CIRCLES:
                centre = geodetic(*item.params[4:6])
                drawing.shapes.append(
                    _circle(_FENCE_CIRCLES[item.command], item.label, centre, item.param(1))
                )
            elif item.command == _FENCE_RETURN_POINT:
                drawing.unused["the fence's return point"] = 1
            else:
                yield item
    if corners:
        raise InputError("its last fence polygon lacks some of its corners")


def _circle(role: Role, label: str, centre: Geodetic, radius: Any) -> Shape:
    if number(radius, "a circle's radius") <= 0.0:
        raise InputError("a circle's radius must be over 0 m")
    return Shape(role, label, [centre], radius=float(radius))


def _row(text: str, line: int, drawing: Drawing) -> Item:
    with located(f"line {line}"):
        if len(fields := split_fields(text)) != 12:
            raise InputError(f"expected 12 values, found {len(fields)}")
        item = _item(fields[0], fields[3], fields[2], fields[4:11])
        if not number(fields[11], "autocontinue") and item.number:
            drawing.unused["pauses for the operator (autocontinue)"] += 1
        return item


def _item(index: Any, command: Any, frame: Any, params: list[Any]) -> Item:
    if len(params) != 7:
        raise InputError(f"expected 7 params, found {len(params)}")
    values = [
        math.nan if str(each).lower() in ("none", "nan") else number(each, "a param") for each in params
    ]
    whole = (
        int(number(*each)) for each in ((index, "its index"), (command, "its command"), (frame, "its frame"))
    )
    return Item(next(whole), next(whole), next(whole), tuple(values))


def _home(latitude: Any, longitude: Any) -> Geodetic | None:
    """Ground stations write zeros until they know it."""
    return geodetic(latitude, longitude) if latitude or longitude else None
