"""What vehicles tell each other. The messages of the same names in seafleet_msgs give units and frames."""

from dataclasses import dataclass

from seafleet_core import Array

ERROR_STATES = 15


@dataclass(frozen=True)
class AcousticRange:
    sender: int
    receiver: int
    stamp: float  # when the receiver was at its end
    distance: float
    sigma: float


@dataclass(frozen=True, kw_only=True)
class Broadcast:
    stamp: float  # the launch
    position: Array  # of the transducer
    epoch: int = 0
    aided: bool = False
    range: AcousticRange | None = None  # once it has been received


@dataclass(frozen=True, kw_only=True)
class BeaconRange(Broadcast):
    sigma: float


@dataclass(frozen=True, kw_only=True)
class IndependentBroadcast(Broadcast):
    position_covariance: Array


@dataclass(frozen=True, kw_only=True)
class AugmentedBroadcast(Broadcast):
    velocity: Array
    orientation: Array
    accel_bias: Array
    gyro_bias: Array
    covariance: Array


@dataclass(frozen=True, kw_only=True)
class SparseBroadcast(Broadcast):
    position_columns: Array  # P_xp, whose first three rows are P_pp


@dataclass(frozen=True)
class RelayedRange:
    peer: int
    age: float
    offset: Array
    residual: float


@dataclass(frozen=True, kw_only=True)
class DriftBroadcast(Broadcast):
    travelled: Array
    age: float
    sigma: float
    heading_sigma: float
    odometer: float | None = None
    relays: tuple[RelayedRange, ...] = ()
