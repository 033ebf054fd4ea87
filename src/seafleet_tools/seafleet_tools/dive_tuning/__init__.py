"""`seafleet tune` for a dive: the noise and calibration under which its innovations are most likely."""

from seafleet_tools.dive_tuning.command import tune_dive

__all__ = ["tune_dive"]
