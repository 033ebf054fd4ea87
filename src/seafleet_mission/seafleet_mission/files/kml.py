"""KML 2.2, and KMZ, which is KML in a zip archive: longitude first, then latitude, then height."""

import re
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

from seafleet_core import InputError
from seafleet_mission.drawing import HEIGHTS, Drawing, Mark, located
from seafleet_mission.files.features import Features, leg_values
from seafleet_mission.files.text import MAX_FILE_BYTES, file_text, parse_xml
from seafleet_mission.places import Place, geodetic, number

_NOT_PLACES = ("GroundOverlay", "PhotoOverlay", "ScreenOverlay", "Model", "Tour")


def read_kml(path: Path) -> Features:
    return _features(file_text(path), path.name)


def read_kmz(path: Path) -> Features:
    """The archive's main file is its first KML file at the top level."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not names:
                raise InputError(f"{path.name}: the archive holds no KML file")
            with archive.open(min(names, key=lambda name: name.count("/"))) as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path.name}: not a KMZ archive that can be read: {error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path.name}: unpacked, it is over the limit of {MAX_FILE_BYTES / 1e6:g} MB")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return _features(data.decode(encoding, errors="replace"), path.name)


def _features(text: str, source: str) -> Features:
    features = Features(Drawing(source))
    with located(source):
        root = parse_xml(text)
        if root.find(".//NetworkLink") is not None:
            raise InputError("a NetworkLink is not followed; save the places themselves in the file")
        features.drawing.unused.update(element.tag for element in root.iter() if element.tag in _NOT_PLACES)
        for index, placemark in enumerate(root.iter("Placemark"), start=1):
            name = (placemark.findtext("name") or "").strip()
            label = f"placemark '{name}'" if name else f"placemark {index}"
            with located(label):
                _add(features, placemark, name, label)
    return features


def _add(features: Features, placemark: Element, name: str, label: str) -> None:
    data = {each.get("name", ""): each.findtext("value") for each in placemark.iter("Data")}
    data |= {each.get("name", ""): each.text for each in placemark.iter("SimpleData")}
    rings = {ring for polygon in placemark.iter("Polygon") for ring in polygon.iter("LinearRing")}
    for element in placemark.iter():
        if element.tag == "Point":
            for mark in _marks(element, label, features.drawing):
                features.add_point(name, Mark(mark.place, label, leg_values(data) | mark.values))
        elif element.tag in ("LineString", "Track"):
            features.add_line(name, _marks(element, label, features.drawing), leg_values(data))
        elif element.tag == "Polygon":
            outer = element.find("outerBoundaryIs/LinearRing")
            if outer is None:
                raise InputError("its polygon has no outer boundary")
            outlines = [outer, *element.findall("innerBoundaryIs/LinearRing")]
            features.add_polygon(name, [_corners(ring) for ring in outlines], data.get("role") or "")
        elif element.tag == "LinearRing" and element not in rings:
            features.add_polygon(name, [_corners(element)], data.get("role") or "")


def _positions(geometry: Element) -> list[list[str]]:
    # The standard allows no space after a comma; Google Earth does, so files have them.
    text = re.sub(r"\s*,\s*", ",", geometry.findtext("coordinates") or "")
    positions = [each.strip(",").split(",") for each in text.split()]
    positions += [(each.text or "").split() for each in geometry.findall("coord")]
    for position in positions:
        if len(position) not in (2, 3):
            raise InputError(
                f"'{','.join(position):.60}' is not longitude,latitude or longitude,latitude,height"
            )
    return positions


def _corners(ring: Element) -> list[Place]:
    return [geodetic(position[1], position[0]) for position in _positions(ring)]


def _marks(geometry: Element, label: str, drawing: Drawing) -> list[Mark]:
    mode, marks = (geometry.findtext("altitudeMode") or "clampToGround").strip(), []
    for index, (longitude, latitude, *rest) in enumerate(_positions(geometry), start=1):
        height, values = number(rest[0], "a height") if rest else 0.0, {}
        if mode == "relativeToSeaFloor" and height > 0.0:
            values["altitude"] = height
        elif mode in ("absolute", "relativeToGround"):
            values["height"] = height
        elif height:  # of a clamped shape, which the standard ignores
            drawing.unused[HEIGHTS if height > 0.0 else f"heights with the altitudeMode {mode}"] = 1
        marks.append(Mark(geodetic(latitude, longitude), f"{label}, point {index}", values))
    return marks
