"""From an area and a fleet to a mission for each vehicle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from seafleet_core import Array, InputError
from seafleet_core.waters import Point, Waters
from seafleet_mission.mission import ROUTE_MARGIN, Mission, Waypoint
from seafleet_mission.survey.coverage import Survey, polygons_of, uncovered
from seafleet_mission.survey.craft import Craft, measure
from seafleet_mission.survey.escort import Track, escort_route
from seafleet_mission.survey.fairway import Fairway
from seafleet_mission.survey.lanes import GAP_SHARE, edge_passes, lane_directions, lay_lanes
from seafleet_mission.survey.layers import in_layers
from seafleet_mission.survey.sharing import Share, Sharing
from seafleet_mission.survey.tour import Tour, as_point, order_lanes

_DIRECTIONS_TRIED = 3
_MARGIN_SHARE = 0.3  # of the spacing; under a half, a pass along the fence still covers up to it
_EARLY = 0.05  # a vehicle that would finish sooner by more than this share is slowed
_START_GAP = 10.0  # m between the starts that the planner chooses


@dataclass(frozen=True)
class Assignment:
    craft: Craft  # with the start, the speed and the depth or altitude that the plan gives it
    mission: Mission  # empty if it is not needed
    duration: float  # s
    lanes: int


@dataclass(frozen=True)
class SurveyPlan:
    survey: Survey
    waters: Waters  # those given, with the area's holes as keep-out areas
    direction: float  # rad from east, of the lanes
    margin: float  # m that the vehicles keep from the fence, at the most
    assignments: dict[str, Assignment]

    def coverage(self) -> tuple[float, Any]:
        return self.survey.coverage(self.assignments[name].mission.points for name in self.survey.vehicles)


def plan_survey(
    area: Any,
    crafts: Sequence[Craft],
    spacing: float,
    waters: Waters | None = None,
    direction: float | None = None,
    margin: float | None = None,
    modem_range: float = 2000.0,
    home: Point | None = None,
) -> SurveyPlan:
    """`area` is a shapely polygon, or several, in metres. Its holes are not sailed through.

    Without a `direction` in radians from east, the quickest is found. `margin` is kept from the fence; a
    vehicle with a turning circle keeps its radius more. Vehicles without a start begin side by side at
    `home`, or else at the area's south-west.
    """
    surveyors = [craft for craft in crafts if not craft.escorts]
    if not surveyors:
        raise InputError("no vehicle is left to sail the lanes")
    waters = _without_holes(waters or Waters(), area)
    area = shapely.union_all(polygons_of(area.intersection(waters.area)))
    if area.is_empty:
        raise InputError("the area lies outside the fence")
    margin = min(ROUTE_MARGIN, _MARGIN_SHARE * spacing) if margin is None else margin
    around = shapely.union_all([area, *(shapely.Point(craft.start) for craft in crafts if craft.start)])
    by_room = {room: Fairway(waters, margin + room, around) for room in {craft.room for craft in crafts}}
    fairways = {craft.name: by_room[craft.room] for craft in crafts}
    crafts = _with_starts(
        crafts, home or as_point(min(shapely.get_coordinates(area), key=sum)), by_room[max(by_room)]
    )
    surveyors = [craft for craft in crafts if not craft.escorts]

    options = {
        each: _lanes(area, surveyors, fairways, spacing, each)
        for each in (lane_directions(area, _DIRECTIONS_TRIED) if direction is None else [direction])
    }
    direction = min(options, key=lambda each: _rough_time(options[each][0], surveyors, spacing))
    lanes, open_work = options[direction]
    if not lanes:
        widest = max(fairways[craft.name].margin for craft in surveyors)
        raise InputError(f"none of the area is {widest:.3g} m clear of the fence, as the turns need")
    tour = Tour(lanes, fairways[min(surveyors, key=lambda craft: craft.room).name])
    shares = Sharing(tour, fairways, spacing, open_work).among(surveyors)
    duration = max(share.duration for share in shares)
    shares = [_slowed(share, duration, spacing) for share in shares]
    working = [share for share in shares if share.lanes]
    for craft in crafts:
        if craft.escorts:
            shares.append(_escort(craft, fairways[craft.name], shares, duration, spacing, modem_range))

    routes = {share.craft.name: share.route for share in working}
    layered = {each.name: each for each in in_layers([s.craft for s in working if s.craft.dives], routes)}
    assignments = {
        share.craft.name: _assign(share, layered.get(share.craft.name, share.craft)) for share in shares
    }
    survey = Survey.of(area, spacing, (craft.name for craft in crafts if craft.name in routes))
    widest = max(fairways[name].margin for name in routes)
    return SurveyPlan(
        survey, waters, direction, widest, {each.name: assignments[each.name] for each in crafts}
    )


def _without_holes(waters: Waters, area: Any) -> Waters:
    """A hole may be an island. One with more of the area inside it is not."""
    holes = [shapely.Polygon(ring) for polygon in polygons_of(area) for ring in polygon.interiors]
    new = [
        hole
        for hole in holes
        if min(hole.intersection(waters.area).area, 1.0) > 0.01 >= hole.intersection(area).area
    ]
    boundary = None if waters.boundary is None else waters.boundary.exterior.coords
    return Waters(boundary, [each.exterior.coords for each in (*waters.keep_out, *new)])


def _with_starts(crafts: Sequence[Craft], home: Point, fairway: Fairway) -> list[Craft]:
    taken = [craft.start for craft in crafts if craft.start]
    steps = _START_GAP * np.arange(-len(crafts), len(crafts) + 1)
    grid = fairway.nearest(home) + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    grid = grid[fairway.covers(shapely.points(grid))]
    free = [as_point(row) for row in grid[np.argsort(np.hypot(*(grid - home).T), kind="stable")]]
    free = [place for place in free if all(math.dist(place, other) >= _START_GAP for other in taken)]
    if len(free) < len(crafts) - len(taken):
        raise InputError(
            f"there is no room to start the vehicles {_START_GAP:g} m apart; give each a `start`"
        )
    return [craft if craft.start else replace(craft, start=free.pop(0)) for craft in crafts]


def _lanes(
    area: Any, crafts: Sequence[Craft], fairways: dict[str, Fairway], spacing: float, direction: float
) -> tuple[list[Array], float]:
    """In their order, and the length of those that keep the widest margin.

    Vehicles that can turn on the spot cover what that margin leaves.
    """
    wide, close = (fairways[pick(crafts, key=lambda craft: craft.room).name] for pick in (max, min))
    radius = max(craft.turning_radius for craft in crafts)
    start = as_point(np.mean([craft.start for craft in crafts if craft.start], axis=0))
    blocks = lay_lanes(area, wide, spacing, direction)
    mixed = radius > 0.0 and not all(craft.turning_radius for craft in crafts)
    if not mixed:
        blocks += edge_passes(area, [lane for block in blocks for lane in block], wide, spacing, 2.0 * radius)
    lanes = order_lanes(blocks, start)
    open_work = math.inf
    if mixed and (rest := uncovered(area, lanes, spacing)).area > GAP_SHARE * area.area:
        open_work = sum(measure(lane)[0][-1] for lane in lanes)
        blocks = lay_lanes(rest, close, spacing, direction)
        blocks += edge_passes(area, lanes + [lane for block in blocks for lane in block], close, spacing, 0.0)
        lanes += order_lanes(blocks, as_point(lanes[-1][-1]) if lanes else start)
    return lanes, open_work


def _rough_time(lanes: list[Array], crafts: Sequence[Craft], spacing: float) -> float:
    """For all together, with straight ways between the lanes."""
    if not lanes:
        return math.inf
    return 1.0 / sum(
        1.0 / craft.times(np.vstack([craft.start or lanes[0][0], *lanes]), spacing)[-1] for craft in crafts
    )


def _slowed(share: Share, duration: float, spacing: float) -> Share:
    """Cuts cannot always even the times out, as when one falls on a long way round an island."""
    craft = share.craft
    if not share.lanes or share.duration >= (1.0 - _EARLY) * duration:
        return share
    speed = max(round(craft.speed * share.duration / duration, 3), min(craft.least_speed, craft.speed))
    craft = replace(craft, speed=speed)
    return replace(share, craft=craft, duration=float(craft.times(share.route, spacing)[-1]))


def _escort(
    craft: Craft,
    fairway: Fairway,
    shares: Sequence[Share],
    duration: float,
    spacing: float,
    modem_range: float,
) -> Share:
    auvs: list[Track] = []
    escorts: list[Track] = []
    others: list[Track] = []
    for share in shares:
        other = share.craft
        group = (
            escorts if other.escorts else auvs if other.dives and other.has_modem and share.lanes else others
        )
        group.append(Track(other.times(share.route, spacing), np.array(share.route) @ [1.0, 1.0j]))
    assert craft.start is not None
    route = (
        escort_route(craft, fairway, auvs, escorts, others, duration, modem_range) if auvs else [craft.start]
    )
    return Share(craft, route, float(craft.times(route, math.inf)[-1]), [])


def _assign(share: Share, craft: Craft) -> Assignment:
    """The start is no waypoint, since on the water the vehicle will be somewhere else."""
    points: list[Point] = [(round(east, 3), round(north, 3)) for east, north in share.route[1:]]
    waypoints = [Waypoint(*point, craft.speed, craft.depth, craft.altitude) for point in points]
    if waypoints and craft.returns and craft.dives:
        waypoints[-1] = replace(waypoints[-1], depth=0.0, altitude=None)
    return Assignment(craft, Mission(tuple(waypoints), craft.name), share.duration, len(share.lanes))
