"""A current that varies with place and depth."""

import math
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, Params, param

_MODES = 12


@dataclass(frozen=True)
class CurrentVariation(Params):
    eddy_speed: float = param(
        0.0, "m/s", "RMS speed of eddies, added to the current.", low=0.0, high=5.0, live=False
    )
    eddy_size: float = param(100.0, "m", "Width of one eddy.", low=1.0, live=False)
    half_depth: float | None = param(
        None, "m", "The current halves with each such step in depth.", low=0.1, live=False
    )


class CurrentField:
    """The eddies are plane waves of flow, each across its own wave vector, so no water piles up."""

    def __init__(self, params: CurrentVariation, rng: np.random.Generator) -> None:
        directions = math.pi * (np.arange(_MODES) + rng.random(_MODES)) / _MODES
        along = np.array([np.cos(directions), np.sin(directions)])
        self._wave_vectors = along * math.pi / params.eddy_size * rng.uniform(0.7, 1.4, _MODES)
        self._flows = params.eddy_speed * math.sqrt(2.0 / _MODES) * np.array([-along[1], along[0]])
        self._phases = rng.uniform(0.0, math.tau, _MODES)
        self._half_depth = params.half_depth or math.inf

    def at(self, position: Array, mean: Array) -> Array:
        """East and north, where the `mean` current at the surface is that."""
        eddies = self._flows @ np.cos(position[:2] @ self._wave_vectors + self._phases)
        return (mean + eddies) * 0.5 ** (max(0.0, -position[2]) / self._half_depth)
