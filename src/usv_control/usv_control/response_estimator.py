"""Gain, lag and dead time of the yaw rate, learned from the commands and what the boat made of them."""

import functools
import math
from typing import Any

import numpy as np

from seafleet_core import Array
from usv_control.boat_model import BoatModel
from usv_control.command_history import CommandHistory
from usv_control.params import MAX_DEAD_TIME, MAX_LAG, YAW_GAIN_RANGE

_LAGS = np.geomspace(0.08, MAX_LAG, 28)
_DEAD_TIMES = np.linspace(0.0, MAX_DEAD_TIME, 21)

_PASS_BAND = (0.15, 5.0)  # s; shorter is sensor noise, longer is wind and unequal motors
_LEAST_EXCITATION = 0.025  # rad/s; smaller commands only mirror the disturbances that they answer
_MEMORY = 60.0  # s of steering
_SCORING_PERIOD = 0.25  # s; the pass band leaves little that changes faster
_LEAST_NOISE = 0.008  # rad/s
_NOISE_DURATION = 0.5  # s, over which the misfit is correlated
_PRIOR_GAIN, _PRIOR_LOG_LAG, _PRIOR_DEAD_TIME = 0.4, 0.9, 0.4  # σ about the parameters


class ResponseEstimator:
    """A bank of (lag, dead time) candidates, each simulated with unit gain from the commands alone.

    With z a candidate's yaw rate and r the measured one, its gain is K = ∫zr / ∫z² and its misfit
    ∫r² − K ∫zr. The estimate is the mean of the candidates, weighted by their posterior.
    """

    def __init__(self, prior: BoatModel) -> None:
        self.gain, self.lag, self.dead_time = prior.yaw_gain, prior.yaw_lag, prior.dead_time
        self._prior_gain = prior.yaw_gain
        lags, dead_times = (grid.ravel() for grid in np.meshgrid(_LAGS, _DEAD_TIMES))
        self._candidates = np.array([np.log(lags), dead_times])
        self._prior_cost = (np.log(lags / max(prior.yaw_lag, _LAGS[0])) / _PRIOR_LOG_LAG) ** 2
        self._prior_cost += ((dead_times - prior.dead_time) / _PRIOR_DEAD_TIME) ** 2
        self._zz, self._zr = np.zeros(lags.size), np.zeros(lags.size)
        self._rr = self._duration = self._unscored = 0.0
        self.restart(0.0, 0.0)

    def restart(self, stamp: float, yaw_rate: float) -> None:
        """After a time in which the boat did not follow our commands. What was learned is kept."""
        self._stamp = stamp
        # The last element carries the measured rate through the same band-pass as the candidates.
        self._rates = np.append(np.full(self._zz.size, yaw_rate / self.gain), yaw_rate)
        self._fast, self._slow = self._rates.copy(), self._rates.copy()

    def learned(self) -> tuple[Any, ...]:
        return self.gain, self.lag, self.dead_time, self._zz, self._zr, self._rr, self._duration

    def recall(self, learned: tuple[Any, ...]) -> None:
        self.gain, self.lag, self.dead_time, self._zz, self._zr, self._rr, self._duration = learned

    def update(self, stamp: float, yaw_rate: float, history: CommandHistory, learn: bool = True) -> None:
        """If it is not to `learn`, the candidates only keep up with the commands."""
        dt = stamp - self._stamp
        if dt <= 0.0:
            return
        _, commands = history.means(self._stamp - _DEAD_TIMES, dt)
        self._stamp = stamp
        lag_shares, band_shares = _shares(round(dt, 4))
        simulated = self._rates[:-1]
        simulated += lag_shares * (commands.repeat(len(_LAGS)) - simulated)
        self._rates[-1] = yaw_rate
        fast, slow = self._fast, self._slow
        fast += band_shares[0] * (self._rates - fast)
        slow += band_shares[1] * (self._rates - slow)
        if not learn:
            slow[:] = fast
        self._unscored += dt
        if self._unscored >= _SCORING_PERIOD:
            span, self._unscored = self._unscored, 0.0
            self._score(fast - slow, span)

    def _score(self, passed: Array, span: float) -> None:
        z, r = passed[:-1], float(passed[-1])
        if self.gain**2 * float(z.dot(z)) > z.size * _LEAST_EXCITATION**2:
            kept = math.exp(-span / _MEMORY)
            self._zz = kept * self._zz + span * z * z
            self._zr = kept * self._zr + (span * r) * z
            self._rr = kept * self._rr + span * r * r
            self._duration = kept * self._duration + span
            self._weigh_candidates()

    def _weigh_candidates(self) -> None:
        least_misfit = self._rr - float((self._zr**2 / (self._zz + 1e-12)).max())
        noise = _NOISE_DURATION * max(least_misfit / self._duration, _LEAST_NOISE**2)
        pull = noise / _PRIOR_GAIN**2
        zz, zr = self._zz + pull, self._zr + pull * self._prior_gain
        gains = np.minimum(np.maximum(zr / zz, YAW_GAIN_RANGE[0]), YAW_GAIN_RANGE[1])
        cost = gains * (gains * zz - 2.0 * zr) / noise + self._prior_cost
        weights = np.exp(0.5 * (cost.min() - cost))
        weights /= weights.sum()
        log_lag, self.dead_time = (self._candidates @ weights).tolist()
        self.gain, self.lag = float(gains @ weights), math.exp(log_lag)


@functools.lru_cache(maxsize=16)
def _shares(dt: float) -> tuple[Array, list[float]]:
    """Of the way to its input that each candidate, and each half of the band-pass, goes in `dt`."""
    return np.tile(-np.expm1(-dt / _LAGS), len(_DEAD_TIMES)), [-math.expm1(-dt / lag) for lag in _PASS_BAND]
