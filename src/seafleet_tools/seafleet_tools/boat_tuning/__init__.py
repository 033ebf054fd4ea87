"""From a boat's log to tracker parameters: fit a twin of the boat, then search in closed loop on it."""

from seafleet_tools.boat_tuning.tuning import tune_boat

__all__ = ["tune_boat"]
