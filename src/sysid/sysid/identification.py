"""From runs to a model, with what is known and not known of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seafleet_core import Array, HorizontalModel, InputError
from seafleet_core.vehicle import CrossTerms
from sysid import regression
from sysid.currents import rough_currents, through_water
from sysid.data_check import check_run
from sysid.equations import aligned_equations
from sysid.estimate import DELAY_BOUNDS, LAG_BOUNDS, Bounds, Estimate, rough_inertia
from sysid.output_error import output_error
from sysid.params import MODEL, MODEL_NAMES, RUDDER_NAME, IdentifyParams
from sysid.priors import SPREADS, StandIn, explains_as_well, priors_for, pulled_to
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
_MUCH_WORSE = 0.5
_POOR_MODEL = (
    "The model that is written explains these logs much worse than the best fit, so use it with care. "
    "A log of the default experiment, with a calibrated heading, gives a better one."
)


@dataclass(frozen=True)
class Identification:
    parameters: Mapping[str, Parameter]  # the model's nine, the thrust's delay and lag, and any rudder
    warnings: tuple[str, ...]
    fit: Validation  # on the runs that were fitted
    currents: Mapping[str, Array]  # run: east and north in m/s, where a current was fitted
    sway_inertias: Mapping[str, tuple[float, float]]  # stepwise only; equation: its m_v and σ
    with_priors: "Identification | None" = None  # fitted again, with a prior for what is not identified
    stand_ins: Mapping[str, StandIn] = field(default_factory=dict)  # of such a fit

    @property
    def recommended(self) -> "Identification":
        """The one to sail with. The best fit explains a poor log by values that no vehicle has."""
        return self.with_priors or self

    @property
    def model(self) -> HorizontalModel:
        return HorizontalModel(**{name: self.parameters[name].value for name in MODEL_NAMES})

    @property
    def course_stable_speed(self) -> float:
        """Up to this speed a straight course is stable without steering: d_v d_r > m_u (m_v − m_u) u²."""
        model = self.model
        munk = model.m_u * (model.m_v - model.m_u)
        return math.sqrt(model.d_v * model.d_r / munk) if munk > 0.0 else math.inf


def identify(
    runs: Sequence[Run], params: IdentifyParams | None = None, prior: HorizontalModel | None = None
) -> Identification:
    """`prior` is what the user knew before. It bears only on the result's `recommended`."""
    params = params or IdentifyParams()
    estimate, bounds = _estimate(runs, params)
    unexplained = unexplained_percent(estimate.values, runs, _currents(estimate, runs))
    parameters = judge(estimate.values, estimate.sigma, bounds, unexplained)
    fit = _validation(estimate, runs, params)
    relative = map(through_water, runs, _currents(estimate, runs))
    warnings = (
        *(finding for run in relative for finding in check_run(run)),
        *estimate.warnings,
        *advice(parameters, unexplained),
    )
    found = Identification(parameters, warnings, fit, estimate.currents, estimate.sway_inertias)
    if not (priors := priors_for(parameters, prior)):
        return found
    for spread in SPREADS:
        drawn, _ = _estimate(runs, params, pulled_to(bounds, parameters, priors, spread))
        if explains_as_well(_unexplained_soon(drawn, runs), _unexplained_soon(estimate, runs)):
            break
    remaining = unexplained_percent(drawn.values, runs, _currents(drawn, runs))
    if not explains_as_well(remaining, unexplained, _MUCH_WORSE):
        found = replace(found, warnings=(*warnings, _POOR_MODEL))
    values = dict(zip(parameters, drawn.values.tolist(), strict=True))
    refitted = {name: replace(each, value=values[name]) for name, each in parameters.items()}
    stand_ins = {
        name: StandIn(values[name], value, prior is not None or name == RUDDER_NAME)
        for name, value in priors.items()
    }
    fit = _validation(drawn, runs, params)
    with_priors = replace(found, parameters=refitted, fit=fit, currents=drawn.currents, stand_ins=stand_ins)
    return replace(found, with_priors=with_priors)


def validate(found: Identification, runs: Sequence[Run], params: IdentifyParams | None = None) -> Validation:
    """On other runs. If a current was fitted, theirs is too, and nothing else."""
    params = params or IdentifyParams()
    values = np.array([each.value for each in found.parameters.values()])
    estimate = Estimate(values, np.zeros(len(values)))
    if found.currents:
        fixed = {name: (value, value) for name, value in zip(found.parameters, values, strict=True)}
        estimate, _ = _estimate(runs, replace(params, method="output_error", current="fit", bounds=fixed))
    return _validation(estimate, runs, params)


def _estimate(
    runs: Sequence[Run], params: IdentifyParams, bounds: Bounds | None = None
) -> tuple[Estimate, Bounds]:
    names = [run.name for run in runs]
    if not runs or len(set(names)) < len(names):
        raise InputError(f"identification needs one run or more, each given once, not {names}")
    has_rudder = any(run.rudder is not None for run in runs)
    if params.method != "output_error" and (has_rudder or runs[0].cross_terms != CrossTerms()):
        raise InputError(f"the {params.method} method knows no rudder and no cross terms; output_error does")
    limits = np.array([params.bounds.get("delay", DELAY_BOUNDS), params.bounds.get("lag", LAG_BOUNDS)])
    currents = np.zeros((len(runs), 2)) if params.current == "none" else rough_currents(runs)
    relative = [through_water(run, current) for run, current in zip(runs, currents, strict=True)]
    equations, response = aligned_equations(relative, params.cutoff, *limits.T)
    try:
        if bounds is None:
            bounds = Bounds.around(rough_inertia(equations), equations, params.bounds)
            bounds = bounds.with_rudder(params.bounds) if has_rudder else bounds
        if params.method == "output_error":
            return output_error(runs, equations, bounds, response, params, currents), bounds
        estimate = _REGRESSIONS[params.method](equations, bounds)
    except InputError as error:
        raise InputError(f"{', '.join(names)}: {error}") from None
    values = bounds.clip(np.concatenate([estimate.values[MODEL], response]))
    sigma = np.append(estimate.sigma, [np.nan, np.nan])
    found = {name: current for name, current in zip(names, currents, strict=True) if current.any()}
    return replace(estimate, values=values, sigma=sigma, currents=found), bounds


def _currents(estimate: Estimate, runs: Sequence[Run]) -> list[Array]:
    return [estimate.currents.get(run.name, np.zeros(2)) for run in runs]


def _unexplained_soon(estimate: Estimate, runs: Sequence[Run]) -> Array:
    """A second ahead, before a prior that is unstable on its course has time to leave the log."""
    return unexplained_percent(estimate.values, runs, _currents(estimate, runs), horizon=1.0)


def _validation(estimate: Estimate, runs: Sequence[Run], params: IdentifyParams) -> Validation:
    currents = _currents(estimate, runs)
    return Validation(
        tuple(
            compare(estimate.values, run, c, params.integrator) for run, c in zip(runs, currents, strict=True)
        )
    )
