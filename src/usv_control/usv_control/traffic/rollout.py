"""Where a manoeuvre takes this boat, by the model that the tracker has learnt."""

import cmath
import math
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from seafleet_core import Array
from usv_control.boat_model import BoatModel, Motion
from usv_control.params import TrackerParams
from usv_control.reference import Reference
from usv_control.route import Points
from usv_control.traffic.fairway import SAMPLES, Guide
from usv_control.traffic.handling import Handling, speed_range
from usv_control.traffic.manoeuvres import Manoeuvre
from usv_control.traffic.plan import STEPS

_TURN_RATE_SHARE = 0.9  # of the yaw rate; the rest is left for the MPC's corrections
_SMOOTHING = 0.3  # s that the MPC's dislike of sudden commands adds to the boat's lags
_TOP_UP_SHARE = 0.9  # of the cruising speed, that the tracker makes good against a current
_AT_REST = 0.15  # share of the cruising speed, below which the heading matters less and less

# One manoeuvre is ten times faster on Python's numbers than on arrays of one element.
_NUMBERS = SimpleNamespace(
    minimum=min, maximum=max, exp=cmath.exp, angle=cmath.phase, index=int, table=np.ndarray.tolist
)
_ARRAYS = SimpleNamespace(
    minimum=np.minimum,
    maximum=np.maximum,
    exp=np.exp,
    angle=lambda vector: np.arctan2(vector.imag, vector.real),
    index=lambda values: values.astype(int),
    table=np.asarray,
)


class Rollouts(NamedTuple):
    """A row for each time, and a column for each manoeuvre."""

    times: Array
    points: Points
    courses: Array  # rad through the water, not wrapped
    to_go: Array  # m, to where the guide ends
    aside: Array  # m, to the left of the fairway

    def pick(self, index: int) -> "Rollouts":
        one = np.s_[:, index : index + 1]
        return Rollouts(self.times, self.points[one], self.courses[one], self.to_go[one], self.aside[one])

    def reference(self, now: float, model: BoatModel, params: TrackerParams) -> Reference:
        """The first roll-out, for the MPC to follow."""
        dt = params.mpc_horizon / params.mpc_prediction_steps
        times = now + model.dead_time + dt * np.arange(params.mpc_prediction_steps + 1.0)
        points = np.asarray(np.interp(times, self.times, self.points[:, 0]), dtype=complex)
        courses = np.interp(times, self.times, self.courses[:, 0])
        early = np.interp(times + model.yaw_lag + model.sideslip_lag, self.times, self.courses[:, 0])
        least, top = speed_range(params)
        return Reference(points, courses, courses, (early[1:] - early[:-1]) / dt, top, least)


