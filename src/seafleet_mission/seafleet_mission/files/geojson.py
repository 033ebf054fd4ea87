"""GeoJSON (RFC 7946): longitude first, then latitude, then height."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seafleet_core import InputError
from seafleet_mission.drawing import Drawing, Mark, located
from seafleet_mission.files.features import Features, leg_values
from seafleet_mission.files.text import file_text, parse_json, reading
from seafleet_mission.places import Place, geodetic, number

_WGS84 = re.compile(r"CRS:?84|\b(4326|4979)$", re.IGNORECASE)


def read_geojson(path: Path) -> Features:
    text, features = file_text(path), Features(Drawing(path.name))
    with reading(path, "GeoJSON"):
        content = parse_json(text)
        if content.get("crs"):  # of the format's first edition; QGIS still writes it
            system = str(content["crs"].get("properties", {}).get("name", content["crs"]))
            if not _WGS84.search(system):
                raise InputError(f"its coordinates are in {system:.60}; export it in WGS 84 (EPSG:4326)")
        many = content["type"] == "FeatureCollection"
        for index, feature in enumerate(content["features"] if many else [content], start=1):
            geometry = feature["geometry"] if feature["type"] == "Feature" else feature
            with located(f"feature {index}"):
                _add(features, geometry, feature.get("properties") or {}, f"feature {index}")
    return features


def _add(features: Features, geometry: Any, properties: Mapping[str, Any], label: str) -> None:
    if geometry is None or geometry.get("coordinates") == []:
        features.drawing.unused["features without a geometry"] += 1
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            _add(features, part, properties, label)
        return
    if str(kind).removeprefix("Multi") not in ("Point", "LineString", "Polygon"):
        raise InputError(f"{kind!r:.40} is not a type of GeoJSON, in which the letter case counts")
    words = {key.lower(): str(value) for key, value in properties.items() if value is not None}
    name = words.get("name", "")
    for part in geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]:
        match kind.removeprefix("Multi"):
            case "Point":
                features.add_point(name, _mark(part, label, leg_values(properties)))
            case "LineString":
                marks = [_mark(each, f"{label}, point {i}", {}) for i, each in enumerate(part, start=1)]
                features.add_line(name, marks, leg_values(properties))
            case "Polygon":
                rings: list[list[Place]] = [[geodetic(each[1], each[0]) for each in ring] for ring in part]
                features.add_polygon(name, rings, words.get("role", ""))


def _mark(position: Any, label: str, values: dict[str, Any]) -> Mark:
    if not isinstance(position, list):
        raise InputError(f"a position must be [longitude, latitude], not {position!r:.40}")
    height = {"height": number(position[2], "a height")} if position[2:3] not in ([], [None]) else {}
    return Mark(geodetic(position[1], position[0]), label, values | height)
