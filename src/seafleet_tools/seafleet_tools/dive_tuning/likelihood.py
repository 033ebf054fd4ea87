"""The likelihood of a filter's innovations, and its maximum by Fisher scoring.

If the model is right, innovations r are independent and normal with the filter's covariance S:

    −ln L = ½ Σ (ln det 2πS + rᵀ S⁻¹ r)
    information  F_ij = Σ (∂ᵢr)ᵀ S⁻¹ ∂ⱼr + ½ tr(S⁻¹ ∂ᵢS S⁻¹ ∂ⱼS)

F⁻¹ gives both the step and the standard errors, and so tells what a log cannot reveal.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, InputError
from seafleet_tools.dive_tuning.dive import Innovations

Scored = Mapping[str, Innovations]

_TAIL = 16.0  # rᵀ S⁻¹ r beyond which the cost grows only as a logarithm: real errors have heavy tails
_MAX_ITERATIONS = 10
_SMALL_GAIN = 0.5  # in ln L; one standard error


def cost(innovations: Scored) -> float:
    """−ln L."""
    total = 0.0
    for each in innovations.values():
        distance = each.squared_distance
        tamed = np.minimum(distance, _TAIL) + _TAIL * np.log(np.maximum(distance, _TAIL) / _TAIL)
        total += 0.5 * float(np.sum(np.linalg.slogdet(2.0 * math.pi * each.covariance)[1] + tamed))
    return total


@dataclass(frozen=True)
class Search:
    """A vector of unknowns, each with a vague normal prior that keeps the unseen ones in place."""

    mean: Array
    sigma: Array
    probe: Array  # step of the finite differences
    stride: Array  # longest step of one iteration
    low: Array
    high: Array

    def maximise(self, run: Callable[[Array], Scored], start: Array) -> tuple[Array, Array]:
        """The most probable values and their standard errors."""
        values, base = start, run(start)
        for _ in range(_MAX_ITERATIONS):
            probed = [run(values + step) for step in np.diag(self.probe)]
            if not all(_alike(each, base) for each in probed):
                raise InputError("navigation loses its position on this log; see `seafleet replay`")
            gradient, information = _derivatives(base, probed, self.probe)
            gradient += (values - self.mean) / self.sigma**2
            covariance = np.linalg.inv(information + np.diag(self.sigma**-2.0))
            step = np.clip(-covariance @ gradient, -self.stride, self.stride)
            before = self._cost(values, base)
            for fraction in (1.0, 0.4, 0.1):
                trial = np.clip(values + fraction * step, self.low, self.high)
                if _alike(result := run(trial), base) and self._cost(trial, result) < before:
                    values, base = trial, result
                    break
            if before - self._cost(values, base) < _SMALL_GAIN:
                break
        return values, np.sqrt(covariance.diagonal())

    def _cost(self, values: Array, innovations: Scored) -> float:
        return cost(innovations) + 0.5 * float(np.sum(((values - self.mean) / self.sigma) ** 2))


def _alike(one: Scored, other: Scored) -> bool:
    """Whether they are of the same readings. A filter that got lost has fewer."""
    return one.keys() == other.keys() and all(
        one[key].residual.shape == other[key].residual.shape for key in one
    )


def _derivatives(base: Scored, probed: list[Scored], probe: Array) -> tuple[Array, Array]:
    """The gradient of `cost`, and F."""
    gradient, information = np.zeros(len(probe)), np.zeros((len(probe), len(probe)))
    for sensor, at in base.items():
        inverse = np.linalg.inv(at.covariance)
        weight = _TAIL / np.maximum(at.squared_distance, _TAIL)
        pull = np.einsum("nij,nj->ni", inverse, at.residual)
        d_residual = np.array([each[sensor].residual - at.residual for each in probed]) / probe[:, None, None]
        d_spread = (
            np.array([each[sensor].covariance - at.covariance for each in probed])
            / probe[:, None, None, None]
        )
        relative = inverse @ d_spread
        gradient += 0.5 * np.einsum("pnii->p", relative)
        gradient += np.einsum("n,ni,pni->p", weight, pull, d_residual)
        gradient -= 0.5 * np.einsum("n,ni,pnij,nj->p", weight, pull, d_spread, pull)
        information += np.einsum("n,pni,nij,qnj->pq", weight, d_residual, inverse, d_residual, optimize=True)
        information += 0.5 * np.einsum("pnij,qnji->pq", relative, relative)
    return gradient, information
