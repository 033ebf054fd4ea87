"""Directional waves on deep water, by linear theory.

η = Σ aᵢ cos(kᵢ · x − ωᵢ t + φᵢ),    |k| = ω² / g,    and each term fades with depth as exp(|k| z)
"""

import math
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, InputError, Params, param
from seafleet_core.earth import STANDARD_GRAVITY

COMPONENTS = 64
_BAND = (0.5, 3.0)  # of the peak frequency; it holds 99% of the energy
_STEEPEST = 0.1  # significant height over the peak's wavelength; steeper seas break
_USUAL_STEEPNESS = 0.025


@dataclass(frozen=True)
class WaveParams(Params):
    height: float = param(0.0, "m", "Significant wave height.", low=0.0, high=20.0, live=False)
    period: float | None = param(
        None, "s", "At the spectrum's peak; by default 5 s × √(height / 1 m).", low=0.5, high=30.0, live=False
    )
    direction_deg: float = param(0.0, "deg", "Where they travel to, counter-clockwise from east.", live=False)
    spread_deg: float = param(25.0, "deg", "σ of their directions.", low=0.0, high=90.0, live=False)
    peakedness: float = param(
        3.3, "", "JONSWAP's γ; 1 gives Pierson-Moskowitz.", low=1.0, high=10.0, live=False
    )

    def check(self) -> None:
        if self.period and self.period < (shortest := _period_at(self.height, _STEEPEST)):
            raise InputError(f"waves of {self.height:g} m would break; period must be over {shortest:.2f} s")

    @property
    def peak_period(self) -> float:
        return self.period or _period_at(self.height, _USUAL_STEEPNESS)


def _period_at(height: float, steepness: float) -> float:
    return math.sqrt(math.tau * height / (STANDARD_GRAVITY * steepness))


def jonswap_shape(ratio: Array, peakedness: float) -> Array:
    """The spectrum at ω / ω_peak, up to a factor (Hasselmann and others, 1973)."""
    width = np.where(ratio <= 1.0, 0.07, 0.09)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * peakedness ** np.exp(-0.5 * ((ratio - 1.0) / width) ** 2)


class WaveField:
    """Components of equal energy, at random frequencies within their bands, so the sea never repeats."""

    def __init__(self, params: WaveParams, rng: np.random.Generator) -> None:
        ratios = np.linspace(*_BAND, 2000)
        energy = np.cumsum(jonswap_shape(ratios, params.peakedness))
        shares = (np.arange(COMPONENTS) + rng.random(COMPONENTS)) / COMPONENTS
        self.frequencies = np.interp(shares, energy / energy[-1], ratios) * math.tau / params.peak_period
        self.wave_numbers = self.frequencies**2 / STANDARD_GRAVITY
        offsets = rng.standard_normal(COMPONENTS)
        offsets = (offsets - offsets.mean()) / offsets.std()
        directions = np.radians(params.direction_deg + params.spread_deg * offsets)
        self.directions = np.array([np.cos(directions), np.sin(directions)])  # 2 × n
        self.phases = rng.uniform(0.0, math.tau, COMPONENTS)
        self.amplitude = params.height / math.sqrt(8.0 * COMPONENTS)  # H = 4 σ, and σ² = Σ a² / 2

    def elevation(self, position: Array, time: float) -> float:
        """Of the surface over or under this place."""
        return self.amplitude * float(self._cosines(position, time).sum())

    def pressure_head(self, position: Array, time: float) -> float:
        """What the waves add to the pressure here, in metres of water."""
        fading = np.exp(self.wave_numbers * min(position[2], 0.0))
        return self.amplitude * float(fading @ self._cosines(position, time))

    def _cosines(self, position: Array, time: float) -> Array:
        distances = position[:2] @ self.directions
        return np.cos(self.wave_numbers * distances - self.frequencies * time + self.phases)
