"""Identification of a vehicle's horizontal model, and the manoeuvres for it.

runs = resample("trial", force=(X, None, N), velocity=(u, v, r))    # each a `Samples`
found = identify(runs)
found.model, found.parameters["m_v"].interval, found.warnings
"""

from sysid.data_check import check_run
from sysid.experiment import Experiment
from sysid.experiment_params import ExperimentParams
from sysid.identification import Identification, identify, validate
from sysid.params import METHODS, IdentifyParams
from sysid.preprocessing import Samples
from sysid.runs import Run, resample
from sysid.simulation import simulate
from sysid.validation import Validation
from sysid.verdicts import Status

__all__ = [
    "METHODS",
    "Experiment",
    "ExperimentParams",
    "Identification",
    "IdentifyParams",
    "Run",
    "Samples",
    "Status",
    "Validation",
    "check_run",
    "identify",
    "resample",
    "simulate",
    "validate",
]
