"""The map. This side turns metres into degrees and sends what has changed; chart.js draws it."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from nicegui import events, ui

from seafleet_console.desk import Desk
from seafleet_console.fleet_view import Word
from seafleet_console.web.lists import look_of
from seafleet_core.waters import Point

_SCRIPT = Path(__file__).with_name("chart.js").read_text(encoding="utf-8")
_MAP_RADIUS = 1e6  # m; a place farther away is an error, and is not drawn


class Chart:
    def __init__(self, desk: Desk, tiles: str) -> None:
        self.on_click: Callable[[Point], None] = lambda _: None
        self.on_select: Callable[[str], None] = lambda _: None
        self._desk, self._datum, self._tiles = desk, desk.fleet.file.datum, tiles
        self._paths: dict[str, tuple[Point, ...]] = {}
        self._drawn = False
        ui.add_head_html(f"<script>{_SCRIPT}</script>")
        options = {"maxZoom": 23, "zoomSnap": 0.25, "attributionControl": False, "preferCanvas": True}
        self._map = ui.leaflet((self._datum.latitude, self._datum.longitude), 17, options=options)
        self._map.classes("chart").clear_layers()
        self._map.on("init", self._begin).on("map-click", self._clicked, ["latlng"])
        ui.on("vehicle-click", lambda event: self.on_select(str(event.args)))

    def show(self, words: Mapping[str, Word], selected: str) -> None:
        if not self._drawn:
            return
        vehicles: dict[str, dict[str, Any]] = {}
        for name, word in words.items():
            view, status = self._desk.vehicles[name], word.status
            placed = self._degrees([(status.east, status.north)]) if status.has_position or view.track else []
            vehicles[name] = {
                "place": placed[0] if placed else None,
                "yaw": round(math.degrees(status.yaw)) if math.isfinite(status.yaw) else None,
                "sigma": round(status.position_sigma, 1) if math.isfinite(status.position_sigma) else 0,
                "look": look_of(word) if status.has_position or word.silent else "lost",
            }
            if self._paths.get(name) is not view.path:
                self._paths[name], vehicles[name]["path"] = view.path, self._degrees(view.path)
        self._call("show", vehicles, selected)

    def preview(self, points: Iterable[Point]) -> None:
        """A path that has not been sent; none takes it away."""
        self._call("preview", self._degrees(points))

    def ask_for_a_point(self, asking: bool) -> None:
        self._call("aim", asking)

    def _begin(self) -> None:
        waters = self._desk.fleet.waters
        near, origin = self._degrees([(100.0, 100.0), (0.0, 0.0)])
        setting = {
            "datum": [self._datum.latitude, self._datum.longitude],
            "metre": [(a - b) / 100.0 for a, b in zip(near, origin, strict=True)],  # in degrees
            "tiles": self._tiles,
            "fence": self._degrees(waters.boundary.exterior.coords if waters.boundary else []),
            "keepOut": [self._degrees(area.exterior.coords) for area in waters.keep_out],
            "vehicles": {
                name: {"kind": view.kind, "track": self._degrees(view.track.copy())}
                for name, view in self._desk.vehicles.items()
            },
        }
        self._map.client.run_javascript(f"seafleetChart.begin({self._map.id}, {json.dumps(setting)})")
        self._drawn = True
        self._paths.clear()

    def _clicked(self, event: events.GenericEventArguments) -> None:
        place = event.args["latlng"]
        east, north, _ = self._datum.to_map(float(place["lat"]), float(place["lng"]), 0.0).tolist()
        self.on_click((east, north))

    def _degrees(self, points: Iterable[Point]) -> list[list[float]]:
        near = (point for point in points if math.hypot(*point) < _MAP_RADIUS)
        return [[round(angle, 8) for angle in self._datum.to_geodetic((*point, 0.0))[:2]] for point in near]

    def _call(self, function: str, *arguments: Any) -> None:
        listed = ", ".join(json.dumps(each, separators=(",", ":")) for each in arguments)
        self._map.client.run_javascript(f"seafleetChart.{function}({listed})")
