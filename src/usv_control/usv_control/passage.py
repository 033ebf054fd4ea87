"""One path from start to finish: joining it, following it, arriving, and holding the goal."""

import math

import numpy as np

from seafleet_core import Array, InputError, wrap_angle
from seafleet_core.waters import Waters
from usv_control.boat_model import BoatModel, Motion
from usv_control.goal import Goal
from usv_control.headway import Headway
from usv_control.params import TrackerParams
from usv_control.planning import plan_path, planned_radius, turning_radius
from usv_control.reference import ground_course
from usv_control.route import Cursor, Route
from usv_control.state import Progress
from usv_control.transits import plan_loiter, plan_way, plan_way_to_path
from usv_control.turning.dubins import Pose
from usv_control.turning.loiter import Loiter, with_room_to_turn_away
from usv_control.waypoints import Legs

PATH_RATE_SHARE = 0.75  # of the yaw rate, for the path's bends; the rest is left for corrections
NO_PROGRESS = "no progress: the current or the wind is stronger than the boat, or it is held fast"

_HEADWAY_SHARE = 0.05  # of cruising speed; less is no progress
_RETRY_PERIOD = 1.0  # s; a search that finds no way is the slowest
_JOINING_ANGLE, _STRAY_ANGLE = 0.6, 1.5  # rad off the path's heading


