"""What the boat should do over the next seconds: a route, timed within what this boat can do."""

import cmath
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
_START_SPEED_SHARE = 0.4
_CRAWL = 0.05  # m/s, at the goal
_FREE_TURN = 0.6  # rad of heading error for which the reference does not wait


class Reference(NamedTuple):
    """At the start of the preview and after each of its steps."""

    points: Points
    path_headings: Array  # rad
    water_courses: Array  # rad: the path's direction plus the crab angle, on the boat's own winding
    yaw_rates: Array  # rad/s during each step, early enough to outweigh the boat's lags
    max_speed: float  # m/s, of the command


def crab_share(motion: Motion, params: TrackerParams) -> float:
    """The crab angle is blended in with speed; a switch would sit at some boat's cruising speed."""
    full = params.min_speed_for_velocity_heading
    return 1.0 if motion.speed >= full else max(motion.speed, 0.0) / max(full, 1e-9)


def ground_course(motion: Motion, model: BoatModel, params: TrackerParams) -> float:
    """Heading plus crab angle: the course that this heading makes good at cruising speed."""
    speed = max(params.cruise_speed + model.speed_offset, 1.2 * abs(model.current), _CRAWL)
    crab = cmath.phase(speed + model.current * cmath.exp(-1j * motion.water_course))
    return motion.water_course + crab_share(motion, params) * crab


def preview(
    cursor: Cursor, motion: Motion, model: BoatModel, params: TrackerParams, rate_share: float
) -> Reference:
    """From the boat's place onwards, with bends taken at `rate_share` of the yaw rate that it has."""
    route, dt = cursor.route, params.mpc_horizon / params.mpc_prediction_steps
    turn_rate = rate_share * model.yaw_gain * params.max_angular_velocity
    lead = model.yaw_lag + model.sideslip_lag
    pace = np.hypot(params.cruise_speed + abs(model.current), route.turn_length * turn_rate)
    start = route.nearest(
        motion.position, ground_course(motion, model, params) - cursor.winding, cursor.along
    )
    along = start + pace * (params.mpc_horizon + lead) * _SAMPLES
    points, headings = (
        np.interp(along, route.along, route.points),
        np.interp(along, route.along, route.headings),
    )

    current = model.current * np.exp(-1j * headings)  # along the path + i to port
    speeds = _cruising_speeds(current, model, params)
    through_water = speeds - current
    courses = headings + cursor.winding + crab_share(motion, params) * np.angle(through_water)
    max_speed = min(
        max(abs(through_water[0]) - model.speed_offset, params.cruise_speed),
        params.cruise_speed * (1.0 + params.speed_reserve),
    )

    legs, turning_times = np.abs(points[1:] - points[:-1]), np.abs(courses[1:] - courses[:-1]) / turn_rate
    speeds = np.minimum(speeds[:-1], (legs + 1e-9) / (turning_times + 1e-12))
    speed_now = motion.speed * np.cos(motion.water_course - headings[0]) + current[0].real
    speeds = _reachable(speeds, legs, speed_now, route.distance_remaining(start), model, params)
    wait = max(abs(motion.water_course - courses[0]) - _FREE_TURN, 0.0) / turn_rate
    times = np.empty_like(along)
    times[0] = wait
    np.maximum(legs / speeds, turning_times, out=times[1:])
    times = times.cumsum()

    steps = dt * np.arange(params.mpc_prediction_steps + 1)
    early = np.interp(steps + lead, times, courses)
    return Reference(
        np.interp(steps, times, points),
        np.interp(steps, times, headings),
        np.interp(steps, times, courses),
        (early[1:] - early[:-1]) / dt,
        float(max_speed),
    )


def _cruising_speeds(current: Points, model: BoatModel, params: TrackerParams) -> Array:
    """Over ground: what the cruising command makes good, topped up to cruising speed from the reserve."""
    cruise, across = params.cruise_speed, current.imag**2
    usual, utmost = (
        current.real + np.sqrt(np.maximum(max(command + model.speed_offset, 0.0) ** 2 - across, 0.0))
        for command in (cruise, cruise * (1.0 + params.speed_reserve))
    )
    return np.maximum(np.maximum(usual, np.minimum(utmost, cruise)), _LEAST_SPEED_SHARE * cruise)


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