def roll_out(start: float, motion: Motion, boat: Handling, guide: Guide, manoeuvre: Manoeuvre) -> Rollouts:
    """Pure pursuit over ground, through the lags of `boat_model.advance`. `start` is the time of `motion`."""
    many = isinstance(manoeuvre.until, np.ndarray)
    xp, zero = (_ARRAYS, np.zeros(len(manoeuvre.until))) if many else (_NUMBERS, 0.0)
    low, high = xp.minimum, xp.maximum
    model, dt, lookahead, braking_time = (
        boat.model,
        boat.step,
        boat.lookahead,
        guide.lead or boat.braking_time,
    )
    current, yaw_lag, slip_lag = model.current, model.yaw_lag + _SMOOTHING, model.sideslip_lag
    turn_rate, turn_time = _TURN_RATE_SHARE * boat.turn_rate, 1.2 * dt + 0.3 * yaw_lag
    (yaw_end, yaw_mean), (slip_end, slip_mean) = _decay(yaw_lag, dt), _decay(slip_lag, dt)
    speed_end, speed_mean = _decay(model.speed_lag + _SMOOTHING, dt)
    points, tangents, paces = map(xp.table, (guide.points, guide.tangents, _paces(boat, guide)))
    density, last = 1.0 / guide.spacing, SAMPLES - 1

    position: Any = motion.position + zero
    heading, rate, slip, speed = (value + zero for value in motion[2:])
    place, rows, bow = zero, [], cmath.exp(1j * motion.water_course)
    for k, (limit, stop) in enumerate(zip(guide.limits.tolist(), guide.stops.tolist(), strict=True)):
        here = xp.index(low(place * density, last))
        offset = (position - points[here]) * tangents[here].conjugate()
        place = high(place, low(here * guide.spacing + offset.real, place + 2.0 * lookahead))
        # Inside a sharp corner, the boat comes abeam of the next leg without reaching the end of this one.
        there = xp.index(low((place + lookahead) * density, last))
        cut = ((position - points[there]) * tangents[there].conjugate()).real > 0.0
        aimed = place + lookahead + guide.ease * abs(offset.imag)
        there, beyond = xp.index(low(aimed * density, last)), high(limit - aimed, 0.0)
        to_aim = stop - position + (beyond > 0.0) * (points[there] - stop)
        distance = abs(to_aim)
        rows.append((position, heading - slip, distance + beyond, offset.imag))
        place = place + cut * lookahead

        pace = paces[there]
        if many or manoeuvre.until > start + k * dt:
            active = low(high((manoeuvre.until - start) / dt - k, 0.0), 1.0)
            to_point = active * manoeuvre.goes_to_point
            to_aim = to_aim + active * manoeuvre.lane * 1j * tangents[there]
            to_aim = to_aim + to_point * (manoeuvre.point - position - to_aim)
            distance, beyond = abs(to_aim), beyond * (1.0 - to_point)
            pace = pace * (1.0 + active * (manoeuvre.speed_share - 1.0))
        water = to_aim * (low(pace, (distance + beyond) / braking_time) / (distance + 1e-9)) - current
        wanted = water * xp.exp(-1j * (heading + yaw_lag * rate))
        steady_rate = low(high(xp.angle(wanted) / turn_time, -turn_rate), turn_rate)
        if boat.turning_radius:
            most = _TURN_RATE_SHARE * high(speed, 0.0) / boat.turning_radius
            steady_rate = low(high(steady_rate, -most), most)
        else:
            steady_rate = steady_rate * low(abs(water) / (_AT_REST * boat.cruise), 1.0)
        surplus = model.speed_surplus((bow * current.conjugate()).real)
        steady_speed = low(high(wanted.real - surplus, boat.least_speed), boat.top_speed) + surplus

        rate_gap, speed_gap = rate - steady_rate, speed - steady_speed
        mean_rate = steady_rate + yaw_mean * rate_gap
        steady_slip = slip_lag * mean_rate
        slip_gap = slip - steady_slip
        bow = xp.exp(1j * (heading + 0.5 * dt * mean_rate - steady_slip - slip_mean * slip_gap))
        position = position + dt * ((steady_speed + speed_mean * speed_gap) * bow + current)
        heading, rate = heading + dt * mean_rate, steady_rate + yaw_end * rate_gap
        slip, speed = steady_slip + slip_end * slip_gap, steady_speed + speed_end * speed_gap
    columns = (np.array(values).reshape(STEPS + 1, -1) for values in zip(*rows, strict=True))
    return Rollouts(start + dt * np.arange(STEPS + 1.0), *columns)


def _paces(boat: Handling, guide: Guide) -> Array:
    """The speed over ground that the tracker makes at each point of the guide."""
    current = boat.model.current * guide.tangents.conj()
    surplus = boat.model.speed_surplus(current.real)
    usual, utmost = (
        current.real + np.sqrt(np.maximum((command + surplus) ** 2 - current.imag**2, 0.0))
        for command in (boat.cruise, boat.top_speed)
    )
    pace = utmost if guide.lead else np.maximum(usual, np.minimum(utmost, _TOP_UP_SHARE * boat.cruise))
    return np.maximum(pace, 0.2 * boat.cruise)


def _decay(lag: float, dt: float) -> tuple[float, float]:
    """What a first-order lag leaves of a difference after `dt`, and on average until then."""
    steps = dt / max(lag, 1e-6)
    return math.exp(-steps), -math.expm1(-steps) / steps
