"""Inertial navigation with DVL, depth, GNSS and cooperative acoustic ranging."""
