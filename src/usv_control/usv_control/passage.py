"""One path from start to finish: joining it, following it, arriving, and holding the goal."""

import cmath
import math

import numpy as np

from seafleet_core import Array, InputError, wrap_angle
from seafleet_core.waters import Waters
from usv_control.boat_model import BoatModel, Motion
from usv_control.params import TrackerParams
from usv_control.planning import plan_path, plan_way, turning_radius
from usv_control.reference import ground_course
from usv_control.route import Cursor, Points
from usv_control.state import Progress

PATH_RATE_SHARE = 0.75  # of the yaw rate, for the path's bends; the rest is left for corrections
_BRAKING = 2.0  # lags of the speed before a slower leg, in which the boat slows down
_HEADWAY_SHARE = 0.05  # of cruising speed; less is no progress


class Passage:
    """The boat steers by the path. Where it is far from it, a transit leads there first."""

    _path: Cursor
    _places: Array  # of the waypoints on it

    def __init__(
        self, waypoints: Points, speeds: Array, params: TrackerParams, yaw_gain: float, waters: Waters
    ) -> None:
        """`speeds` are those on the way to each waypoint; zero stands for `cruise_speed`."""
        self.waypoints, self._speeds, self._waters = waypoints, speeds, waters
        self.arrived = self.no_progress = False
        self.progress = Progress()
        self._goal = complex(waypoints[-1])
        self._transit: Cursor | None = None
        self._transit_target = self._goal
        self._goal_room = waters.clearance((self._goal.real, self._goal.imag)) if waters else math.inf
        self._joined = self._ended = self._left = False
        self._first_remaining = 0.0
        self._plan(params, yaw_gain)
        self.set_params(params)
        self.pause()

    @property
    def rate_share(self) -> float:
        return PATH_RATE_SHARE if self._transit is None else 1.0

    def set_params(self, params: TrackerParams) -> None:
        self._params = params
        self.params = params.at_speed(self._speeds[0])  # for the leg under way
        self._speed = self._speeds[0]

    def replan(self, params: TrackerParams, yaw_gain: float) -> None:
        """For changed parameters; the boat keeps its place."""
        along, places = self._path.along, self._places
        self._plan(params, yaw_gain)
        self._path = Cursor(self._path.route, float(np.interp(along, places, self._places)))
        self.pause()

    def pause(self) -> None:
        """The boat may be anywhere when `advance` is next called."""
        self._transit = None
        self._least_to_go, self._headway_time = math.inf, 0.0
        self.no_progress = False

    def leave(self) -> None:
        """The boat goes elsewhere, and will come back to this place on the path."""
        self._joined, self._left = False, True
        self.pause()

    def advance(self, now: float, motion: Motion, model: BoatModel) -> Cursor | None:
        """The place to steer from, or None if the boat should lie still."""
        self._choose_speed(_BRAKING * model.speed_lag * motion.speed)
        params = self.params
        position, course = motion.position, ground_course(motion, model, params)
        if not self._ended:
            self._follow_path(position, course, params, model.yaw_gain)
        target = self._goal if self._ended else self._path.point
        lie_still = self._ended and not self._must_close_goal(abs(position - target), params)
        self._report(position, course, target)
        if lie_still:
            self.pause()
            return None
        self._watch_headway(now, target - position, course, params)
        if self._on_path:
            self._transit = None
            return self._path
        if self._transit is None or not self._transit_holds(position, course, params, model.yaw_gain):
            try:
                route = plan_way(position, course, motion.speed, target, params, model.yaw_gain, self._waters)
            except InputError:
                self._transit, self.no_progress = None, True
                return None
            self._transit, self._transit_target = Cursor(route), target
        return self._transit

    @property
    def _on_path(self) -> bool:
        return self._joined and not self._ended

    def _plan(self, params: TrackerParams, yaw_gain: float) -> None:
        speeds = np.where(self._speeds > 0.0, self._speeds, params.cruise_speed)
        fastest = params.at_speed(speeds.max())
        route, self._places = plan_path(self.waypoints, fastest, yaw_gain, self._waters, speeds)
        self._path = Cursor(route)
        self._ended |= route.length <= params.path_tolerance

    def _choose_speed(self, braking_distance: float) -> None:
        """That of the leg under way, or of a slower one that is about to begin."""
        last, along = len(self._speeds) - 1, self._path.along
        leg = last if self._ended else self.progress.next_waypoint
        coming = min(int(self._places.searchsorted(along + braking_distance)), last) if self._on_path else leg
        speeds = self._speeds[leg], self._speeds[max(coming, leg)]
        speed = min(speeds, key=lambda speed: speed or self._params.cruise_speed)
        if speed != self._speed:
            self._speed, self.params = speed, self._params.at_speed(speed)

    def _follow_path(self, position: complex, course: float, params: TrackerParams, yaw_gain: float) -> None:
        path = self._path
        if self._joined:
            path.follow(position, course)
            self._joined = abs(position - path.point) <= _stray_distance(params, yaw_gain)
        elif abs(position - path.point) <= max(params.corner_tolerance, params.goal_tolerance):
            self._joined = True
            path.follow(position, course)
        elif self._transit is None and not self._left:
            # A boat that is on this leg already, as when a path is sent again, need not go back.
            along = path.route.nearest(position, path.heading, path.along)
            abeam = Cursor(path.route, min(along, path.route.end))
            if abs(position - abeam.point) <= params.corner_tolerance:
                self._path, self._joined = abeam, True
                abeam.follow(position, course)
        if self._joined:
            remaining = path.route.distance_remaining(self._path.along)
            at_goal = abs(position - self._goal) <= params.goal_tolerance
            self._ended = remaining <= (2.0 * params.goal_tolerance if at_goal else 0.0)

    def _must_close_goal(self, distance: float, params: TrackerParams) -> bool:
        """A return starts beyond the hold margin, and ends only inside the goal tolerance."""
        if distance <= params.goal_tolerance:
            self.arrived = True
            return False
        if not self.arrived:
            return True
        margin = min(params.hold_margin, max(0.5 * (self._goal_room - params.goal_tolerance), 0.0))
        adrift = distance > params.goal_tolerance + margin
        return params.hold_position and (adrift or self._transit is not None)

    def _transit_holds(
        self, position: complex, course: float, params: TrackerParams, yaw_gain: float
    ) -> bool:
        assert self._transit is not None
        transit = self._transit
        transit.follow(position, course)
        strayed = abs(position - transit.point) > _stray_distance(params, yaw_gain)
        target = self._goal if self._ended else self._path.point
        return self._transit_target == target and transit.along < transit.route.end and not strayed

    def _watch_headway(self, now: float, to_target: complex, course: float, params: TrackerParams) -> None:
        """Turning towards the path counts as headway too."""
        path = self._path
        wanted = path.heading if self._on_path else cmath.phase(to_target)
        to_go = abs(to_target) + path.route.turn_length * abs(wrap_angle(course - wanted))
        to_go += 0.0 if self._ended else path.route.end - path.along
        if to_go < self._least_to_go - _HEADWAY_SHARE * params.cruise_speed * params.progress_timeout:
            self._least_to_go, self._headway_time = to_go, now
        elif self.no_progress:  # having lost ground, any regained is headway again
            self._least_to_go = max(self._least_to_go, to_go)
        self.no_progress = now - self._headway_time > params.progress_timeout

    def _report(self, position: complex, course: float, target: complex) -> None:
        path, last = self._path, len(self.waypoints) - 1
        remaining = 0.0 if self._ended else max(path.route.distance_remaining(path.along), 0.0)
        if not self._on_path:
            remaining += abs(position - target)
        self._first_remaining = max(self._first_remaining, remaining, path.route.length, 1e-9)
        # On the way to the first waypoint, or to a single one, the transit is the planned path.
        line = self._transit if self._transit and (self._ended or path.along == 0.0) else path
        started = self._joined or path.along > 0.0
        has_line = started or line is not path
        passed = int(self._places.searchsorted(path.along, side="right")) if started else 0
        self.progress = Progress(
            last if self._ended else min(passed, last),
            1.0 if self.arrived else 1.0 - remaining / self._first_remaining,
            remaining,
            line.offset(position).imag if has_line else 0.0,
            wrap_angle(course - line.heading) if has_line else 0.0,
        )


def _stray_distance(params: TrackerParams, yaw_gain: float) -> float:
    """How far off a route the boat may be, a wide turn included, before it needs a new way back."""
    turning_circle = 2.0 * turning_radius(params.cruise_speed, params, yaw_gain)
    return 2.0 * max(params.corner_tolerance, params.goal_tolerance, turning_circle, 2.0)
