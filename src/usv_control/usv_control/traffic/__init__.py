"""Separation and formations: the layer above the tracker, for boats that share their water."""

from usv_control.traffic.plan import Plan

__all__ = ["Plan"]
