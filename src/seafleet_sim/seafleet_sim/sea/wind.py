"""Gusting wind, and its load on the part of a hull that is above the water."""

import math
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, Params, param
from seafleet_core.sensors import Vector3

AIR_DENSITY = 1.225  # kg/m³
_COMPONENTS = 32
_SHARE_RESOLVED = 0.95  # of the gusts' spectrum; the rest is too fast to move a hull
_SURGE_DRAG, _SWAY_DRAG, _YAW_MOMENT = 0.7, 0.85, 0.1


@dataclass(frozen=True)
class WindParams(Params):
    speed: float = param(0.0, "m/s", "Mean, at the height of the hulls.", low=0.0, high=50.0, live=False)
    direction_deg: float = param(0.0, "deg", "Where it blows to, counter-clockwise from east.", live=False)
    gustiness: float = param(
        0.15, "", "σ of each component, as a share of the speed.", low=0.0, high=1.0, live=False
    )
    gust_time: float = param(10.0, "s", "Correlation time of the gusts.", low=0.5, live=False)


class Wind:
    """The gusts are harmonics of equal energy from a first-order Markov spectrum, S ∝ 1 / (1 + (ω T)²)."""

    def __init__(self, params: WindParams, rng: np.random.Generator) -> None:
        direction = math.radians(params.direction_deg)
        self._mean = params.speed * np.array([math.cos(direction), math.sin(direction)])
        shares = _SHARE_RESOLVED * (np.arange(_COMPONENTS) + rng.random((2, _COMPONENTS))) / _COMPONENTS
        self._frequencies = np.tan(0.5 * math.pi * shares) / params.gust_time
        self._phases = rng.uniform(0.0, math.tau, shares.shape)
        self._amplitude = params.gustiness * params.speed * math.sqrt(2.0 / _COMPONENTS)

    def at(self, time: float) -> Array:
        """East and north."""
        return self._mean + self._amplitude * np.cos(self._frequencies * time + self._phases).sum(axis=1)


def wind_load(air: Array, yaw: float, exposed: Vector3) -> tuple[float, float, float]:
    """Force east, force north and yaw moment on a box of the `exposed` length, beam and height.

    With the `air`'s velocity past the hull at speed V and angle γ from the bow, and q = ½ ρ V²:
    X = q c_x A_front cos γ,  Y = q c_y A_side sin γ,  N = −q c_n A_side L sin 2γ.
    The moment turns the hull across the wind.
    """
    length, beam, height = exposed
    cos, sin = math.cos(yaw), math.sin(yaw)
    ahead, port = cos * air[0] + sin * air[1], cos * air[1] - sin * air[0]
    scale, speed = 0.5 * AIR_DENSITY * height, math.hypot(ahead, port)
    surge, sway = scale * _SURGE_DRAG * beam * speed * ahead, scale * _SWAY_DRAG * length * speed * port
    moment = -2.0 * scale * _YAW_MOMENT * length**2 * ahead * port
    return cos * surge - sin * sway, sin * surge + cos * sway, moment
