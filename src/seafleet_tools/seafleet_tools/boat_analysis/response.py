"""Gain, lag and dead time of the yaw rate, from a log taken in closed loop.

    τ ω̇ + ω = K ω_cmd(t − L) + disturbance,    ψ̇ = ω,    measured yaw = ψ + noise

In closed loop the command answers noise and disturbance, which biases a plain fit. So the simulated
yaw is compared with the measured one through a second-order high-pass, which leaves white noise of
a slow disturbance plus compass noise; the fit is then a prediction-error method. The filter's corner
is the one that predicts best.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import least_squares
from scipy.signal import butter, lfilter

from seafleet_core import Array
from seafleet_logs import TimeSeries
from seafleet_tools.boat_analysis.fitting import HeldCommand, covariance, lagged, liveliest_pieces
from seafleet_tools.boat_analysis.tracking_log import TrackingLog

_LAGS = np.geomspace(0.05, 8.0, 12)  # s
_DELAYS = np.linspace(0.0, 3.0, 16)  # s
_CORNERS = (0.35, 0.7, 1.0, 1.4, 2.0)  # rad/s
_SETTLING = 4.0  # s at the start of a piece, where earlier commands and motion still act
_LEAST_EXCITATION = 0.01  # rad/s, RMS of the command about its running mean
_JUMP = 6.0  # σ; a larger step of the yaw is the compass's and not the boat's
_GAIN_DOUBT = 0.1  # the greatest σ of a gain that is reported, as a share of it
_TIME_DOUBT = 0.2  # the same for lag and dead time, as a share of their sum


@dataclass(frozen=True)
class Response:
    gain: float
    lag: float  # s
    delay: float  # s
    gain_sigma: float
    lag_sigma: float
    delay_sigma: float

    def yaw_rate(self, command: TimeSeries, time: Array) -> Array:
        """What this model makes of the commands, at even times."""
        means = self.gain * HeldCommand(command, time, self.delay).means(self.delay)
        return lagged(means, self.lag, time[1] - time[0], means[0])


class TooQuiet(Exception):
    """The message says why the log cannot tell the response."""


def fit_response(log: TrackingLog) -> Response:
    pieces = [_Piece(log, time) for time in liveliest_pieces(log)]
    if not pieces:
        raise TooQuiet("it has no ten seconds of unbroken steering")
    if max(piece.excitation for piece in pieces) < _LEAST_EXCITATION:
        raise TooQuiet("the yaw-rate command hardly changes")

    def residuals(model: Array, corner: float) -> Array:
        return np.concatenate(
            [each.whiten(each.turns - model[0] * each.model(*model[1:]), corner) for each in pieces]
        )

    model = _best_on_grid(pieces, corner := 1.0)
    for _ in range(2):
        scale = 3.0 * max(float(np.median(np.abs(residuals(model, corner)))), 1e-5)
        bounds = [-np.inf, 0.01, 0.0], [np.inf, _LAGS[-1], _DELAYS[-1]]
        fit = least_squares(residuals, model, bounds=bounds, loss="soft_l1", f_scale=scale, args=(corner,))
        model = fit.x
        corner = min(_CORNERS, key=lambda each: float(np.abs(residuals(model, each)).mean()))
    gain, lag, delay = model.tolist()
    gain_sigma, lag_sigma, delay_sigma = np.sqrt(np.diag(covariance(fit))).tolist()
    if gain_sigma > _GAIN_DOUBT * abs(gain):
        raise TooQuiet("the boat's turning does not stand out from the noise, or does not follow the command")
    if max(lag_sigma, delay_sigma) > _TIME_DOUBT * max(lag + delay, 0.6):
        raise TooQuiet("the command changes too smoothly or too seldom to tell lag from dead time")
    return Response(gain, lag, delay, gain_sigma, lag_sigma, delay_sigma)


class _Piece:
    def __init__(self, log: TrackingLog, time: Array) -> None:
        self._period = float(time[1] - time[0])
        self._command = HeldCommand(log.command, time, _DELAYS[-1])
        self._filters = {
            corner: butter(2, min(corner * self._period / math.pi, 0.8), "highpass")[1] for corner in _CORNERS
        }
        self.turns = _without_jumps(np.diff(log.turned.at(time)))
        command = self._command.means(0.0)
        self.excitation = float(np.std(command - lagged(command, 10.0, self._period, command[0])[1:]))

    def model(self, lag: float, delay: float) -> Array:
        """The turn in each interval at unit gain: the integral of ω = u − τ ω̇."""
        means = self._command.means(delay)
        return means * self._period - lag * np.diff(lagged(means, lag, self._period, means[0]))

    def whiten(self, turns: Array, corner: float) -> Array:
        """The turns are first differences already; this takes the second."""
        settling = math.ceil(_SETTLING / self._period)
        return lfilter([1.0, -1.0], self._filters[corner], turns - turns[:settling].mean())[settling:]


def _without_jumps(turns: Array) -> Array:
    usual = median_filter(turns, 5, mode="nearest")
    limit = max(_JUMP * float(np.percentile(np.abs(turns - usual), 75)), 0.05)
    return np.where(np.abs(turns - usual) > limit, usual, turns)


def _best_on_grid(pieces: list[_Piece], corner: float) -> Array:
    """(gain, lag, delay). A weaving boat fits a delay of half its period with the gain turned, so a
    negative gain must fit clearly better to be taken."""
    measured = np.concatenate([piece.whiten(piece.turns, corner) for piece in pieces])

    def trial(lag: float, delay: float) -> tuple[float, float, float, float]:
        simulated = np.concatenate([piece.whiten(piece.model(lag, delay), corner) for piece in pieces])
        gain = float(simulated @ measured / (simulated @ simulated + 1e-18))
        misfit = float(np.sum((measured - gain * simulated) ** 2))
        return misfit * (1.0 if gain > 0.0 else 1.05), gain, lag, delay

    return np.array(min(trial(lag, delay) for lag in _LAGS for delay in _DELAYS)[1:])
