"""Puts a fleet file's paths and fence on its map, whether they are typed out or in files of their own."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from seafleet_core import Datum, InputError, Vehicle
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_core.waters import Point, Waters
from seafleet_mission import Drawing, Mission, check_mission, waters_of
from seafleet_mission.checks import check_start
from seafleet_mission.drawing import located
from seafleet_mission.entries import Resolve, parse_fence, parse_path
from seafleet_mission.mission import MAX_SPEED
from seafleet_mission.places import to_map

if TYPE_CHECKING:
    from seafleet_bringup.fleet import FleetFile, Member


@dataclass
class Routes:
    paths: dict[str, Drawing]
    fence: Drawing | None
    with_start: set[str]  # the vehicles whose start is given

    @classmethod
    def take_from(cls, content: dict[str, Any], resolve: Resolve) -> "Routes":
        """Removes the paths and the fence from a fleet file's content, and adds a datum if it has none."""
        with located("datum"):
            datum = Datum.from_mapping(content["datum"]) if isinstance(content.get("datum"), dict) else None
        routes, members = cls({}, None, set()), content.get("vehicles")
        for name, member in members.items() if isinstance(members, dict) else ():
            if isinstance(member, dict):
                routes.with_start |= {name} if "start" in member else set()
                with located(f"vehicles.{name}"):
                    routes.paths[name] = parse_path(member.pop("path", ()), resolve, name, datum)
        if fence := content.pop("fence", None):
            with located("fence"):
                routes.fence = parse_fence(fence, resolve, datum)
        first = next(filter(None, (each.first_position for each in routes._drawings)), None)
        if content.get("datum") is None and first:
            content["datum"] = first._asdict()
        return routes

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for drawing in self._drawings for note in drawing.notes))

    def waters(self, datum: Datum) -> Waters:
        """The fleet file's fence, or else the one that its mission files bring."""
        fenced = [path for path in self.paths.values() if path.limits]
        if self.fence is not None:
            with located("fence"):
                waters = waters_of(self.fence, datum)
            for path in fenced:
                if not _own_waters(path, datum).area.equals(waters.area):
                    path.remarks.append(
                        "its path is checked against its own fence, but the fleet's is enforced"
                    )
            return waters
        own = [_own_waters(path, datum) for path in fenced]
        for path, waters in zip(fenced[1:], own[1:], strict=True):
            if not waters.area.equals(own[0].area):
                raise InputError(
                    f"{fenced[0].source} and {path.source} have different fences; choose with `fence`"
                )
        return own[0] if own else Waters()

    def place(
        self, name: str, file: "FleetFile", vehicle: Vehicle, waters: Waters
    ) -> tuple["Member", Mission]:
        """The vehicle's entry with its start and path in metres, and its mission, checked."""
        member, path, datum = file.vehicles[name], self.paths[name], file.datum
        defaults = {"speed": member.speed, "depth": member.depth, "altitude": member.altitude}
        asks_speed = path.source and any(mark.values.get("speed") for mark in path.marks)
        top_speed = min(Manoeuvring.of(vehicle).top_speed, MAX_SPEED) if asks_speed else MAX_SPEED
        mission = path.mission(datum, waters, defaults, vehicle.kind == "auv", top_speed).repeated(
            member.repeat
        )

        needs_home = member.return_home or name not in self.with_start
        home = path.home_point(datum) if needs_home else None
        if name in self.with_start:
            _check_start(member.start[:2], mission, waters, file)
            home = home or member.start[:2]
        elif mission and path.first_position:
            home = home or mission.points[0]
            with located(f"{path.source}: its home"):
                check_start(mission, home, file.max_start_distance)
            member = replace(member, start=_start(home, mission, waters, vehicle))
        if mission and member.return_home:
            mission = mission.returning(home or mission.points[0], waters)
        with located(path.source):
            for limits in (waters, _own_waters(path, datum)) if path.limits else (waters,):
                check_mission(mission, limits, vehicle)
        return replace(member, path=tuple(mission.points)), mission

    @property
    def _drawings(self) -> list[Drawing]:
        return [*self.paths.values(), *([self.fence] if self.fence else [])]


def _own_waters(path: Drawing, datum: Datum) -> Waters:
    return waters_of(replace(path, shapes=path.limits), datum)


def _check_start(start: Point, mission: Mission, waters: Waters, file: "FleetFile") -> None:
    try:
        to_map(start, file.datum)
    except InputError as error:
        raise InputError(f"start {error}") from None
    check_start(mission, start, file.max_start_distance)
    if wrong := waters and waters.trespass([start]):
        raise InputError(f"its start at ({start[0]:g}, {start[1]:g}) {wrong}")


def _start(
    home: Point, mission: Mission, waters: Waters, vehicle: Vehicle
) -> tuple[float, float, float, float]:
    """Afloat at home, facing the way that it will go. If home is ashore, at the first waypoint."""
    east, north = mission.points[0] if waters.trespass([home]) else home
    ahead = next((point for point in mission.points if math.dist(point, (east, north)) > 1.0), (east, north))
    up = -0.5 * vehicle.body.size[2] if vehicle.kind == "auv" and vehicle.body else 0.0
    return east, north, up, math.degrees(math.atan2(ahead[1] - north, ahead[0] - east))
