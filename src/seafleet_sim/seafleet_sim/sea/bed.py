"""The sea bed: its depth varies along one direction."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from seafleet_core import InputError, Params, param


@dataclass(frozen=True)
class Bed(Params):
    depth: float | None = param(None, "m", "At the datum.", low=0.0, live=False)
    slope_deg: float = param(0.0, "deg", "It rises at this angle.", low=0.0, high=85.0, live=False)
    ridge_spacing: float | None = param(
        None, "m", "It rises for half of this distance, falls again, and repeats.", low=0.1, live=False
    )
    profile: tuple[float, ...] = param(
        (), "m", "In place of those three: distance and depth of each point in turn.", live=False
    )
    direction_deg: float = param(
        0.0, "deg", "Of the rise or the profile, counter-clockwise from east.", live=False
    )

    def check(self) -> None:
        shaped = self.slope_deg or self.ridge_spacing
        if self.profile and (shaped or self.depth is not None):
            raise InputError("give either profile, or depth, slope_deg and ridge_spacing")
        if shaped and self.depth is None:
            raise InputError("a slope needs the depth at the datum")
        if len(self.profile) % 2 or any(a >= b for a, b in itertools.pairwise(self.profile[::2])):
            raise InputError("profile must have a distance and a depth for each point, with rising distances")
        if min(self.profile[1::2], default=0.0) < 0.0:
            raise InputError("the depths of profile are metres down, and cannot be negative")

    @property
    def exists(self) -> bool:
        return self.depth is not None or bool(self.profile)

    def depth_at(self, east: float, north: float) -> float:
        direction = math.radians(self.direction_deg)
        along = east * math.cos(direction) + north * math.sin(direction)
        if self.depth is None:
            return float(np.interp(along, self.profile[::2], self.profile[1::2]))
        if self.ridge_spacing:
            along = abs(math.remainder(along, self.ridge_spacing))
        return max(0.0, self.depth - along * math.tan(math.radians(self.slope_deg)))
