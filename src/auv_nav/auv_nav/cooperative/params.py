"""The parameters of cooperative navigation: the group `cooperation` of the navigation node."""

from dataclasses import dataclass

from seafleet_core import Params, param

METHODS = ("drift", "independent", "augmented", "sparse")


@dataclass(frozen=True)
class DriftParams(Params):
    """How odometry errs, this vehicle's and its peers' alike."""

    scale_sigma: float = param(0.003, "", "σ of the scale error.", low=1e-6, live=False)
    heading_sigma_deg: float | None = param(
        None,
        "deg",
        "σ of our odometry's direction; the filter's own figure if left out.",
        low=0.0,
        live=False,
    )
    deviation_sigma_deg: float = param(
        0.5,
        "deg",
        "RMS of the compass error that varies with heading. None, and four times as much, are tried too.",
        low=0.0,
        live=False,
    )
    position_walk: float = param(2.5e-4, "m²/s", "Random walk of the position.", low=0.0, live=False)
    heading_walk: float = param(
        0.0, "rad²/s", "Random walk of the heading error, for a gyro without a compass.", low=0.0, live=False
    )
    relay: bool = param(True, "", "Pass on the ranges heard, in a packet's spare bytes.", live=False)


@dataclass(frozen=True)
class CooperationParams(Params):
    method: str = param(
        "drift", "", "How ranges correct the position.", choices=(*METHODS, "none"), live=False
    )
    gate: float = param(
        3.0, "σ", "A range farther than this from its prediction is rejected.", low=1.0, live=False
    )
    aiding_timeout: float = param(
        3.0, "s", "GNSS or the DVL counts as lost after this long without a sample.", low=0.1, live=False
    )
    peer_timeout: float = param(
        1800.0, "s", "A peer that has been silent for this long is forgotten.", low=1.0, live=False
    )
    position_walk: float = param(
        0.02, "m²/s", "Drift of every vehicle, ours too, in augmented and sparse.", low=0.0, live=False
    )
    drift: DriftParams = param(DriftParams(), "", "The error model of drift.")
