"""The sea that the vehicles share: waves, wind, a current that varies, and the bed."""

from seafleet_sim.sea.conditions import Sea, SeaParams

__all__ = ["Sea", "SeaParams"]
