"""When the boat can be at each point of a stretch of route, and on which course.

The equations are on CasADi symbols, since numpy takes several times as long over so few samples.
"""

import functools
import itertools
from typing import NamedTuple

import casadi
from casadi import SX, fabs, fmax, fmin

from usv_control.boat_model import BoatModel, symbols

CRAWL = 0.05  # m/s, at the goal

_BRAKING = 1.3  # times the speed's lag: the time in which the reference sheds speed
_LEAST_BRAKING_TIME = 1.5  # s
_LEAST_SPEED_SHARE = 0.2  # of cruising speed: the reference moves on even where the current wins
_TOP_UP_SHARE = 0.9  # below one, so that estimation errors in still water never call on the reserve
_START_SPEED_SHARE = 0.4
_FREE_TURN = 0.6  # rad of heading error for which the reference does not wait
_LEAN_DISTANCE = 1.5  # corner tolerances before a turn, over which the allowance for its drift builds up
_MAX_LEAN = 0.4  # corner tolerances; leaning more lengthens the turn, and so its drift


class Conditions(NamedTuple):
    speed: float  # m/s through the water, now
    water_course: float  # rad, now
    winding: float  # rad, by which the boat's heading is ahead of the route's
    remaining: float  # m to the end of the route
    crab_share: float
    turn_rate: float  # rad/s, in bends
    min_speed: float  # m/s
    cruise_speed: float  # m/s
    utmost_speed: float  # m/s, with the reserve
    corner_tolerance: float  # m


@functools.cache
def timing(samples: int) -> casadi.Function:
    """(points, headings, model, conditions) → (times, points to aim at, water courses, greatest command)

    Points are east and north in turn, as an array of complex numbers is stored.
    """
    points, headings = SX.sym("points", 2 * samples), SX.sym("headings", samples)
    boat, boat_elements = symbols("model", len(BoatModel._fields))
    conditions, condition_elements = symbols("conditions", len(Conditions._fields))
    model, given = BoatModel(*boat_elements), Conditions(*condition_elements)

    cos, sin = casadi.cos(headings), casadi.sin(headings)
    current_ahead = model.current_east * cos + model.current_north * sin
    current_to_port = model.current_north * cos - model.current_east * sin
    speeds = _cruising_speeds(current_ahead, current_to_port, model, given)
    ahead, to_port = speeds - current_ahead, -current_to_port  # through the water
    courses = headings + given.winding + given.crab_share * casadi.atan2(to_port, ahead)
    needed = casadi.hypot(ahead[0], to_port[0]) - model.speed_surplus(current_ahead[0])

    places = casadi.reshape(points, 2, samples).T
    legs = casadi.diff(places, 1, 0)
    lengths, turning_times = _lengths(legs), fabs(casadi.diff(courses)) / given.turn_rate
    tight = turning_times * speeds[:-1] > lengths
    speeds = fmin(speeds[:-1], (lengths + 1e-9) / (turning_times + 1e-12))
    speed_now = given.speed * casadi.cos(given.water_course - headings[0]) + current_ahead[0]
    durations = fmax(lengths / _reachable(speeds, lengths, speed_now, model, given), turning_times)
    places[:-1, :] -= _unavoidable_drift(legs, courses, durations, tight, model, given)
    wait = fmax(fabs(given.water_course - courses[0]) - _FREE_TURN, 0.0) / given.turn_rate

    times = casadi.cumsum(casadi.vertcat(wait, durations))
    command = fmin(fmax(needed, given.cruise_speed), given.utmost_speed)
    results = [times, casadi.vec(places.T), courses, command]
    return casadi.Function("timing", [points, headings, boat, conditions], results, {"cse": True})


def _cruising_speeds(current_ahead: SX, current_to_port: SX, model: BoatModel, given: Conditions) -> SX:
    """Over ground: what the cruising command makes good, topped up from the reserve against a current."""
    cruise, surplus = given.cruise_speed, model.speed_surplus(current_ahead)
    usual, utmost = (
        current_ahead + casadi.sqrt(fmax(fmax(command + surplus, 0.0) ** 2 - current_to_port**2, 0.0))
        for command in (cruise, given.utmost_speed)
    )
    return fmax(fmax(usual, fmin(utmost, _TOP_UP_SHARE * cruise)), _LEAST_SPEED_SHARE * cruise)


def _reachable(speeds: SX, lengths: SX, speed_now: SX, model: BoatModel, given: Conditions) -> SX:
    """Lowers speeds until the boat can brake for each bend and for the goal, and speed up again.

    A speed that decays with time constant T falls by 1/T for each metre sailed.
    """
    braking_time = fmax(_BRAKING * model.speed_lag, _LEAST_BRAKING_TIME)
    shed = (casadi.cumsum(lengths) - 0.5 * lengths) / braking_time
    crawl = fmax(given.min_speed, CRAWL) + casadi.hypot(model.current_east, model.current_north)
    speeds = fmin(speeds, fmax(given.remaining / braking_time - shed, crawl))
    speeds = _running_minimum((speeds + shed)[::-1])[::-1] - shed
    start_speed = fmax(speed_now, _START_SPEED_SHARE * given.cruise_speed)
    gathered = 2.0 * shed
    return fmax(fmin(_running_minimum(speeds - gathered), start_speed) + gathered, 1e-6)


def _unavoidable_drift(
    legs: SX, courses: SX, durations: SX, tight: SX, model: BoatModel, given: Conditions
) -> SX:
    """How far current and steerage way will yet set the boat off in the tight turns ahead of each point.

    The reference moves the other way, so that the turn ends on the next leg.
    """
    midway = 0.5 * (courses[1:] + courses[:-1])
    bows = casadi.horzcat(casadi.cos(midway), casadi.sin(midway))
    wanted = legs - durations @ casadi.horzcat(model.current_east, model.current_north)
    sailed = fmax(casadi.sum2(wanted * bows), given.min_speed * durations) * bows
    distances = casadi.cumsum(_lengths(legs)) / (_LEAN_DISTANCE * given.corner_tolerance)
    fading = casadi.exp(-fmin(distances, 50.0))
    drift = casadi.cumsum((tight * fading * (sailed - wanted))[::-1, :], 0)[::-1, :] / fading
    return drift / fmax(casadi.mmax(_lengths(drift)) / (_MAX_LEAN * given.corner_tolerance), 1.0)


def _lengths(rows: SX) -> SX:
    return casadi.sqrt(casadi.sum2(rows**2))


def _running_minimum(column: SX) -> SX:
    return casadi.vertcat(*itertools.accumulate(casadi.vertsplit(column), fmin))
