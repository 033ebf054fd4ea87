"""Which reader a file needs, and what it must hold."""

from collections.abc import Callable
from pathlib import Path

from seafleet_core import InputError
from seafleet_mission.drawing import Drawing, Shape, located
from seafleet_mission.files.features import Features
from seafleet_mission.files.geojson import read_geojson
from seafleet_mission.files.gpx import read_gpx
from seafleet_mission.files.ground_stations import read_plan, read_polygon_file, read_waypoints
from seafleet_mission.files.kml import read_kml, read_kmz
from seafleet_mission.files.mavlink import Items
from seafleet_mission.files.table import read_positions
from seafleet_mission.files.text import file_text

Reader = Callable[[Path], Features | Items]

_READERS: dict[str, Reader] = {
    ".plan": read_plan,
    ".waypoints": read_waypoints,
    ".poly": read_polygon_file,
    ".geojson": read_geojson,
    ".kml": read_kml,
    ".kmz": read_kmz,
    ".gpx": read_gpx,
    ".csv": read_positions,
    ".tsv": read_positions,
    ".xlsx": read_positions,
}
# These names do not tell the format.
_GENERAL = (".json", ".txt", ".xml", ".mission")
SUFFIXES = (*_READERS, *_GENERAL)


def read_path(path: Path | str, line: str = "", vehicle: str = "") -> Drawing:
    """Of several lines it takes the one named `line`, or else the one named `vehicle` if there is one."""
    path = Path(path)
    content = _reader(path)(path)
    with located(path.name):
        drawing = content.route(line, vehicle) if isinstance(content, Features) else content.route()
        if not any(mark.place for mark in drawing.marks):
            hint = "; to cover its polygon with lanes, use `seafleet plan`" if drawing.shapes else ""
            raise InputError(f"it holds no waypoints{hint}")
    return drawing


def read_areas(path: Path | str) -> Drawing:
    """A file without polygons gives its closed lines, or else its only line, or its points, as one."""
    path = Path(path)
    content = _reader(path)(path)
    drawing = content.drawing
    if not drawing.shapes and isinstance(content, Features):
        drawing.shapes = [Shape("area", label, corners) for label, corners in content.outlines()]
    if not drawing.shapes:
        raise InputError(f"{path.name}: it holds no polygon, fence or survey area")
    return drawing


def _reader(path: Path) -> Reader:
    suffix = path.suffix.lower()
    if suffix in _READERS:
        return _READERS[suffix]
    if suffix not in _GENERAL:
        raise InputError(f"{path.name}: not a kind of mission file that is known: {', '.join(_READERS)}")
    text = file_text(path).lstrip()
    if text.startswith("{"):
        return read_plan if '"groundStation"' in text or '"fileType"' in text else read_geojson
    if text.startswith("<"):
        return read_gpx if "<gpx" in text else read_kml
    return read_waypoints if text.upper().startswith("QGC") else read_positions
