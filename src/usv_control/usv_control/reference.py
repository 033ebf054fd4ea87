"""What the boat should do over the next seconds: a route, timed within what this boat can do."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from seafleet_core import Array
from usv_control.boat_model import BoatModel, Motion
from usv_control.params import TrackerParams
from usv_control.route import Cursor, Points

_SAMPLES = np.linspace(0.0, 1.0, 41)
_BRAKING = 1.3  # times the speed's lag: the time in which the reference sheds speed
_LEAST_BRAKING_TIME = 1.5  # s
_LEAST_SPEED_SHARE = 0.2  # of cruising speed: the reference moves on even where the current wins
_TOP_UP_SHARE = 0.9  # below one, so that estimation errors in still water never call on the reserve
_START_SPEED_SHARE = 0.4
_CRAWL = 0.05  # m/s, at the goal
_FREE_TURN = 0.6  # rad of heading error for which the reference does not wait
_TURN_PER_LAG = 1.0  # rad; a boat that turns more within its own lags cannot follow a bend's start and end
_LEAN_DISTANCE = 1.5  # corner tolerances before a turn, over which the allowance for its drift builds up
_MAX_LEAN = 0.4  # corner tolerances; leaning more lengthens the turn, and so its drift


class Reference(NamedTuple):
    """At the start of the preview and after each of its steps."""

    points: Points
    path_headings: Array  # rad
    water_courses: Array  # rad: the path's direction plus the crab angle, on the boat's own winding
    yaw_rates: Array  # rad/s during each step, early enough to outweigh the boat's lags
    max_speed: float  # m/s, of the command


def ground_course(motion: Motion, model: BoatModel, params: TrackerParams) -> float:
    """Heading plus crab angle: the course that this heading makes good at cruising speed."""
    current = model.current * cmath.exp(-1j * motion.water_course)
    speed = max(params.cruise_speed + model.speed_surplus(current.real), 1.2 * abs(current), _CRAWL)
    crab = cmath.phase(speed + current)
    return motion.water_course + _crab_share(motion, params) * crab


def preview(
    cursor: Cursor, motion: Motion, model: BoatModel, params: TrackerParams, rate_share: float
) -> Reference:
    """From the boat's place onwards, with bends taken at `rate_share` of the yaw rate that it has."""
    lead = model.yaw_lag + model.sideslip_lag
    turn_rate = min(rate_share * model.yaw_gain * params.max_angular_velocity, _TURN_PER_LAG / max(lead, 0.1))
    points, headings, remaining = _route_ahead(cursor, motion, model, params, turn_rate, lead)

    current = model.current * np.exp(-1j * headings)  # along the path + i to port
    speeds = _cruising_speeds(current, model, params)
    through_water = speeds - current
    courses = headings + cursor.winding + _crab_share(motion, params) * np.angle(through_water)
    needed = max(float(abs(through_water[0]) - model.speed_surplus(current[0].real)), params.cruise_speed)

    legs, turning_times = np.abs(points[1:] - points[:-1]), np.abs(courses[1:] - courses[:-1]) / turn_rate
    tight = turning_times * speeds[:-1] > legs
    speeds = np.minimum(speeds[:-1], (legs + 1e-9) / (turning_times + 1e-12))
    speed_now = motion.speed * math.cos(motion.water_course - headings[0]) + current[0].real
    durations = np.maximum(
        legs / _reachable(speeds, legs, speed_now, remaining, model, params), turning_times
    )
    if tight.any():
        points[:-1] -= _unavoidable_drift(points, courses, durations, tight, model, params)
    wait = max(abs(motion.water_course - courses[0]) - _FREE_TURN, 0.0) / turn_rate
    times = np.concatenate([[wait], durations]).cumsum()

    dt = params.mpc_horizon / params.mpc_prediction_steps
    steps = dt * np.arange(params.mpc_prediction_steps + 1)
    early = np.interp(steps + lead, times, courses)
    return Reference(
        np.interp(steps, times, points),
        np.interp(steps, times, headings),
        np.interp(steps, times, courses),
        (early[1:] - early[:-1]) / dt,
        min(needed, params.cruise_speed * (1.0 + params.speed_reserve)),
    )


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


def _cruising_speeds(current: Points, model: BoatModel, params: TrackerParams) -> Array:
    """Over ground: what the cruising command makes good, topped up from the reserve against a current."""
    cruise, topped_up, across = params.cruise_speed, _TOP_UP_SHARE * params.cruise_speed, current.imag**2
    surplus = model.speed_surplus(current.real)
    usual, utmost = (
        current.real + np.sqrt(np.maximum(np.maximum(command + surplus, 0.0) ** 2 - across, 0.0))
        for command in (cruise, cruise * (1.0 + params.speed_reserve))
    )
    return np.maximum(np.maximum(usual, np.minimum(utmost, topped_up)), _LEAST_SPEED_SHARE * cruise)


def _reachable(
    speeds: Array, legs: Array, speed_now: float, remaining: float, model: BoatModel, params: TrackerParams
) -> Array:
    """Lowers speeds until the boat can brake for each bend and for the goal, and gather way again.

    A speed that decays with time constant T falls by 1/T for each metre sailed.
    """
    braking_time = max(_BRAKING * model.speed_lag, _LEAST_BRAKING_TIME)
    shed = (legs.cumsum() - 0.5 * legs) / braking_time
    crawl = max(params.min_speed, _CRAWL) + abs(model.current)
    speeds = np.minimum(speeds, np.maximum(remaining / braking_time - shed, crawl))
    speeds = np.minimum.accumulate((speeds + shed)[::-1])[::-1] - shed
    start_speed = max(speed_now, _START_SPEED_SHARE * params.cruise_speed)
    gathered = 2.0 * shed
    speeds = np.minimum(np.minimum.accumulate(speeds - gathered), start_speed) + gathered
    return np.maximum(speeds, 1e-6)


def _unavoidable_drift(
    points: Points, courses: Array, durations: Array, tight: Array, model: BoatModel, params: TrackerParams
) -> Points:
    """How far current and steerage way will yet set the boat off in the tight turns ahead of each point.

    The reference leans the other way, as a helmsman does, so that the turn ends on the next leg.
    """
    legs, bows = points[1:] - points[:-1], np.exp(0.5j * (courses[1:] + courses[:-1]))
    wanted = legs - model.current * durations
    sailed = np.maximum((wanted * bows.conj()).real, params.min_speed * durations) * bows
    fading = np.exp(-np.minimum(np.abs(legs).cumsum() / (_LEAN_DISTANCE * params.corner_tolerance), 50.0))
    drift = (tight * fading * (sailed - wanted))[::-1].cumsum()[::-1] / fading
    return drift / max(np.abs(drift).max() / (_MAX_LEAN * params.corner_tolerance), 1.0)
