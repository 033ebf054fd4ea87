"""Drift filters for several sizes of compass deviation, side by side. The ranges show which one is right.

One filter cannot serve: if it expects no deviation, half a degree makes it worse than dead reckoning,
and if it expects some, it gives up accuracy where there is none.
"""

import math
from collections.abc import Iterator

from auv_nav.cooperative.drift_filter import DriftFilter, End, Epoch, Innovation
from auv_nav.cooperative.joint_state import JointState
from auv_nav.cooperative.params import DriftParams
from auv_nav.cooperative.track import Place

# Multiples of `deviation_sigma_deg`, each with the logarithm of its weight at the start.
_MODELS = {0.0: -4.0, 1.0: 0.0, 4.0: -3.0}
_OUTLIER = math.log(1e-3)  # of the density, per metre, of a range that fits no model
_LONGEST_LEAD = 8.0  # in log-likelihood over a wider model, so that two rejected ranges can end it
_REFUTED = 40.0  # a narrower model that is so far behind is dropped


class DriftModels:
    def __init__(self, params: DriftParams) -> None:
        has_compass = params.deviation_sigma_deg and not params.heading_walk
        self._scores = {  # narrowest first
            DriftFilter(params, JointState(), math.radians(share * params.deviation_sigma_deg)): score
            for share, score in (_MODELS if has_compass else {0.0: 0.0}).items()
        }
        self.best = max(self._scores, key=self._scores.__getitem__)

    def __iter__(self) -> Iterator[DriftFilter]:
        return iter(self._scores)

    def follow(self, key: int, epoch: Epoch, place: Place) -> None:
        """Brings a vehicle's block, which may be new, up to a place."""
        for model in self:
            model.open(key, epoch)
            model.advance(key, place)

    def remove(self, key: int) -> None:
        for model in self:
            model.state.remove(key)

    def update(self, one: End, other: End, distance: float, sigma: float, gate: float) -> Innovation | None:
        """Each model uses the range if it passes its own gate. Returns the innovation of the best one."""
        innovations = {
            model: each for model in self if (each := model.innovation(one, other, distance, sigma))
        }
        if len(innovations) < len(self._scores):
            return None
        for model, innovation in innovations.items():
            squared = innovation.residual**2 / innovation.variance
            likelihood = -0.5 * (squared + math.log(abs(math.tau * innovation.variance)))
            self._scores[model] += max(likelihood, _OUTLIER)
            if 0.0 <= squared <= gate**2:
                model.state.update(*innovation)
        self._rank()
        return innovations[self.best]

    def _rank(self) -> None:
        self.best = best = max(self._scores, key=self._scores.__getitem__)
        top = self._scores[best]
        self._scores = {
            model: max(score - top, -_LONGEST_LEAD) if model.deviation > best.deviation else score - top
            for model, score in self._scores.items()
            if model.deviation > best.deviation or score > top - _REFUTED
        }
