"""What the boat should do over the next seconds: a route, timed within what this boat can do."""

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np

from seafleet_core import Array
from seafleet_core.buffered_function import BufferedFunction
from usv_control.boat_model import BoatModel, Motion
from usv_control.params import TrackerParams
from usv_control.route import Cursor, Points
from usv_control.timing import CRAWL, Conditions, timing

STEADY_SPEED_SHARE = 0.9  # of cruising speed: the least of a vehicle with a turning circle

_SAMPLES = np.linspace(0.0, 1.0, 41)
_BEND = 0.1  # rad within the preview
_TURN_PER_LAG = 1.0  # rad; a boat that turns more within its own lags cannot follow a bend's start and end


class Reference(NamedTuple):
    """At the start of the preview and after each of its steps."""

    points: Points
    path_headings: Array  # rad
    water_courses: Array  # rad: the path's direction plus the crab angle, on the boat's own winding
    yaw_rates: Array  # rad/s during each step, early enough to outweigh the boat's lags
    max_speed: float  # m/s, of the command
    min_speed: float = 0.0  # m/s, likewise


def ground_course(motion: Motion, model: BoatModel, params: TrackerParams) -> float:
    """Heading plus crab angle: the course that this heading makes good at cruising speed."""
    current = model.current * cmath.exp(-1j * motion.water_course)
    speed = max(params.cruise_speed + model.speed_surplus(current.real), 1.2 * abs(current), CRAWL)
    crab = cmath.phase(speed + current)
    return motion.water_course + _crab_share(motion, params) * crab


class Lookout:
    def __init__(self) -> None:
        self._timing = BufferedFunction(timing(len(_SAMPLES)))

    def preview(
        self, cursor: Cursor, motion: Motion, model: BoatModel, params: TrackerParams, rate_share: float
    ) -> Reference:
        """From the boat's place onwards, with bends taken at `rate_share` of the yaw rate that it has."""
        lead = model.yaw_lag + model.sideslip_lag
        turn_rate = min(
            rate_share * model.yaw_gain * params.max_angular_velocity, _TURN_PER_LAG / max(lead, 0.1)
        )
        points, headings, remaining = _route_ahead(cursor, motion, model, params, turn_rate, lead)
        least = _least_speed(motion, model, params, headings)
        cruise = max(params.cruise_speed, least)
        conditions = Conditions(
            speed=motion.speed,
            water_course=motion.water_course,
            winding=cursor.winding,
            remaining=remaining,
            crab_share=_crab_share(motion, params),
            turn_rate=turn_rate,
            min_speed=least,
            cruise_speed=cruise,
            utmost_speed=max(params.cruise_speed * (1.0 + params.speed_reserve), least),
            corner_tolerance=params.corner_tolerance,
        )
        times, aims, courses, max_speed = self._timing(points.view(float), headings, model, conditions)

        dt = params.mpc_horizon / params.mpc_prediction_steps
        steps = _times(dt, params.mpc_prediction_steps)
        early = np.interp(steps + lead, times, courses)
        return Reference(
            np.interp(steps, times, aims.view(complex)),
            np.interp(steps, times, headings),
            np.interp(steps, times, courses),
            (early[1:] - early[:-1]) / dt,
            max_speed.item(),
            least,
        )


@functools.lru_cache(maxsize=16)
def _times(dt: float, steps: int) -> Array:
    return dt * np.arange(steps + 1.0)


def _least_speed(motion: Motion, model: BoatModel, params: TrackerParams, headings: Array) -> float:
    """Of the command. A rudder turns no tighter for slowing down, and wider with the current astern."""
    if not params.turning_radius:
        return params.min_speed
    surplus = model.speed_surplus((model.current * cmath.exp(-1j * motion.water_course)).real)
    steady, bends = STEADY_SPEED_SHARE * params.cruise_speed, abs(headings[-1] - headings[0]) > _BEND
    through_water = max(params.min_speed, steady if bends else 0.0)
    return max(through_water + min(-surplus, 0.5 * params.cruise_speed), steady, params.min_speed)


def _crab_share(motion: Motion, params: TrackerParams) -> float:
    """The crab angle is blended in with speed; a switch would sit at some boat's cruising speed."""
    full = params.min_speed_for_velocity_heading
    return 1.0 if motion.speed >= full else max(motion.speed, 0.0) / max(full, 1e-9)


def _route_ahead(
    cursor: Cursor, motion: Motion, model: BoatModel, params: TrackerParams, turn_rate: float, lead: float
) -> tuple[Points, Array, float]:
    """Points and headings as far as the boat can get in the preview, and the metres left to the end."""
    route = cursor.route
    start = route.nearest(
        motion.position, ground_course(motion, model, params) - cursor.winding, cursor.along
    )
    pace = math.hypot(params.cruise_speed + abs(model.current), route.turn_length * turn_rate)
    along = start + pace * (params.mpc_horizon + lead) * _SAMPLES
    points, headings = (
        np.interp(along, route.along, route.points),
        np.interp(along, route.along, route.headings),
    )
    return np.asarray(points, dtype=complex), headings, route.distance_remaining(start)
