"""The cooperative methods by name."""

from auv_nav.cooperative.drift import DriftEstimator
from auv_nav.cooperative.error_state import AugmentedEstimator, IndependentEstimator, SparseEstimator
from auv_nav.cooperative.estimator import CooperativeEstimator
from auv_nav.cooperative.params import CooperationParams

_ESTIMATORS: dict[str, type[CooperativeEstimator]] = {
    "drift": DriftEstimator,
    "independent": IndependentEstimator,
    "augmented": AugmentedEstimator,
    "sparse": SparseEstimator,
}


def make_estimator(params: CooperationParams) -> CooperativeEstimator:
    return _ESTIMATORS[params.method](params)
