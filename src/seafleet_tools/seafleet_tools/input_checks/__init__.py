"""The look that `replay`, `tune`, `analyze` and `identify` take at a log before they believe it.

Nothing here needs a model or a filter: each signal is held against physics, and against the others.
The checks say what is off and by how much. A command adds the setting that corrects it.
"""

from seafleet_tools.input_checks.motion import check_motion
from seafleet_tools.input_checks.problem import Fault, Problem, Remedy, mapping_remedy, refuse_fatal
from seafleet_tools.input_checks.sensors import SensorRecord

__all__ = ["Fault", "Problem", "Remedy", "SensorRecord", "check_motion", "mapping_remedy", "refuse_fatal"]
