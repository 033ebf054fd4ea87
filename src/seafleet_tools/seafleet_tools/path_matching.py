"""Which part of a planned path a track was following, where the nearest part may be another one.

A path may cross itself, double back or run in close lanes. As in map matching, key points of the
track are assigned to places on the path by the Viterbi algorithm, at the least cost of

    Σ distance × step / 1 m  +  Σ min(|progress along the path − step|, a cap),

where `step` is the straight distance from the key point before.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array

_KEY_SPACING = 0.5  # m along the track
_MAX_KEYS = 4000
_CANDIDATES = 12
_JUMP_CAP = 100.0  # m; a skipped leg or a new lap costs no more


@dataclass(frozen=True)
class PathMatch:
    """One value for each point of the track; NaN where the point is not finite."""

    cross_track: Array  # m, positive to port; past a corner or an end, the distance to that point
    direction: Array  # rad, of the path there
    progress: Array  # m along the path


def match_path(points: ArrayLike, polyline: ArrayLike) -> PathMatch:
    """`points` are in the order of time. Of both, only x and y are used."""
    track, path = _complex(points), _Legs(_complex(polyline))
    result = np.full((3, len(track)), np.nan)
    finite = np.isfinite(track)
    if finite.any():
        track = track[finite]
        result[:, finite] = path.describe(track, _followed_legs(track, path))
    return PathMatch(*result)


class _Legs:
    """Points are complex numbers, x + iy."""

    def __init__(self, vertices: Any) -> None:
        if not len(vertices) or not np.isfinite(vertices).all():
            raise ValueError("a path needs at least one waypoint, and only finite ones")
        vertices = vertices[np.r_[True, np.abs(np.diff(vertices)) > 1e-9]]
        steps = np.diff(vertices) if len(vertices) > 1 else np.zeros(1, dtype=complex)
        self.start = vertices[: len(steps)]
        self.length = np.abs(steps)
        self.tangent = np.exp(1j * np.angle(steps))
        self.station = np.cumsum(self.length) - self.length

    def project(self, points: Any, legs: Any) -> tuple[Array, Array]:
        """The distance along each leg to its nearest point, and the distance from that point."""
        local = (points - self.start[legs]) * self.tangent[legs].conj()
        along = np.minimum(np.maximum(local.real, 0.0), self.length[legs])
        return along, np.abs(local - along)

    def candidates(self, point: complex) -> tuple[Array, Array]:
        """(progress, distance) of the nearest places where the distance has a local minimum."""
        along, distance = self.project(point, slice(None))
        at_start, at_end = along <= 0.0, along >= self.length
        nearer_before = at_start & np.r_[False, ~at_end[:-1]]
        nearer_after = at_end & np.r_[np.ones(len(along) - 1, dtype=bool), False]
        minima = np.flatnonzero(~(nearer_before | nearer_after))
        minima = minima[np.argsort(distance[minima].round(6), kind="stable")[:_CANDIDATES]]
        return self.station[minima] + along[minima], distance[minima]

    def near(self, progress: float, reach: float) -> Any:
        first, last = np.searchsorted(self.station, [progress - reach, progress + reach], side="right") - 1
        return np.arange(max(first, 0), last + 1)

    def describe(self, points: Any, legs: Any) -> tuple[Array, Array, Array]:
        along, distance = self.project(points, legs)
        # At a corner, the side is that of the tangent halfway between the two legs.
        neighbour = legs + (along >= self.length[legs]) - (along <= 0.0)
        tangent = self.tangent[legs] * 1.001 + self.tangent[np.clip(neighbour, 0, len(self.length) - 1)]
        offset = points - self.start[legs] - along * self.tangent[legs]
        side = np.where((offset * tangent.conj()).imag < 0.0, -1.0, 1.0)
        return side * distance, np.angle(self.tangent[legs]), self.station[legs] + along


def _followed_legs(track: Any, path: _Legs) -> Any:
    travelled = np.r_[0.0, np.cumsum(np.abs(np.diff(track)))]
    spacing = max(_KEY_SPACING, travelled[-1] / _MAX_KEYS)
    keys = np.r_[np.unique(travelled // spacing, return_index=True)[1], len(track) - 1]
    progress = _likeliest_progress(track[keys], path)
    legs = np.zeros(len(track), dtype=int)
    for (first, last), ends in zip(pairwise(keys), pairwise(progress), strict=True):
        near = np.concatenate([path.near(end, 2.0 * spacing) for end in ends])
        _, distance = path.project(track[first : last + 1, None], near)
        legs[first : last + 1] = near[distance.argmin(axis=1)]
    return legs


def _likeliest_progress(keys: Any, path: _Legs) -> list[float]:
    progress, cost = path.candidates(keys[0])
    history = []
    for before, key in pairwise(keys):
        step = abs(key - before)
        reached, distance = path.candidates(key)
        total = cost + np.minimum(np.abs(reached[:, None] - progress - step), _JUMP_CAP)
        history.append((progress, total.argmin(axis=1)))
        progress, cost = reached, total.min(axis=1) + distance * step
    choice = cost.argmin()
    likeliest = [progress[choice]]
    for progress, best_before in reversed(history):
        choice = best_before[choice]
        likeliest.append(progress[choice])
    return likeliest[::-1]


def _complex(points: ArrayLike) -> Any:
    array = np.asarray(points, dtype=float)
    return array[:, 0] + 1j * array[:, 1] if array.size else np.zeros(0, dtype=complex)
