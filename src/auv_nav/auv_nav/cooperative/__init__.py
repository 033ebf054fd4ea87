"""Cooperative navigation: acoustic ranges to peers correct a range-free filter, from a layer above it."""

from auv_nav.cooperative.params import CooperationParams

__all__ = ["CooperationParams"]
