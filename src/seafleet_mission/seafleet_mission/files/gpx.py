"""GPX 1.0 and 1.1: routes, or else tracks, or else single waypoints."""

from pathlib import Path
from xml.etree.ElementTree import Element

from seafleet_core import InputError
from seafleet_mission.drawing import Drawing, Mark, located
from seafleet_mission.files.features import Features
from seafleet_mission.files.text import file_text, parse_xml
from seafleet_mission.places import geodetic


def read_gpx(path: Path) -> Features:
    text, features = file_text(path), Features(Drawing(path.name), lines_are_alternatives=True)
    unused = features.drawing.unused
    with located(path.name):
        root = parse_xml(text)
        if root.tag != "gpx":
            raise InputError(f"not GPX: its top element is <{root.tag}>")
        # A route is a plan, and a track is a record.
        kind, tag = ("route", "rte") if root.find("rte/rtept") is not None else ("track", "trk")
        for index, line in enumerate(root.findall(tag), start=1):
            name = (line.findtext("name") or "").strip() or str(index)
            points = enumerate(line.iter(f"{tag}pt"), start=1)
            features.add_line(name, [_mark(each, f"{kind} '{name}', point {i}") for i, each in points], {})
            if len(line.findall("trkseg")) > 1:
                features.drawing.remarks.append("a track's segments are joined by straight legs")
        for index, point in enumerate(root.findall("wpt"), start=1):
            features.add_point(point.findtext("name") or "", _mark(point, f"waypoint {index}"))
    if kind == "route" and root.find("trk") is not None:
        unused["tracks"] = len(root.findall("trk"))
    # A receiver at sea level often logs an elevation below zero, which is no order to dive.
    for tag, what in (
        ("ele", "elevations"),
        ("time", "times"),
        ("speed", "speeds"),
        ("extensions", "extensions"),
    ):
        if any(root.find(f".//{point}/{tag}") is not None for point in ("rtept", "trkpt", "wpt")):
            unused[what] = 1
    return features


def _mark(point: Element, label: str) -> Mark:
    with located(label):
        return Mark(geodetic(point.get("lat"), point.get("lon")), label)
