"""From runs to a model, with what is known and not known of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seafleet_core import Array, HorizontalModel, InputError
from sysid import regression
from sysid.data_check import check_run
from sysid.equations import aligned_equations
from sysid.estimate import DELAY_BOUNDS, LAG_BOUNDS, Bounds, Estimate, rough_inertia
from sysid.output_error import output_error
from sysid.params import MODEL, MODEL_NAMES, NAMES, IdentifyParams
from sysid.runs import Run
from sysid.validation import Validation, compare, unexplained_percent
from sysid.verdicts import Parameter, advice, judge

_REGRESSIONS = {
    "decoupled": regression.decoupled,
    "three_step": regression.three_step,
    "stepwise": regression.stepwise,
    "joint": regression.joint,
    "two_stage": regression.two_stage,
}


@dataclass(frozen=True)
class Identification:
    parameters: Mapping[str, Parameter]  # the model's nine, then the thrust's delay and lag
    warnings: tuple[str, ...]
    fit: Validation  # on the runs that were fitted
    currents: Mapping[str, Array]  # run: east and north in m/s, where a current was fitted
    sway_inertias: Mapping[str, tuple[float, float]]  # stepwise only; equation: its m_v and σ

    @property
    def model(self) -> HorizontalModel:
        return HorizontalModel(**{name: self.parameters[name].value for name in MODEL_NAMES})

    @property
    def course_stable_speed(self) -> float:
        """Up to this speed a straight course is stable without steering: d_v d_r > m_u (m_v − m_u) u²."""
        model = self.model
        munk = model.m_u * (model.m_v - model.m_u)
        return math.sqrt(model.d_v * model.d_r / munk) if munk > 0.0 else math.inf


def identify(runs: Sequence[Run], params: IdentifyParams | None = None) -> Identification:
    params = params or IdentifyParams()
    estimate, bounds = _estimate(runs, params)
    fit = _validation(estimate, runs, params)
    unexplained = unexplained_percent(estimate.values, runs, _currents(estimate, runs))
    parameters = judge(estimate.values, estimate.sigma, bounds, unexplained)
    warnings = (
        *(finding for run in runs for finding in check_run(run)),
        *estimate.warnings,
        *advice(parameters, unexplained),
    )
    return Identification(parameters, warnings, fit, estimate.currents, estimate.sway_inertias)


def validate(found: Identification, runs: Sequence[Run], params: IdentifyParams | None = None) -> Validation:
    """On other runs. If a current was fitted, theirs is too, and nothing else."""
    params = params or IdentifyParams()
    values = np.array([found.parameters[name].value for name in NAMES])
    estimate = Estimate(values, np.zeros(len(values)))
    if found.currents:
        fixed = {name: (value, value) for name, value in zip(NAMES, values, strict=True)}
        estimate, _ = _estimate(runs, replace(params, method="output_error", current="fit", bounds=fixed))
    return _validation(estimate, runs, params)


def _estimate(runs: Sequence[Run], params: IdentifyParams) -> tuple[Estimate, Bounds]:
    names = [run.name for run in runs]
    if not runs or len(set(names)) < len(names):
        raise InputError(f"identification needs one run or more, each given once, not {names}")
    limits = np.array([params.bounds.get("delay", DELAY_BOUNDS), params.bounds.get("lag", LAG_BOUNDS)])
    equations, response = aligned_equations(runs, params.cutoff, *limits.T)
    try:
        bounds = Bounds.around(rough_inertia(equations), equations, params.bounds)
        if params.method == "output_error":
            return output_error(runs, equations, bounds, response, params), bounds
        estimate = _REGRESSIONS[params.method](equations, bounds)
    except InputError as error:
        raise InputError(f"{', '.join(names)}: {error}") from None
    values = bounds.clip(np.concatenate([estimate.values[MODEL], response]))
    return replace(estimate, values=values, sigma=np.append(estimate.sigma, [np.nan, np.nan])), bounds


def _currents(estimate: Estimate, runs: Sequence[Run]) -> list[Array]:
    return [estimate.currents.get(run.name, np.zeros(2)) for run in runs]


def _validation(estimate: Estimate, runs: Sequence[Run], params: IdentifyParams) -> Validation:
    currents = _currents(estimate, runs)
    return Validation(
        tuple(
            compare(estimate.values, run, c, params.integrator) for run, c in zip(runs, currents, strict=True)
        )
    )
