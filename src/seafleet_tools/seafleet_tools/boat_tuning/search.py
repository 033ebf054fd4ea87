"""A compass search over the MPC's weights and horizon, in logarithmic steps."""

import math
from collections.abc import Callable, Collection, Sequence

from usv_control import TrackerParams

# Only ratios of weights matter, so mpc_weight_steering stays, and mpc_weight_pos concerns speed.
RANGES = {
    "mpc_weight_cte": (1.0, 200.0),
    "mpc_weight_heading": (1.0, 200.0),
    "mpc_weight_steering_rate": (2.0, 600.0),
    "mpc_horizon": (4.0, 14.0),
}

_FIRST_FACTOR = 3.0
_HORIZON_SHARE = 0.3  # of a weight's step
_LEAST_GAIN = 0.02  # a smaller share of the cost is luck with the noise

Costs = Callable[[Sequence[TrackerParams]], list[float]]


def search(
    start: TrackerParams, costs: Costs, pinned: Collection[str], rounds: int, on_round: Callable[[int], None]
) -> TrackerParams:
    """Each round tries every free parameter up and down, then all the steps that helped at once."""
    free = [name for name in RANGES if name not in pinned]
    usual = {
        name: getattr(TrackerParams(), name) for name in (*free, "mpc_weight_steering") if name not in pinned
    }
    least, best = _cheapest([start, start.updated(usual)], costs)
    factor = _FIRST_FACTOR
    for done in range(rounds):
        on_round(done)
        steps = [(name, _stepped(best, name, each)) for name in free for each in (factor, 1.0 / factor)]
        tried = costs([best.updated({name: value}) for name, value in steps])
        ranked = sorted(zip(tried, steps, strict=True), reverse=True)
        helped = [step for cost, step in ranked if cost < (1.0 - _LEAST_GAIN) * least]
        if helped:
            least, best = _cheapest([best.updated(dict(helped[-1:])), best.updated(dict(helped))], costs)
        factor = factor**0.75 if helped else math.sqrt(factor)
    return best


def _cheapest(candidates: list[TrackerParams], costs: Costs) -> tuple[float, TrackerParams]:
    return min(zip(costs(candidates), candidates, strict=True), key=lambda pair: pair[0])


def _stepped(params: TrackerParams, name: str, factor: float) -> float:
    low, high = RANGES[name]
    value = getattr(params, name) * factor ** (_HORIZON_SHARE if name == "mpc_horizon" else 1.0)
    return float(f"{min(max(value, low), high):.3g}")
