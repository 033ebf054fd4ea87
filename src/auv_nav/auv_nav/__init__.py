"""Inertial navigation with DVL, depth, GNSS and cooperative acoustic ranging."""

from auv_nav.acoustic import RangingParams
from auv_nav.cooperative.vehicle_navigation import VehicleNavigation
from auv_nav.navigator import Navigator
from auv_nav.params import NavParams

__all__ = ["NavParams", "Navigator", "RangingParams", "VehicleNavigation"]
