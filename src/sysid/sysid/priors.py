"""What stands in for a parameter that the logs do not identify."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from seafleet_core import Array, HorizontalModel
from sysid.estimate import Bounds
from sysid.params import ALL_NAMES, AXES, MODEL_NAMES, RUDDER, RUDDER_NAME, SURGE, SWAY, YAW
from sysid.verdicts import Parameter, Status

# σ of a prior, as a share of it. The next is tried if the model then explains the logs clearly worse.
SPREADS = (0.01, 0.3)
_NOTHING = 70.0  # % unexplained
_FLOOR = 10.0  # % unexplained; a tolerance is a share of this too
# Typical of small hulls: m_v over m_u, the radius of gyration in m, and each axis' damping over
# its inertia in 1/s and 1/m (for yaw, 1/rad). Sway and yaw are damped more than surge.
_SWAY_RATIO, _GYRATION = 1.5, 0.5
_RATES = (0.3, 1.0, 1.0)
_DOUBTFUL = (Status.UNIDENTIFIABLE, Status.ON_BOUND)
_INERTIA_REACH = 1.5
_LEAST_SCALE = 0.1  # of the typical value, so that a prior of zero has a spread


@dataclass(frozen=True)
class StandIn:
    value: float
    prior: float
    is_given: bool  # the prior is the user's, and not a typical value

    def __str__(self) -> str:
        prior = "the vehicle file's value" if self.is_given else "a typical value"
        if math.isclose(self.value, self.prior, rel_tol=0.05, abs_tol=1e-3):
            return prior
        return f"as near to {prior} ({self.prior:.3g}) as the logs allow"


def priors_for(parameters: Mapping[str, Parameter], given: HorizontalModel | None) -> dict[str, float]:
    """For each parameter that is not identified, the user's value, or else a typical one."""
    known = {name: each.value for name, each in parameters.items()}
    priors = {}
    for name in MODEL_NAMES:
        if parameters[name].status in _DOUBTFUL:
            known[name] = priors[name] = getattr(given, name) if given else _typical(name, known)
    if RUDDER_NAME in parameters and parameters[RUDDER_NAME].status in _DOUBTFUL:
        priors[RUDDER_NAME] = 1.0
    return priors


def pulled_to(
    bounds: Bounds, parameters: Mapping[str, Parameter], priors: Mapping[str, float], spread: float
) -> Bounds:
    """With each prior's σ at `spread` of its value. One that the logs say nothing sound of is fixed."""
    low, high, usual, sigma = (
        np.copy(each) for each in (bounds.low, bounds.high, bounds.usual, bounds.spread)
    )
    known = {name: each.value for name, each in parameters.items()} | dict(priors)
    for i, name in enumerate(MODEL_NAMES):
        if name not in priors and np.isfinite(parameters[name].interval).all():
            low[i], high[i] = parameters[name].interval  # what is known must not change to suit a prior
    for name, value in priors.items():
        i, each = ALL_NAMES.index(name), parameters[name]
        usual[i], sigma[i] = value, spread * max(value, _LEAST_SCALE * _typical(name, known))
        # A damping that stops at its lower bound is small, at least. Any other stop is a failed fit.
        failed = each.status is Status.ON_BOUND and (
            i < len(AXES) or i == RUDDER or each.value > (low[i] + high[i]) / 2.0
        )
        if failed or np.isinf(each.sigma):
            low[i] = high[i] = value
        elif i < len(AXES):  # a controller bears a wrong damping far better than a wrong inertia
            low[i], high[i] = value / _INERTIA_REACH, value * _INERTIA_REACH
    return replace(bounds, low=low, high=high, usual=np.clip(usual, low, high), spread=sigma)


def explains_as_well(unexplained: Array, before: Array, tolerance: float = 0.1) -> bool:
    """Both in % for each axis. One that the first fit did not explain at all has no say."""
    return not ((before < _NOTHING) & ~(unexplained <= before + tolerance * (before + _FLOOR))).any()


def _typical(name: str, known: Mapping[str, float]) -> float:
    if name == RUDDER_NAME:
        return 1.0
    kind, axis = divmod(MODEL_NAMES.index(name), len(AXES))
    if kind == 0:
        return known["m_u"] * {SURGE: 1.0, SWAY: _SWAY_RATIO, YAW: _GYRATION**2}[axis]
    return known[MODEL_NAMES[axis]] * _RATES[axis]
