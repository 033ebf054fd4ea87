"""Cooperative navigation: acoustic ranges to peers correct a range-free filter, from a layer above it."""

from auv_nav.cooperative.estimator import CooperativeEstimator
from auv_nav.cooperative.methods import make_estimator
from auv_nav.cooperative.params import METHODS, CooperationParams

__all__ = ["METHODS", "CooperationParams", "CooperativeEstimator", "make_estimator"]
