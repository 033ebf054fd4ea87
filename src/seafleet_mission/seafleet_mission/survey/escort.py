"""Routes a boat with a modem to where its ranges do the most for the AUVs' navigation.

A range tells an AUV its position along one line only, so the boat must be heard from changing directions.
Each AUV keeps J = Σ u uᵀ over the unit vectors u to the boats, older ones fading. The boat takes, leg by
leg, the heading that leaves the least Σ trace(J⁻¹): the AUVs' variance, as far as geometry decides it.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from seafleet_core import Array
from seafleet_core.waters import Point
from seafleet_mission.survey.craft import Craft
from seafleet_mission.survey.fairway import Fairway

_LEAST_LEG_TIME, _MOST_LEGS = 20.0, 80
_MEMORY = 6.0  # legs
_PRIOR = 0.05  # ranges' worth of what an AUV knows without any
_KEEP_CLEAR = 12.0  # m from any other vehicle; an AUV may be at the surface, at its start and its end
_SAMPLES = np.linspace(0.125, 1.0, 8)  # along a leg
_TURNS = np.radians([0, 20, -20, 45, -45, 70, -70, 95, -95, 120, -120, 150, -150])
_WIDE_TURN = math.radians(75.0)  # the most for a boat with a turning circle, while it has the choice


class Track(NamedTuple):
    times: Array
    points: Array  # complex: east + i north

    def at(self, times: Array) -> Array:
        return np.interp(times, self.times, self.points)


def escort_route(
    craft: Craft,
    fairway: Fairway,
    auvs: Sequence[Track],
    escorts: Sequence[Track],
    others: Sequence[Track],
    duration: float,
    modem_range: float,
) -> list[Point]:
    """From its start, for `duration` seconds. `escorts` are routed already, and `others` only in the way."""
    assert craft.start is not None
    least_time = max(_LEAST_LEG_TIME, 4.0 * craft.turning_radius / craft.speed)
    legs = max(min(int(duration / least_time), _MOST_LEGS), 1)
    leg_time, home = duration / legs, complex(*craft.start)
    route = [craft.start]
    if not fairway.covers(shapely.Point(craft.start)):
        route.append(fairway.nearest(craft.start))
    here = complex(*route[-1])
    heading = cmath.phase(np.mean([auv.at(np.array(leg_time)) for auv in auvs]) - here)
    # A symmetric 2 × 2 matrix is held as its trace and Σ u², a complex number.
    weight, bias = np.zeros(len(auvs)), np.zeros(len(auvs), dtype=complex)
    places = np.concatenate([auv.points for auv in auvs])
    extent = min(max(np.ptp(places.real), np.ptp(places.imag), 5.0 * _KEEP_CLEAR), modem_range)
    time = 0.0
    while (left := duration - time - craft.returns * abs(here - home) / craft.speed) > 0.25 * leg_time:
        step = min(leg_time, left / (1 + craft.returns))
        turns, ends = _open_legs(fairway, here, heading, craft.speed * step, craft.turning_radius)
        if not len(ends):
            break
        times = time + _SAMPLES * abs(ends[0] - here) / craft.speed
        boat = here + np.outer(ends - here, _SAMPLES)  # leg, sample
        positions = np.array([auv.at(times) for auv in auvs])  # AUV, sample
        weight, bias = (each * (1.0 - 1.0 / _MEMORY) for each in (weight, bias))
        for escort in escorts:
            heard = _ranges(escort.at(times) - positions, modem_range)
            weight, bias = weight + heard[0], bias + heard[1]
        heard = _ranges(boat[:, None] - positions, modem_range)  # leg, AUV
        total = weight + heard[0] + 2.0 * _PRIOR
        variance = (4.0 * total / (total**2 - np.abs(bias + heard[1]) ** 2)).mean(axis=1)
        traffic = np.array([track.at(times) for track in (*auvs, *escorts, *others)])
        crowding = np.maximum(1.0 - np.abs(boat[:, None] - traffic).min(axis=(1, 2)) / _KEEP_CLEAR, 0.0)
        # Far off, the geometry hardly changes with the heading; the distance then leads the boat back.
        distance = np.abs(ends[:, None] - positions[:, -1]).mean(axis=1) / extent
        best = int(np.argmin(np.log(variance) + 10.0 * crowding + 0.5 * distance**2 + 0.003 * np.abs(turns)))
        weight, bias = weight + heard[0][best], bias + heard[1][best]
        here, heading = complex(ends[best]), heading + turns[best]
        time = times[-1] + abs(turns[best]) * craft.turn_time(math.inf)
        route[len(route) - (len(route) > 2 and turns[best] == 0.0) :] = [(here.real, here.imag)]
    if craft.returns:
        route += [*fairway.route(route[-1], craft.start), craft.start]
    return route


def _open_legs(
    fairway: Fairway, here: complex, heading: float, length: float, radius: float
) -> tuple[Array, Array]:
    """The turns and the ends of the longest legs that stay in the fairway."""
    for share in (1.0, 0.5, 0.25, 0.1):
        ends = here + share * length * np.exp(1j * (heading + _TURNS))
        clear = fairway.covers(
            shapely.linestrings([[(here.real, here.imag), (end.real, end.imag)] for end in ends])
        )
        gentle = clear & (np.abs(_TURNS) < _WIDE_TURN)
        if clear.any():
            chosen = gentle if radius and gentle.any() else clear
            return _TURNS[chosen], ends[chosen]
    return _TURNS[:0], _TURNS[:0]


def _ranges(offsets: Array, modem_range: float) -> tuple[Array, Array]:
    """What one leg adds to J. Packets are taken to get through less often as the distance grows."""
    distance = np.abs(offsets)
    heard = np.exp(-((2.0 * distance / modem_range) ** 2))
    return heard.mean(axis=-1), (heard * (offsets / np.maximum(distance, 1e-6)) ** 2).mean(axis=-1)
