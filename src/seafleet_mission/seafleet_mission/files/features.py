"""The points, lines and polygons of a map file, and which of them are the route."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from seafleet_core import InputError
from seafleet_core.errors import suggest
from seafleet_mission.drawing import HEIGHTS, Drawing, Mark, Role, Shape
from seafleet_mission.places import Place, number

# In a map file "altitude" is over the sea. Taken as over the bed, it would send an AUV down.
LEG_PROPERTIES = {
    "speed": "speed",
    "depth": "depth",
    "bed_altitude": "altitude",
    "wait": "wait",
    "fix": "fix",
}

_KEEP_OUT = re.compile(r"keep[\W_]?out|no[\W_]?go(?![a-z])|exclu|obstacle", re.IGNORECASE)
_FENCE = re.compile(r"fence|inclusion", re.IGNORECASE)
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")


@dataclass
class Features:
    drawing: Drawing
    lines: list[tuple[str, list[Mark]]] = field(default_factory=list)
    points: list[Mark] = field(default_factory=list)
    lines_are_alternatives: bool = False  # as a GPX file's routes are

    def add_point(self, name: str, mark: Mark) -> None:
        if name.strip().lower() == "home" and self.drawing.home is None:
            self.drawing.home = mark.place
        else:
            self.points.append(mark)

    def add_line(self, name: str, marks: list[Mark], values: Mapping[str, Any]) -> None:
        """Its `values` hold for each leg, but a wait or a fix is at its end."""
        for mark in marks:
            own = {key: x for key, x in values.items() if key not in ("wait", "fix") or mark is marks[-1]}
            mark.values = own | mark.values
        if marks:
            self.lines.append((name, marks))

    def add_polygon(self, name: str, rings: list[list[Place]], purpose: str = "") -> None:
        """Its `purpose`, or else its name, says whether it is a fence or a keep-out area."""
        words = purpose or name
        role: Role = "keep_out" if _KEEP_OUT.search(words) else "fence" if _FENCE.search(words) else "area"
        label = f"polygon '{name}'" if name else f"polygon {len(self.drawing.shapes) + 1}"
        self.drawing.shapes.append(Shape(role, label, rings[0], rings[1:]))

    def route(self, line: str, vehicle: str) -> Drawing:
        drawing, names = self.drawing, [name for name, _ in self.lines]
        if line and line not in names:
            raise InputError(f"no line is named '{line}'; {suggest(line, filter(None, names))}")
        wanted = line or (vehicle if vehicle in names else "")
        lines = [marks for name, marks in self.lines if not wanted or name == wanted]
        if len(lines) > 1 and self.lines_are_alternatives:
            raise InputError(
                f"it holds several routes or tracks; add #NAME to pick one of: {', '.join(names)}"
            )
        if len(lines) > 1:
            drawing.remarks.append(
                f"its {len(lines)} lines are sailed in the file's order, joined by straight legs; "
                "FILE#NAME picks one"
            )
        drawing.marks = [mark for marks in lines for mark in marks] or self.points
        drawing.unused += {
            "other lines": len(self.lines) - len(lines),
            "points beside the line": len(self.points) if lines else 0,
            "polygons": len(drawing.shapes) - len(drawing.limits),
        }
        read_heights(drawing)
        return drawing

    def outlines(self) -> list[tuple[str, list[Place]]]:
        lines = [(f"line '{name}'" if name else "the line", _places(marks)) for name, marks in self.lines]
        closed = [(label, places) for label, places in lines if places[0] == places[-1]]
        self.drawing.unused += {"lines that are not closed": len(lines) - len(closed) if closed else 0}
        if closed or len(lines) > 1:
            return closed
        if lines:
            self.drawing.remarks.append("its line is taken as an outline, closed from its end to its start")
        corners = _places(self.points)
        if not lines and len(corners) > 4 and corners[1] == corners[-1]:  # ArduPilot's older fence file
            self.drawing.unused["the return point that comes before the fence"] = 1
            del corners[0]
        return lines or ([("its points", corners)] if len(corners) > 2 else [])


def leg_values(properties: Mapping[str, Any]) -> dict[str, Any]:
    """`Waypoint`'s fields from a feature's attributes, whose names may be in any letter case."""
    values: dict[str, Any] = {}
    for name, value in properties.items():
        key = LEG_PROPERTIES.get(name.strip().lower())
        if key is None or value is None or value == "":
            continue
        if key != "fix":
            values[key] = number(value, name)
        elif (word := str(value).strip().lower()) in _YES + _NO:  # GPS exports have "3d" there
            values[key] = word in _YES
    if values.get("speed") == 0.0:
        del values["speed"]
    return values


def read_heights(drawing: Drawing) -> None:
    """Turns each mark's `height` into a depth, if any is below the surface; otherwise drops them."""
    heights = [mark.values.pop("height", None) for mark in drawing.marks]
    known = [height for height in heights if height is not None]
    if any(height > 0.0 for height in known):
        drawing.unused[HEIGHTS] = 1
    if any(height < 0.0 for height in known):
        for mark, height in zip(drawing.marks, heights, strict=True):
            if height is not None:
                mark.values.setdefault("depth", max(0.0, -height))


def _places(marks: list[Mark]) -> list[Place]:
    return [mark.place for mark in marks if mark.place is not None]