class Passage:
    """The boat steers by the path. Where it is far from it, a transit leads there first.

    `params` are those of the last `advance`, and `obstacle` says why there is no progress.
    """

    _path: Cursor
    _places: Array  # of the waypoints on it

    def __init__(self, legs: Legs, params: TrackerParams, yaw_gain: float, waters: Waters) -> None:
        self.legs, self.params, self._waters = legs, params, waters
        self.goal = complex(legs.points[-1])
        self._goal = Goal(self.goal, None if legs.depths is None else float(legs.depths[-1]), waters)
        self.progress, self.obstacle = Progress(), ""
        self._transit: Cursor | None = None
        self._transit_target = self.goal
        self.ended = self._joined = self._left = False
        self._first_remaining = 0.0
        self._no_way = -math.inf, ""  # when no transit was found, and why
        self._headway = Headway()
        self._plan(params, yaw_gain)

    @property
    def arrived(self) -> bool:
        return self._goal.arrived

    @property
    def route(self) -> Route:
        return self._path.route

    @property
    def along(self) -> float:
        return self._path.along

    @property
    def on_path(self) -> bool:
        return self._joined and not self.ended

    @property
    def rate_share(self) -> float:
        return PATH_RATE_SHARE if self._transit is None else 1.0

    @property
    def depth(self) -> float | None:
        """What the path asks for here, if it has depths."""
        if (depths := self.legs.depths) is None:
            return None
        return float(depths[-1] if self.ended else np.interp(self.along, self._places, depths))

    def speed(self, cruise_speed: float, braking_distance: float) -> float:
        """That of the leg under way, or of a slower one that is about to begin."""
        if (speeds := self.legs.speeds) is None:
            return cruise_speed
        leg = coming = self.progress.next_waypoint
        if self.on_path:
            coming = int(self._places[:-1].searchsorted(self.along + braking_distance))
        return float(min(speeds[leg] or cruise_speed, speeds[max(coming, leg)] or cruise_speed))

    def replan(self, params: TrackerParams, yaw_gain: float) -> None:
        """For changed parameters; the boat keeps its place."""
        along, places = self.along, self._places
        self._plan(params, yaw_gain)
        self._path = Cursor(self.route, float(np.interp(along, places, self._places)))
        self.pause()

    def pause(self) -> None:
        """The boat may be anywhere when `advance` is next called."""
        self._transit, self.obstacle = None, ""
        self._headway.reset()
        self._goal.descent.reset()

    def leave(self) -> None:
        """The boat goes elsewhere, and will come back to this place on the path."""
        self._joined, self._left = False, True
        self.pause()

    def pass_by(self, along: float | None) -> None:
        """The boat is being steered round traffic, and is abeam of `along` if it has reached the path."""
        if along is not None and not self.ended:
            self._path.go_to(along)
            self._joined = True
        self.pause()

    def advance(
        self, now: float, motion: Motion, depth: float, model: BoatModel, params: TrackerParams
    ) -> Cursor | None:
        """The place to steer from, or None if the boat should lie still."""
        self.params = params
        position, course = motion.position, ground_course(motion, model, params)
        if not self.ended:
            self._follow_path(position, course, model.yaw_gain)
        at_goal = self.ended and not self._goal.must_close(position, self._transit is not None, params)
        self.obstacle = self._goal.await_depth(now, depth, params)
        self._report(position, course)
        if at_goal and not self._circles:
            self._transit = None
            self._headway.reset()
            return None
        if self.on_path:
            self._transit = None
        elif not self._transit_holds(position, course, model.yaw_gain):
            transit = self._plan_transit(now, Pose(position, course), motion.speed, model)
            if transit is None:
                self._transit, self.obstacle = None, self._no_way[1]
                return None
            if (self._transit is None or params.turning_radius) and not self._headway.stalled:
                self._headway.reset()
            self._transit, self._transit_target = transit, self._target
        self._watch_headway(now, position, course)
        return self._transit or self._path

    def _plan(self, params: TrackerParams, yaw_gain: float) -> None:
        try:
            route, self._places = plan_path(self.legs.points, params, yaw_gain, self._waters)
        except InputError as error:
            raise InputError(f"path: {error}") from None
        if radius := planned_radius(params, yaw_gain):
            route = with_room_to_turn_away(route, radius, self._waters)
            self._places[-1] = route.end
        self._path = Cursor(route)
        self.ended |= route.length <= params.path_tolerance

    def _plan_transit(self, now: float, start: Pose, speed: float, model: BoatModel) -> Cursor | None:
        given = model, self.params, self._waters
        if abs(now - self._no_way[0]) < _RETRY_PERIOD:
            return None
        try:
            if self._circles:
                return plan_loiter(start, self.goal, *given)
            if self.ended:
                return Cursor(plan_way(start, speed, self.goal, None, *given))
            return Cursor(plan_way_to_path(start, speed, self._path, *given))
        except InputError as error:
            self._no_way = now, f"no progress: {error}"
            return None

    @property
    def _target(self) -> complex:
        return self.goal if self.ended else self._path.point

    @property
    def _circles(self) -> bool:
        return self._goal.reached and bool(self.params.turning_radius)

    def _is_lined_up(self, line: Cursor, course: float, angle: float = _JOINING_ANGLE) -> bool:
        """A vehicle with a turning circle can follow a line only from near its heading."""
        return not self.params.turning_radius or abs(wrap_angle(course - line.heading)) <= angle

    def _has_strayed(self, line: Cursor, position: complex, course: float, yaw_gain: float) -> bool:
        """Farther off than a wide turn explains, so that it needs a new way back."""
        params = self.params
        wide_turn = 0.5 * planned_radius(params, yaw_gain) or 2.0 * turning_radius(
            params.cruise_speed, params, yaw_gain
        )
        allowed = 2.0 * max(params.corner_tolerance, params.goal_tolerance, wide_turn, 2.0)
        return abs(position - line.point) > allowed or not self._is_lined_up(line, course, _STRAY_ANGLE)

    def _follow_path(self, position: complex, course: float, yaw_gain: float) -> None:
        path, params = self._path, self.params
        if self._joined:
            path.follow(position, course)
            self._joined = not self._has_strayed(path, position, course, yaw_gain)
        elif abs(position - path.point) <= max(params.corner_tolerance, params.goal_tolerance):
            turning_in = params.turning_radius and self._transit and self._transit.to_go > params.cruise_speed
            if not turning_in and self._is_lined_up(path, course):
                self._joined, self._left = True, False
                path.follow(position, course)
        elif self._transit is None and not self._left:
            # A boat that is on this leg already, as when a path is sent again, need not go back.
            along = path.route.nearest(position, path.heading, path.along)
            abeam = Cursor(path.route, min(along, path.route.end))
            if abs(position - abeam.point) <= params.corner_tolerance and self._is_lined_up(abeam, course):
                self._path, self._joined = abeam, True
                abeam.follow(position, course)
        if self._joined:
            remaining = self._path.remaining
            at_goal = abs(position - self.goal) <= params.goal_tolerance
            self.ended = remaining <= (2.0 * params.goal_tolerance if at_goal else 1e-9)

    def _transit_holds(self, position: complex, course: float, yaw_gain: float) -> bool:
        transit, target = self._transit, self._target
        if transit is None or self._transit_target != target or self._circles != isinstance(transit, Loiter):
            return False
        transit.follow(position, course)
        return transit.along < transit.route.end and not self._has_strayed(
            transit, position, course, yaw_gain
        )

    def _watch_headway(self, now: float, position: complex, course: float) -> None:
        """Along a transit or the path. Closing with the path, and turning to its heading, count too."""
        path, timeout = self._path, self.params.progress_timeout
        if (transit := self._transit) is None:
            turn = abs(wrap_angle(course - path.heading))
            to_go = abs(position - path.point) + self.route.turn_length * turn
        elif self._circles:
            to_go = transit.to_go
        else:
            to_go = math.hypot(transit.to_go, abs(position - transit.point))
        to_go += 0.0 if self.ended else path.route.end - path.along
        self._headway.watch(now, to_go, _HEADWAY_SHARE * self.params.cruise_speed * timeout, timeout)
        if self._headway.stalled:
            self.obstacle = NO_PROGRESS

    def _report(self, position: complex, course: float) -> None:
        path, last = self._path, len(self._places) - 1
        remaining = 0.0 if self.ended else max(path.remaining, 0.0)
        if not self.on_path:
            remaining += abs(position - self._target)
        self._first_remaining = max(self._first_remaining, remaining, path.route.length, 1e-9)
        # On the way to the first waypoint, or to a single one, the transit is the planned path.
        line = self._transit if self._transit and (self.ended or path.along == 0.0) else path
        started = self._joined or path.along > 0.0
        has_line = started or line is not path
        passed = int(self._places.searchsorted(path.along, side="right")) if started else 0
        self.progress = Progress(
            last if self.ended else min(passed, last),
            1.0 if self.arrived else min(1.0 - remaining / self._first_remaining, math.nextafter(1.0, 0.0)),
            remaining,
            line.offset(position).imag if has_line else 0.0,
            wrap_angle(course - line.heading) if has_line else 0.0,
        )
