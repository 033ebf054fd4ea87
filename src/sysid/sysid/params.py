"""The settings of an identification, and the order in which its unknowns are kept."""

import dataclasses
from dataclasses import dataclass, field

from seafleet_core import HorizontalModel, InputError, Params, param
from seafleet_core.errors import suggest
from seafleet_core.params import ParamInfo

AXES = ("surge", "sway", "yaw")
VELOCITIES = ("u", "v", "r")
SURGE, SWAY, YAW = range(3)

# Three inertias, three linear and three quadratic dampings; then the thrust's delay and lag.
MODEL_NAMES = tuple(each.name for each in dataclasses.fields(HorizontalModel))
NAMES = (*MODEL_NAMES, "delay", "lag")
UNITS = (*(each.metadata["info"].unit for each in dataclasses.fields(HorizontalModel)), "s", "s", "")
INERTIA, LINEAR, QUADRATIC = slice(0, 3), slice(3, 6), slice(6, 9)
DAMPING, MODEL, RESPONSE = slice(3, 9), slice(0, 9), slice(9, 11)
DELAY, LAG = 9, 10
# With a rudder there is a twelfth: its lift and drag, over those that the vehicle file gives.
RUDDER, RUDDER_NAME = 11, "rudder"
ALL_NAMES = (*NAMES, RUDDER_NAME)

METHODS = ("output_error", "decoupled", "three_step", "stepwise", "joint", "two_stage")


@dataclass(frozen=True)
class IdentifyParams(Params):
    method: str = param("output_error", "", "How the model is fitted.", choices=METHODS)
    rate: float | None = param(
        None, "Hz", "Of the resampled log; by default the motion's own, within 10 to 20.", low=1.0, high=200.0
    )
    max_gap: float = param(3.0, "s", "A log is split where a signal is silent for longer.", low=0.01)
    spike_threshold: float = param(
        4.0, "σ", "A velocity this far from its neighbours' median is dropped; 0 keeps all.", low=0.0
    )
    cutoff: float = param(1.0, "Hz", "Of the Butterworth filter before differencing.", low=0.01)
    segment: float = param(30.0, "s", "Output error simulates at most this far from a fitted state.", low=1.0)
    current: str = param(
        "auto",
        "",
        "Fits a steady current to each log with a heading; auto only where the logs show one.",
        choices=("auto", "fit", "none"),
    )
    integrator: str = param("rk4", "", "For the validation's simulations.", choices=("rk4", "euler"))
    bounds: dict[str, tuple[float, float]] = field(
        default_factory=dict,
        metadata={
            "info": ParamInfo("", "[low, high] of a parameter, delay, lag or rudder; equal values fix it.")
        },
    )

    def check(self) -> None:
        for name, (low, high) in self.bounds.items():
            if name not in ALL_NAMES:
                raise InputError(f"bounds: unknown parameter '{name}'; {suggest(name, ALL_NAMES)}")
            if low > high:
                raise InputError(f"bounds.{name}: {low:g} is above {high:g}; write [low, high]")
            if name in NAMES[INERTIA] and low <= 0.0:
                raise InputError(f"bounds.{name}: an inertia must be positive")
            if name != "delay" and low < 0.0:
                raise InputError(f"bounds.{name}: must not be negative")
