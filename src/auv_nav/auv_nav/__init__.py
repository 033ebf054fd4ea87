"""Inertial navigation with DVL, depth, GNSS and cooperative acoustic ranging."""

from auv_nav.navigator import Navigator
from auv_nav.params import NavParams

__all__ = ["NavParams", "Navigator"]
