"""Missions and fences as files for other tools. `read_path` and `read_areas` read them back."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from seafleet_core import Datum
from seafleet_core.waters import Point, Waters
from seafleet_mission.mission import Mission
from seafleet_mission.places import to_geodetic

_DIGITS = 9  # of a degree: 0.1 mm

# MAVLink's numbers.
_WAYPOINT, _CHANGE_SPEED = 16, 178
_NO_POSITION, _OVER_HOME, _OVER_TERRAIN = 2, 3, 10
_ARDUPILOT, _BOAT, _SUBMARINE = 3, 11, 12
_GROUND_SPEED, _DEFAULT_SPEED = 1, -2
_ALTITUDE_MODES = {_OVER_HOME: 1, _OVER_TERRAIN: 4}  # QGroundControl's names for the two frames


def plan_text(mission: Mission, datum: Datum, home: Point, waters: Waters) -> str:
    """A QGroundControl plan. It has no way to say "surface for a fix", or a depth with an altitude."""

    def corners(polygon: Any) -> list[list[float]]:
        return [_degrees(corner, datum) for corner in polygon.exterior.coords[:-1]]

    limits = [(True, waters.boundary), *((False, area) for area in waters.keep_out)]
    polygons = [
        {"inclusion": inside, "polygon": corners(each), "version": 1} for inside, each in limits if each
    ]
    speed = next((each.speed for each in mission.waypoints if each.speed), 1.0)
    content = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Seafleet",
        "mission": {
            "version": 2,
            "firmwareType": _ARDUPILOT,
            "vehicleType": _SUBMARINE if mission.dives else _BOAT,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "plannedHomePosition": [*_degrees(home, datum), 0.0],
            "items": [
                item | {"doJumpId": number} for number, item in enumerate(_items(mission, datum), start=1)
            ],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(content, indent=1) + "\n"


def geojson_text(missions: Mapping[str, Mission], datum: Datum, waters: Waters, area: Any = None) -> str:
    """The polygons, and a line for each mission, named by its key, with what all its legs share."""

    def feature(geometry: Any, **properties: Any) -> dict[str, Any]:
        placed = shapely.transform(
            geometry, lambda rows: np.array([_degrees(row, datum)[::-1] for row in rows])
        )
        return {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(placed)}

    shapes = [("area", part) for part in shapely.get_parts(area)]
    shapes += [("fence", waters.boundary), *(("keep-out", each) for each in waters.keep_out)]
    # The standard wants outlines counter-clockwise, and holes clockwise.
    features = [feature(orient(shape), name=role, role=role) for role, shape in shapes if shape]
    for name, mission in missions.items():
        if mission:
            legs = [
                {"speed": each.speed, "depth": each.depth, "bed_altitude": each.altitude}
                for each in mission.waypoints
            ]
            shared = {
                key: value
                for key, value in legs[0].items()
                if value and all(leg[key] == value for leg in legs)
            }
            line = (
                shapely.LineString(mission.points) if len(mission) > 1 else shapely.Point(mission.points[0])
            )
            features.append(feature(line, name=name, **shared))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _items(mission: Mission, datum: Datum) -> Iterator[dict[str, Any]]:
    speed = None
    for waypoint in mission.waypoints:
        if waypoint.speed != speed:
            speed = waypoint.speed
            yield _item(_CHANGE_SPEED, _NO_POSITION, [_GROUND_SPEED, speed or _DEFAULT_SPEED, -1, 0, 0, 0, 0])
        frame = _OVER_TERRAIN if waypoint.altitude else _OVER_HOME
        height = waypoint.altitude or 0.0 - (waypoint.depth or 0.0)
        item = _item(_WAYPOINT, frame, [waypoint.wait, 0, 0, None, *_degrees(waypoint.point, datum), height])
        yield item | {"Altitude": height, "AltitudeMode": _ALTITUDE_MODES[frame], "AMSLAltAboveTerrain": None}


def _item(command: int, frame: int, params: list[Any]) -> dict[str, Any]:
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": params, "autoContinue": True}


def _degrees(point: Any, datum: Datum) -> list[float]:
    return [round(angle, _DIGITS) for angle in to_geodetic((point[0], point[1]), datum)]
