"""From an area's file and a fleet file to what the planner takes."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import shapely

from seafleet_bringup import Deployment, Fleet, load_fleet, vehicle_nodes
from seafleet_bringup.fleet import FLEET_FORMAT
from seafleet_bringup.node_types import MOTION, RANGING, SUPERVISOR, TRACKER
from seafleet_bringup.settings import sort_settings
from seafleet_core import InputError
from seafleet_core.params import merge
from seafleet_core.waters import Point, Waters
from seafleet_core.yaml_files import load_versioned_yaml
from seafleet_mission import Drawing, read_areas, survey_area, waters_of
from seafleet_mission.places import MAP_RADIUS, Geodetic, distance
from seafleet_mission.survey import Craft
from usv_control import TrackerParams
from usv_control.planning import planned_radius

DEFAULT_DEPTH = 3.0  # m

_TIME_RESERVE = 1.1


@dataclass
class Inputs:
    """`content` is the fleet file's, without the missions that it had."""

    fleet: Fleet
    content: dict[str, Any]
    area: Any
    waters: Waters
    home: Point | None
    notes: list[str]

    @classmethod
    def read(cls, area_file: Path, fleet_file: Path, settings: Mapping[str, Any]) -> "Inputs":
        drawing = read_areas(area_file)
        content = merge(load_versioned_yaml(fleet_file, FLEET_FORMAT), sort_settings(settings)[0])
        notes: list[str] = []
        changes: dict[str, Any] = {"formations": None, "survey": None}
        members = content.get("vehicles")
        for name, member in members.items() if isinstance(members, dict) else ():
            changes |= (
                {f"vehicles.{name}.path": [], f"vehicles.{name}.repeat": 0}
                if isinstance(member, dict)
                else {}
            )
        place = drawing.first_position
        assert place is not None
        if content.get("datum") is None:
            changes["datum"] = place._asdict()
        fleet = load_fleet(fleet_file, {**settings, **changes})
        if _is_elsewhere(fleet, place):
            apart = distance(place, fleet.file.datum) / 1e3
            notes.append(f"The area is {apart:.0f} km from the fleet's datum, so the plan has its own.")
            changes["datum"] = {**place._asdict(), "altitude": 0.0}
            fleet = load_fleet(fleet_file, {**settings, **changes})
            for member in content["vehicles"].values():
                member.pop("start", None)
        datum = fleet.file.datum
        area, waters = survey_area(drawing, datum), _waters(fleet, drawing)
        return cls(
            fleet, merge(content, changes), area, waters, drawing.home_point(datum), notes + drawing.notes
        )

    def tracker(self, name: str) -> TrackerParams:
        return self._params(name)[TRACKER]

    def time_outs(self, craft: Craft, duration: float) -> list[str]:
        """Warnings for the failsafes that would end a mission of this length."""
        table = self._params(craft.name)[SUPERVISOR].failsafes
        rows = {"mission_time": table.mission_time} | ({"dive_time": table.dive_time} if craft.dives else {})
        return [
            f"{craft.name} needs {duration:.0f} s, but its failsafe {cause} acts after {row.delay:.0f} s."
            for cause, row in rows.items()
            if _TIME_RESERVE * duration > row.delay and row.action != "warn"
        ]

    def crafts(
        self, surveyors: Collection[str] | None, depth: float | None, altitude: float | None
    ) -> list[Craft]:
        """Unless the `surveyors` are named, boats with a modem escort the AUVs that have one."""
        fleet = self.fleet
        for name in surveyors or ():
            fleet.member(name)
        crafts = [self._craft(name, depth, altitude) for name in fleet.vehicles]
        helped = any(
            each.dives and each.has_modem and (not surveyors or each.name in surveyors) for each in crafts
        )
        chosen = []
        for craft in crafts:
            can_escort = helped and craft.has_modem and not craft.dives
            if craft.name in surveyors if surveyors else not can_escort:
                chosen.append(craft)
            elif can_escort:
                chosen.append(replace(craft, escorts=True))
        return chosen

    def _craft(self, name: str, depth: float | None, altitude: float | None) -> Craft:
        member, vehicle, params = self.fleet.member(name), self.fleet.vehicles[name], self._params(name)
        tracker = params[TRACKER]
        if vehicle.kind == "usv":
            depth = altitude = None
        elif depth is None and altitude is None:
            altitude = member.altitude
            depth = None if altitude else DEFAULT_DEPTH if member.depth is None else member.depth
        max_depth = (params[MOTION].max_depth if MOTION in params else None) or math.inf
        if depth is not None and depth > max_depth:
            raise InputError(f"a depth of {depth:g} m is beyond the max_depth of {name}, {max_depth:g} m")
        return Craft(
            name,
            round(max(member.speed or tracker.cruise_speed, tracker.min_speed), 3),
            self._start(name),
            planned_radius(tracker, tracker.mpc_yaw_gain),
            max(1.2 * tracker.min_speed, Craft.least_speed),
            depth,
            altitude,
            max_depth,
            has_modem=RANGING in params and params[RANGING].ranges,
            returns=member.return_home,
        )

    def _start(self, name: str) -> Point | None:
        if "start" not in self.content["vehicles"][name]:
            return None
        east, north, *_ = self.fleet.member(name).start
        if self.area.distance(shapely.Point(east, north)) > self.fleet.file.max_start_distance:
            self.notes.append(f"The start of {name} is too far from the area, and has been moved.")
        elif self.waters.trespass([(east, north)]) or self._in_hole(east, north):
            self.notes.append(f"The start of {name} is outside the fence or in a hole, and has been moved.")
        else:
            return east, north
        return None

    def _in_hole(self, east: float, north: float) -> bool:
        rings = (ring for polygon in shapely.get_parts(self.area) for ring in polygon.interiors)
        return any(shapely.intersects_xy(shapely.Polygon(ring), east, north) for ring in rings)

    def _params(self, name: str) -> dict[str, Any]:
        return {node.name: node.params for node in vehicle_nodes(self.fleet, name, Deployment())}


def _is_elsewhere(fleet: Fleet, place: Geodetic) -> bool:
    """Whether the fleet file is of another site. An area that is near once it is swapped is refused later."""
    datum = fleet.file.datum
    swapped = distance(Geodetic(place.longitude, place.latitude), datum) <= MAP_RADIUS
    return distance(place, datum) > 0.5 * MAP_RADIUS and not swapped and not fleet.waters


def _waters(fleet: Fleet, drawing: Drawing) -> Waters:
    """What both the fleet's fence and the area's file allow."""
    if not drawing.limits:
        return fleet.waters
    own, given = waters_of(replace(drawing, shapes=drawing.limits), fleet.file.datum), fleet.waters
    boundaries = [each.boundary for each in (own, given) if each.boundary is not None]
    boundary = shapely.intersection_all(boundaries) if boundaries else None
    if boundary is not None and (boundary.is_empty or boundary.geom_type != "Polygon"):
        raise InputError(f"the fences of {drawing.source} and {fleet.path} share no single piece of water")
    rings = [each.exterior.coords for each in (*given.keep_out, *own.keep_out)]
    return Waters(boundary and boundary.exterior.coords, rings)
