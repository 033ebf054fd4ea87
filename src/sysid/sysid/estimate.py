"""What every method starts from, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from seafleet_core import Array, InputError
from sysid.equations import FORCE, Equations
from sysid.params import NAMES, RUDDER_NAME, SURGE, SWAY, YAW

DELAY_BOUNDS = (-0.3, 1.0)  # s; negative where the motion's stamps run ahead of the force's
LAG_BOUNDS = (0.0, 1.5)  # s
_INERTIA_SPAN = 10.0  # an inertia may be this many times less or more than its rough value
_SWAY_RATIOS = (0.5, 5.0)  # m_v / m_u, where no sway force shows m_v itself
_TIME_CONSTANTS = (0.05, 1000.0)  # s, inertia over damping
_USUAL_SWAY_RATIO = 1.5
_USUAL_GYRATION = 0.5  # m, for an axis that nothing moves
_USUAL_RATE, _RATE_SPREAD = 0.5, 3.0  # 1/s, damping over inertia
_RESPONSE_SPREAD = 0.5  # s
_RUDDER_BOUNDS, _RUDDER_SPREAD = (0.1, 10.0), 2.0
_LEAST_SPEED = 0.1  # m/s or rad/s


@dataclass(frozen=True)
class Estimate:
    values: Array  # in the order of `ALL_NAMES`; the last only with a rudder
    sigma: Array  # NaN where the method gives none
    warnings: tuple[str, ...] = ()
    sway_inertias: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # equation: m_v and σ
    currents: Mapping[str, Array] = field(default_factory=dict)  # run: east and north, m/s


@dataclass(frozen=True)
class Bounds:
    """Limits, and a prior so weak that it decides only what the logs leave open."""

    low: Array
    high: Array
    usual: Array
    spread: Array  # σ about `usual`
    top_speed: Array = field(default_factory=lambda: np.ones(3))  # of u, v and r, through the water

    @classmethod
    def around(
        cls, inertia: Array, equations: Equations, given: Mapping[str, tuple[float, float]]
    ) -> "Bounds":
        """Wide physical limits, scaled by rough inertias, under those that the user has `given`."""
        limits = np.array([given.get(name, (0.0, np.inf)) for name in NAMES[:3]])
        inertia = np.clip(inertia, *limits.T)
        lightest, heaviest = inertia / _INERTIA_SPAN, inertia * _INERTIA_SPAN
        if not equations.forced[SWAY]:
            lightest[SWAY], heaviest[SWAY] = inertia[SURGE] * np.array(_SWAY_RATIOS)
        top_speed = np.maximum(np.abs(equations.terms[:, :, 1]).max(axis=0), _LEAST_SPEED)
        most, least = (inertia / each for each in _TIME_CONSTANTS)
        low = np.concatenate([lightest, least, np.zeros(3), [DELAY_BOUNDS[0], LAG_BOUNDS[0]]])
        high = np.concatenate([heaviest, most, most / top_speed / 2.0, [DELAY_BOUNDS[1], LAG_BOUNDS[1]]])
        for name, pair in given.items():
            if name in NAMES:
                low[NAMES.index(name)], high[NAMES.index(name)] = pair
        rates = np.concatenate([inertia, inertia / top_speed / 2.0])  # the dampings that give 1/s
        usual = np.concatenate([inertia, _USUAL_RATE * rates, [0.0, 0.0]])
        spread = np.concatenate([2.0 * inertia, _RATE_SPREAD * rates, [_RESPONSE_SPREAD] * 2])
        return cls(low, high, np.clip(usual, low, high), spread, top_speed)

    def with_rudder(self, given: Mapping[str, tuple[float, float]]) -> "Bounds":
        low, high = given.get(RUDDER_NAME, _RUDDER_BOUNDS)
        added = {"low": low, "high": high, "usual": np.clip(1.0, low, high), "spread": _RUDDER_SPREAD}
        return replace(self, **{name: np.append(getattr(self, name), each) for name, each in added.items()})

    def clip(self, values: Array) -> Array:
        return np.clip(values, self.low[: len(values)], self.high[: len(values)])


def rough_inertia(equations: Equations) -> Array:
    """(m_u, m_v, I_r), positive whatever the data, and good to a factor of a few."""
    if not equations.forced[[SURGE, YAW]].any():
        raise InputError("the logs have neither a surge force nor a yaw moment, so there is nothing to fit")
    found = {axis: _rough_inertia(equations, axis) for axis in range(3) if equations.forced[axis]}
    m_u = found[SURGE] if SURGE in found else found[YAW] / _USUAL_GYRATION**2
    return np.array([m_u, found.get(SWAY, _USUAL_SWAY_RATIO * m_u), found.get(YAW, m_u * _USUAL_GYRATION**2)])


def _rough_inertia(equations: Equations, axis: int) -> float:
    acceleration, terms = equations.acceleration[:, axis], equations.terms[:, axis]
    if not acceleration.any():
        raise InputError(
            f"a force acts on {'uvr'[axis]}, yet {'uvr'[axis]} never changes; is that the right signal?"
        )
    gain = scipy.linalg.lstsq(terms, acceleration)[0][FORCE]
    ratio = np.linalg.norm(terms[:, FORCE]) / np.linalg.norm(acceleration)
    return float(1.0 / gain if gain * ratio > 0.02 else ratio)
