"""Cuts a tour into one stretch for each vehicle, so that all finish together."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
import scipy

from seafleet_core import Array
from seafleet_core.waters import Point
from seafleet_mission.survey.craft import Craft
from seafleet_mission.survey.fairway import Fairway
from seafleet_mission.survey.tour import Tour, as_point

_ROUNDS = 4
_BISECTIONS = 24
_WORTH_A_VEHICLE = 1.05  # a new order may take this much longer, if it gives an idle vehicle work
_EVEN = 0.98
_SNAP = 0.01  # of a vehicle's share: a scrap of lane that is left to its neighbour


@dataclass(frozen=True)
class Share:
    craft: Craft
    route: list[Point]  # from its start; only that if it has no lanes
    duration: float  # s
    lanes: list[Array]


class Sharing:
    """All sail the tour in one direction: a vehicle ends where the next began, and never meets it there.

    Vehicles with a turning circle get nothing beyond `open_work`, where the tour goes close to the fence.
    """

    def __init__(self, tour: Tour, fairways: Mapping[str, Fairway], spacing: float, open_work: float) -> None:
        self._tour, self._fairways, self._spacing, self._open_work = tour, fairways, spacing, open_work

    def among(self, crafts: Sequence[Craft]) -> list[Share]:
        """A vehicle that would reach its stretch too late tries again, with the one nearest to its start."""
        shares = self._balanced(self._in_order(crafts))
        for _ in range(_ROUNDS):
            working = [share for share in shares if share.lanes]
            if len(working) == len(shares):
                break
            order = [(float(place), share.craft) for place, share in enumerate(working)]
            for idle in (share for share in shares if not share.lanes):
                distances = [math.dist(idle.route[0], share.lanes[0][0]) for share in working]
                order.append((int(np.argmin(distances)) - 0.5, idle.craft))
            again = self._balanced(
                self._turning_first([craft for _, craft in sorted(order, key=itemgetter(0))])
            )
            if _finish(again) > _WORTH_A_VEHICLE * _finish(shares):
                break
            shares = again
        return shares

    def _balanced(self, crafts: Sequence[Craft]) -> list[Share]:
        """Quick estimates place the cuts. Each round corrects them by the times of the real routes."""
        clocks = [self._tour.times(craft.speed, craft.turn_time(self._spacing)) for craft in crafts]
        corrections, tried = np.zeros(len(crafts)), []
        for _ in range(_ROUNDS):
            low, high = 0.0, 1.0
            while self._cuts(crafts, clocks, high - corrections)[-1] < self._tour.work:
                low, high = high, 2.0 * high
            for _ in range(_BISECTIONS):
                middle = 0.5 * (low + high)
                is_done = self._cuts(crafts, clocks, middle - corrections)[-1] >= self._tour.work
                low, high = (low, middle) if is_done else (middle, high)
            cuts = self._cuts(crafts, clocks, high - corrections)
            shares = [
                self._share(craft, *cut, len(crafts))
                for craft, cut in zip(crafts, itertools.pairwise(cuts), strict=True)
            ]
            tried.append(shares)
            if min(share.duration for share in shares if share.lanes) > _EVEN * _finish(shares):
                break
            corrections += [0.7 * (share.duration - high) if share.lanes else 0.0 for share in shares]
        return min(tried, key=_finish)

    def _in_order(self, crafts: Sequence[Craft]) -> list[Craft]:
        """Each stretch goes to a vehicle that starts near it, so that few ways cross."""
        count, starts = len(crafts), np.array([craft.start for craft in crafts])
        speeds = np.array([craft.speed for craft in crafts])
        entries = np.array([self._tour.point(self._tour.work * place / count) for place in range(count)])
        _, chosen = scipy.optimize.linear_sum_assignment(
            ((entries[:, None] - starts) ** 2).sum(axis=2) / speeds**2
        )
        return self._turning_first([crafts[index] for index in chosen])

    def _turning_first(self, crafts: list[Craft]) -> list[Craft]:
        is_open = self._open_work >= self._tour.work
        return crafts if is_open else sorted(crafts, key=lambda craft: not craft.turning_radius)

    def _cuts(
        self, crafts: Sequence[Craft], clocks: Sequence[tuple[Array, Array]], allowed: Array
    ) -> list[float]:
        """Each in turn takes what it can do in the time that it is `allowed`."""
        tour, cuts = self._tour, [0.0]
        for craft, (works, times), time in zip(crafts, clocks, allowed, strict=True):
            assert craft.start is not None
            transit = math.dist(craft.start, tour.point(cuts[-1])) / craft.speed
            left = time - transit * (2.0 if craft.returns else 1.0)
            end = float(np.interp(np.interp(cuts[-1], works, times) + left, times, works))
            cuts.append(max(cuts[-1], min(end, self._open_work if craft.turning_radius else tour.work)))
        return cuts

    def _share(self, craft: Craft, begin: float, end: float, count: int) -> Share:
        assert craft.start is not None
        lanes = self._tour.stretch(begin, end, _SNAP * self._tour.work / count)
        fairway, route = self._fairways[craft.name], [craft.start]
        for lane in lanes:
            points = [as_point(row) for row in _with_run_in(lane, craft.turning_radius, fairway)]
            route += [*fairway.route(route[-1], points[0]), *points]
        if lanes and craft.returns:
            route += [*fairway.route(route[-1], craft.start), craft.start]
        route = route[:1] + [b for a, b in itertools.pairwise(route) if math.dist(a, b) > 0.05]
        return Share(craft, route, float(craft.times(route, self._spacing)[-1]), lanes)


def _finish(shares: Sequence[Share]) -> float:
    return max(share.duration for share in shares)


def _with_run_in(lane: Array, radius: float, fairway: Fairway) -> Array:
    """Longer at both ends, so that a vehicle with a turning circle turns outside the area."""
    if not radius:
        return lane
    longer = lane.copy()
    for end, inner in ((0, 1), (-1, -2)):
        outwards = lane[end] - lane[inner]
        longer[end] = fairway.run_on(lane[end], outwards / np.hypot(*outwards), radius)
    return longer
