"""What a mission file, or a fleet file's `path` or `fence`, says, before it is put on the fleet's map."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import shapely

from seafleet_core import Datum, InputError
from seafleet_core.waters import Point, Waters
from seafleet_mission.mission import MAX_SPEED, Mission, Waypoint
from seafleet_mission.places import MAP_RADIUS, Geodetic, Place, distance, to_map

Role = Literal["fence", "keep_out", "area"]

HEIGHTS = "heights above the water"

_CIRCLE_CORNERS = 32


@dataclass
class Mark:
    """A waypoint as it was given. `values` are `Waypoint`'s other fields."""

    place: Place | None  # None: home, by a way round the keep-out areas
    label: str
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Shape:
    """A polygon, or with a radius a circle about its one corner. An "area" has no stated purpose."""

    role: Role
    label: str
    corners: list[Place]
    holes: list[list[Place]] = field(default_factory=list)
    radius: float = 0.0

    def polygon(self, datum: Datum) -> Any:
        with located(self.label):
            rings = [
                [_on_map(each, "a corner", datum) for each in ring] for ring in (self.corners, *self.holes)
            ]
            if self.radius:
                # The polygon lies inside a fence's circle, and outside a keep-out area's.
                scale = 1.0 / math.cos(math.pi / _CIRCLE_CORNERS) if self.role == "keep_out" else 1.0
                return shapely.Point(rings[0][0]).buffer(self.radius * scale, _CIRCLE_CORNERS // 4)
            if any(len(set(ring)) < 3 for ring in rings):
                raise InputError("a polygon needs three or more corners")
            polygon = shapely.Polygon(rings[0], rings[1:])
            if not polygon.is_valid:
                raise InputError(f"not a simple polygon: {shapely.is_valid_reason(polygon)}, in metres")
            return polygon


@dataclass
class Drawing:
    """`source` is the file's name, if there is one. `unused` counts what a vehicle will not act on."""

    source: str = ""
    marks: list[Mark] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    home: Place | None = None
    unused: Counter[str] = field(default_factory=Counter)
    remarks: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        """For the user: what was left out, in one line, and what was assumed."""
        unused = [f"{what} ({count}×)" if count > 1 else what for what, count in self.unused.items()]
        notes = [f"not used: {', '.join(unused)}"] if unused else []
        return [
            f"{self.source}: {note}" if self.source else note
            for note in (*notes, *dict.fromkeys(self.remarks))
        ]

    @property
    def first_position(self) -> Geodetic | None:
        corners = (shape.corners[0] for shape in self.shapes if shape.corners)
        places = (*(mark.place for mark in self.marks), *corners)
        first = next((place for place in places if isinstance(place, Geodetic)), None)
        # A ground station keeps the home of its last flight, which may be on another continent.
        if isinstance(self.home, Geodetic) and (first is None or distance(self.home, first) < MAP_RADIUS):
            return self.home
        return first

    @property
    def limits(self) -> list[Shape]:
        """The shapes that say of themselves that they are a fence or a keep-out area."""
        return [shape for shape in self.shapes if shape.role != "area"]

    def home_point(self, datum: Datum) -> Point | None:
        with located(self.source):
            return None if self.home is None else _on_map(self.home, "home", datum)

    def mission(
        self,
        datum: Datum,
        waters: Waters | None = None,
        defaults: Mapping[str, Any] | None = None,
        dives: bool = True,
        top_speed: float = MAX_SPEED,
    ) -> Mission:
        """`defaults` are for the legs that give no speed, or neither depth nor altitude.

        What a file asks beyond the vehicle (a depth unless it `dives`, more than its `top_speed`) is left
        out and added to the notes.
        """
        waypoints: list[Waypoint] = []
        for mark in self.marks:
            with located(self.source):
                if mark.place is not None:
                    point = _on_map(mark.place, mark.label, datum)
                    with located(mark.label):
                        waypoints.append(
                            Waypoint(*point, **self._leg(mark, defaults or {}, dives, top_speed))
                        )
                elif waypoints:
                    home = waypoints[0].point if self.home is None else _on_map(self.home, "home", datum)
                    with located(mark.label):
                        waypoints = list(
                            Mission(tuple(waypoints)).returning(home, waters or Waters()).waypoints
                        )
        return Mission(tuple(waypoints), self.source)

    def _leg(self, mark: Mark, defaults: Mapping[str, Any], dives: bool, top_speed: float) -> dict[str, Any]:
        values = {key: value for key, value in mark.values.items() if value is not None}
        if self.source and not dives and any([values.pop("depth", 0), values.pop("altitude", 0)]):
            self.unused["a boat's depths and altitudes"] = 1
        if self.source and values.get("speed", 0.0) > top_speed:
            self.remarks.append(
                f"a speed of {values['speed']:g} m/s is cut to the vehicle's {top_speed:.2g} m/s"
            )
            values["speed"] = top_speed
        own_vertical = "depth" in values or "altitude" in values
        return {key: value for key, value in defaults.items() if key == "speed" or not own_vertical} | values


@contextlib.contextmanager
def located(where: object) -> Iterator[None]:
    """Puts a file's or an item's name before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}" if where else str(error)) from None


def _on_map(place: Place, label: str, datum: Datum) -> Point:
    try:
        return to_map(place, datum)
    except InputError as error:
        raise InputError(f"{label} {error}") from None
