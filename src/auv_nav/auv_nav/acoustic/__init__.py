"""The acoustic link: what vehicles tell each other, as packets, in time slots, and the ranges that result."""

from auv_nav.acoustic.params import RangingParams
from auv_nav.acoustic.ranging import Ranging

__all__ = ["Ranging", "RangingParams"]
