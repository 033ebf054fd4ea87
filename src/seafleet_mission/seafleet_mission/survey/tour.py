"""All the lanes in one order of sailing, from which each vehicle is cut a stretch."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from seafleet_core import Array
from seafleet_core.waters import Point
from seafleet_mission.survey.craft import measure
from seafleet_mission.survey.fairway import Fairway
from seafleet_mission.survey.lanes import Block

_SHORTEST = 0.01  # m


class Tour:
    """A place on it is the length of lane before that place: its `work`."""

    def __init__(self, lanes: Sequence[Array], fairway: Fairway) -> None:
        self.lanes = list(lanes)
        rows, works, self._starts = [], [], [0.0]
        for lane, following in itertools.zip_longest(lanes, lanes[1:]):
            along = self._starts[-1] + measure(lane)[0]
            way = [] if following is None else fairway.route(as_point(lane[-1]), as_point(following[0]))
            rows += [*lane, *way]
            works += [*along, *[along[-1]] * len(way)]
            self._starts.append(float(along[-1]))
        self.work = self._starts[-1]
        self._points = np.array(rows)
        self._works = np.array(works) + 1e-9 * np.arange(len(works))  # rising, for interpolation
        self._along, self._turned = measure(self._points)

    def point(self, work: float) -> Point:
        east, north = (float(np.interp(work, self._works, column)) for column in self._points.T)
        return east, north

    def times(self, speed: float, turn_time: float) -> tuple[Array, Array]:
        """The work done at each corner, and the time that one vehicle would have taken until then."""
        return self._works, np.maximum.accumulate(self._along / speed + self._turned * turn_time)

    def stretch(self, begin: float, end: float, least: float) -> list[Array]:
        """The lanes between two places. A cut within `least` of a lane's end is moved to that end."""
        begin, end = (self._snapped(work, least) for work in (begin, end))
        lanes = []
        for lane, start, stop in zip(self.lanes, self._starts, self._starts[1:], strict=False):
            if min(end, stop) - max(begin, start) > _SHORTEST:
                along = start + measure(lane)[0]
                places = [max(begin, start), *along[(along > begin) & (along < end)], min(end, stop)]
                places = np.unique(np.round(places, 6)).tolist()
                lanes.append(np.column_stack([np.interp(places, along, column) for column in lane.T]))
        return lanes

    def _snapped(self, work: float, least: float) -> float:
        nearest = min(self._starts, key=lambda start: abs(start - work))
        return nearest if abs(nearest - work) < least else work


def order_lanes(blocks: Sequence[Block], start: Point) -> list[Array]:
    """Always on to the nearest corner of a block; then each block is moved to where it adds the least."""
    ways = [list(_ways_through(block)) for block in blocks]
    ends = np.array([[(way[0][0], way[-1][-1]) for way in each] for each in ways]).reshape(-1, 4, 2, 2) @ [
        1,
        1j,
    ]
    order: list[tuple[int, int]] = []
    here, left = complex(*start), np.ones(len(blocks), dtype=bool)
    while left.any():
        distances = np.where(left[:, None], np.abs(ends[:, :, 0] - here), np.inf)
        block, way = divmod(int(distances.argmin()), 4)
        order.append((block, way))
        here, left[block] = ends[block, way, 1], False
    for block in [*range(len(blocks))] * 2 if len(blocks) > 1 else ():
        order = [each for each in order if each[0] != block]
        entries, exits = ends[tuple(np.transpose(order))].T
        before = np.append(complex(*start), exits)[:, None]
        added = np.abs(ends[block, :, 0] - before)
        added[:-1] += np.abs(ends[block, :, 1] - entries[:, None]) - np.abs(entries[:, None] - before[:-1])
        place, way = divmod(int(added.argmin()), 4)
        order.insert(place, (block, way))
    return [lane for block, way in order for lane in ways[block][way]]


def as_point(row: Array) -> Point:
    return float(row[0]), float(row[1])


def _ways_through(block: Block) -> Iterator[list[Array]]:
    for lanes, flipped in itertools.product((block, block[::-1]), (0, 1)):
        yield [lane[::-1] if (index + flipped) % 2 else lane for index, lane in enumerate(lanes)]
