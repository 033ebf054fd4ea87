"""The line that a boat would follow if it were alone, and the stretch of it that a roll-out needs."""

from typing import NamedTuple

import numpy as np

from seafleet_core import Array
from usv_control.route import Points
from usv_control.traffic.plan import STEPS

SAMPLES = 200  # of a guide

_RUN_OFF = 1e4  # m of straight line beyond the end
_EASE = 1.2  # m more of lookahead for each metre off the line, so that the boat joins it at a fine angle
_SHARES = np.arange(SAMPLES + 1.0) / SAMPLES


class Guide(NamedTuple):
    """Distances count from the boat's place on the fairway."""

    spacing: float  # m
    points: Points
    tangents: Points
    limits: Array  # m, for each step: how far the boat may go
    stops: Points  # and where it stays if it gets that far
    lead: float = 0.0  # s by which the stops run ahead of a moving station; the boat may hurry to keep it
    ease: float = _EASE

    def held(self, distance: float, steps: int) -> "Guide":
        """The boat goes no further than `distance` in the first steps."""
        holds = (np.arange(STEPS + 1) < steps) & (self.limits > distance)
        stop = self.points[min(int(distance / self.spacing), SAMPLES - 1)]
        return self._replace(
            limits=np.where(holds, distance, self.limits), stops=np.where(holds, stop, self.stops)
        )


class Bypass(NamedTuple):
    """A stretch on which the boat keeps to the right of its fairway."""

    distances: Array  # m along the fairway
    offsets: Array  # m to the right there


class Fairway:
    """A polyline, and the boat's `place` on it: the distance from its start, which only grows."""

    def __init__(self, points: Points) -> None:
        points = points[np.append(True, np.abs(np.diff(points)) > 1e-6)]
        last_leg = points[-1] - points[-2] if len(points) > 1 else 1.0
        self._points = np.append(points, points[-1] + _RUN_OFF * last_leg / abs(last_leg))
        self._distances = np.append(0.0, np.cumsum(np.abs(np.diff(self._points))))
        self.length = float(self._distances[-2])
        self.place = 0.0
        self.bypass: Bypass | None = None

    @property
    def remaining(self) -> float:
        return max(self.length - self.place, 0.0)

    def points(self, distances: Array) -> Points:
        return np.asarray(np.interp(distances, self._distances, self._points), dtype=complex)

    def point(self, distance: float) -> complex:
        return complex(np.interp(distance, self._distances, self._points))

    def tangent(self, distance: float) -> complex:
        leg = min(int(self._distances.searchsorted(max(distance, 0.0), "right")), len(self._points) - 1)
        chord = complex(self._points[leg] - self._points[leg - 1])
        return chord / abs(chord)

    def follow(self, position: complex, lookahead: float) -> None:
        """Moves the place up to the boat, by the rule of the roll-outs."""
        here, there = (
            ((position - self.point(place)) / self.tangent(place)).real
            for place in (self.place, self.place + lookahead)
        )
        self.place = min(
            self.place + (lookahead if there > 0.0 else min(max(here, 0.0), lookahead)), self.length
        )
        if self.bypass and self.place >= min(self.bypass.distances[-1], self.length - lookahead):
            self.bypass = None

    def guide(self, reach: float, limits: Array | float | None = None, stop: complex | None = None) -> Guide:
        """As far as `limits`, by default the end; `stop` replaces the point there."""
        distances = self.place + reach * _SHARES
        points = self.points(distances)
        if self.bypass:
            chords = self.points(distances + 0.05 * reach) - self.points(distances - 0.05 * reach) + 1e-12
            points -= 1j * np.interp(distances, *self.bypass) * chords / np.abs(chords)
        chords = np.diff(points) + 1e-12
        limits = np.full(STEPS + 1, self.length if limits is None else limits)
        stops = self.points(limits) if stop is None else np.full(STEPS + 1, stop)
        return Guide(reach / SAMPLES, points[:-1], chords / np.abs(chords), limits - self.place, stops)
