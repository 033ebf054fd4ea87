"""How the boat's track follows its heading and its speed command, and what the water adds.

    velocity over ground = k u exp(i (χ − bias)) + current,    τ_β χ̇ + χ = ψ,    τ_u u̇ + u = v_cmd(t − L)

The two lags are searched for; k exp(−i bias) and the current then follow by linear least squares.
"""

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from seafleet_core import Array
from seafleet_tools.boat_analysis.fitting import HeldCommand, covariance, lagged, liveliest_pieces
from seafleet_tools.boat_analysis.tracking_log import TrackingLog

_LAG_RANGE = (0.01, 8.0)  # s
_GREATEST_DOUBT = 0.25  # σ over the lag
_LEAST_SPREAD = 0.1  # of the modelled velocity's variance over its mean square; a turn of 40° gives this


@dataclass(frozen=True)
class Drift:
    """None is what the log does not reveal."""

    sideslip_lag: float | None = None  # s
    speed_lag: float | None = None  # s
    current: complex | None = None  # m/s, east + i north
    compass_bias: float | None = None  # rad, measured less true heading


def fit_drift(log: TrackingLog, delay: float) -> Drift:
    if not {"speed_command", "velocity_x", "velocity_y"} <= log.signals.keys():
        return Drift()
    pieces = [_Piece(log, time, delay) for time in liveliest_pieces(log)]
    measured = np.concatenate([piece.velocity for piece in pieces])

    def regress(lags: Array) -> tuple[Any, Any]:
        through_water = np.concatenate([piece.through_water(*lags) for piece in pieces])
        basis = np.column_stack([through_water, np.ones(len(measured))])
        return basis, np.linalg.lstsq(basis, measured, rcond=None)[0]

    def residuals(lags: Array) -> Array:
        basis, weights = regress(lags)
        error = measured - basis @ weights
        return np.r_[error.real, error.imag]

    fit = least_squares(residuals, [0.5, 1.5], bounds=_LAG_RANGE, loss="soft_l1", f_scale=0.1)
    known = np.sqrt(np.diag(covariance(fit))) < _GREATEST_DOUBT * np.maximum(fit.x, 0.4)
    sideslip_lag, speed_lag = (float(lag) if ok else None for lag, ok in zip(fit.x, known, strict=True))
    basis, (factor, current) = regress(fit.x)
    if basis[:, 0].var() <= _LEAST_SPREAD * np.mean(np.abs(basis[:, 0]) ** 2):
        return Drift(sideslip_lag, speed_lag)  # on one heading, a current and a compass bias look alike
    return Drift(sideslip_lag, speed_lag, complex(current), -cmath.phase(factor))


class _Piece:
    def __init__(self, log: TrackingLog, time: Array, delay: float) -> None:
        self.velocity = log.signals["velocity_x"].at(time) + 1j * log.signals["velocity_y"].at(time)
        self._period = float(time[1] - time[0])
        self._yaw = log.yaw.at(time)
        self._speed_command = HeldCommand(log.signals["speed_command"], time, delay).means(delay)
        # What was commanded before the log began is best told by the speed that the boat has.
        self._speed_command[time[1:] - delay <= log.signals["speed_command"].time[0]] = abs(self.velocity[0])

    def through_water(self, sideslip_lag: float, speed_lag: float) -> Any:
        track = lagged((self._yaw[1:] + self._yaw[:-1]) / 2, sideslip_lag, self._period, self._yaw[0])
        speed = lagged(self._speed_command, speed_lag, self._period, abs(self.velocity[0]))
        return speed * np.exp(1j * track)
