"""How near the vehicles came to one another. A hull is an upright cylinder of its radius and height."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array

_OTHER_LEVEL = 0.5  # m of water between two hulls, above and below, with which they pass freely


@dataclass(frozen=True)
class Track:
    rows: Array  # time, x, y, z
    radius: float
    height: float


@dataclass(frozen=True)
class Gaps:
    time: Array
    gap: Array  # m between the nearest two hulls; NaN while no two are at one level
    least: float = math.nan
    least_at: float = math.nan
    pair: tuple[str, str] = ("", "")

    @property
    def contact(self) -> bool:
        return self.least < 0.0

    @property
    def words(self) -> str:
        pair, when = " and ".join(self.pair), f"at {self.least_at:.0f} s"
        if self.contact:
            return f"{pair} touched: their hulls overlapped by {-self.least:.2f} m {when}."
        return f"The least gap between hulls was {self.least:.2f} m: {pair}, {when}."


def gaps_between(tracks: Mapping[str, Track]) -> Gaps:
    tracks = {name: track for name, track in tracks.items() if len(track.rows)}
    time = max((track.rows[:, 0] for track in tracks.values()), key=len, default=np.zeros(0))
    names, hulls = list(tracks), np.array([(track.radius, 0.5 * track.height) for track in tracks.values()])
    places = np.array(
        [[np.interp(time, t.rows[:, 0], axis) for axis in t.rows.T[1:]] for t in tracks.values()]
    )
    nearest, worst = np.full(len(time), math.inf), (math.inf, math.nan, ("", ""))
    for index in range(len(names) - 1):
        offsets, reach = places[index + 1 :] - places[index], hulls[index + 1 :] + hulls[index]
        beside = np.hypot(offsets[:, 0], offsets[:, 1]) - reach[:, :1]
        above = np.abs(offsets[:, 2]) - reach[:, 1:]
        gap = np.where(above > 0.0, np.hypot(np.maximum(beside, 0.0), above), beside)
        gap[above > _OTHER_LEVEL] = math.inf
        nearest = np.minimum(nearest, gap.min(axis=0))
        other, moment = np.unravel_index(gap.argmin(), gap.shape)
        if gap[other, moment] < worst[0]:
            worst = float(gap[other, moment]), float(time[moment]), (names[index], names[index + 1 + other])
    gap = np.where(np.isfinite(nearest), nearest, math.nan)
    return Gaps(time, gap, *worst) if math.isfinite(worst[0]) else Gaps(time, gap)
