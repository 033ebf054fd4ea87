"""A simulated boat that answers, drifts and measures as the logged one did."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from seafleet_core import wrap_angle
from seafleet_tools.boat_analysis import Analysis
from seafleet_tools.boat_analysis.fitting import scatter
from usv_control import BoatModel, BoatState, TrackerParams
from usv_control.boat_model import Motion, advance

_GYRO_NOISE = 0.01  # rad/s
_GUST, _GUST_DURATION = 0.01, 5.0  # rad/s of yaw rate, s
_MAX_CURRENT_SHARE = 0.4  # of the cruising speed; against more, no weights help


@dataclass(frozen=True)
class Twin:
    name: str
    model: BoatModel
    position_noise: float  # m
    yaw_noise: float  # rad
    velocity_noise: float  # m/s
    state_period: float  # s


def twins(analysis: Analysis, params: TrackerParams) -> list[Twin]:
    """The fitted boat, then two that differ from it by more than the fit's doubt.

    `params` hold the fitted model. A boat changes with load, battery and sea, and weights that suit
    only the fit would not last.
    """
    response, drift, signals = analysis.response, analysis.drift, analysis.log.signals
    assert response is not None
    current = drift.current or 0j
    current = cmath.rect(min(abs(current), _MAX_CURRENT_SHARE * params.cruise_speed), cmath.phase(current))
    model = BoatModel.of(params)._replace(
        current_east=current.real, current_north=current.imag, compass_bias=drift.compass_bias or 0.0
    )

    def noise(name: str, least: float) -> float:
        return max(scatter(signals[name]) if name in signals else 0.0, least)

    period = float(np.median(np.diff(analysis.log.yaw.time)))
    fitted = Twin(
        "as fitted", model, noise("x", 0.02), noise("yaw", 0.005), noise("velocity_x", 0.01), period
    )
    gain_change = 1.0 + max(0.2, 2.0 * response.gain_sigma / response.gain)
    lag = model.yaw_lag + max(0.3 * model.yaw_lag, 2.0 * response.lag_sigma)
    delay = model.dead_time + max(0.15, 0.3 * model.dead_time, 2.0 * response.delay_sigma)
    twitchy = model._replace(yaw_gain=model.yaw_gain * gain_change, yaw_lag=lag, dead_time=delay)
    sluggish = model._replace(
        yaw_gain=model.yaw_gain / gain_change, yaw_lag=lag, sideslip_lag=1.5 * model.sideslip_lag
    )
    return [
        fitted,
        replace(fitted, name="later and stronger", model=twitchy),
        replace(fitted, name="slower and weaker", model=sluggish),
    ]


class Voyage:
    """A twin under way, in steps of `period`. It starts at rest."""

    def __init__(self, twin: Twin, start: tuple[float, float, float], period: float, seed: int) -> None:
        self.motion = Motion(*start, 0.0, 0.0, 0.0)
        self._twin, self._period = twin, period
        self._random = np.random.default_rng(seed)
        whole, self._late_share = divmod(twin.model.dead_time / period, 1.0)
        self._pending = [(0.0, 0.0)] * (int(whole) + 1)
        self._gust = 0.0
        self._state: BoatState | None = None

    def measure(self, now: float) -> BoatState:
        twin, motion = self._twin, self.motion
        if self._state is None or now - self._state.stamp > twin.state_period - 0.5 * self._period:
            noise = self._random.standard_normal(6).tolist()
            velocity = cmath.rect(motion.speed, motion.water_course) + twin.model.current
            self._state = BoatState(
                stamp=now,
                x=motion.x + twin.position_noise * noise[0],
                y=motion.y + twin.position_noise * noise[1],
                yaw=wrap_angle(motion.heading + twin.model.compass_bias + twin.yaw_noise * noise[2]),
                vx=velocity.real + twin.velocity_noise * noise[3],
                vy=velocity.imag + twin.velocity_noise * noise[4],
                yaw_rate=motion.yaw_rate + _GYRO_NOISE * noise[5],
            )
        return self._state

    def step(self, speed: float, yaw_rate: float) -> None:
        self._pending.append((speed, yaw_rate))
        older, newer, share = self._pending.pop(0), self._pending[0], self._late_share
        acting = (share * old + (1.0 - share) * new for old, new in zip(older, newer, strict=True))
        kept = math.exp(-self._period / _GUST_DURATION)
        self._gust = kept * self._gust + _GUST * math.sqrt(1.0 - kept**2) * self._random.standard_normal()
        model = self._twin.model._replace(yaw_rate_offset=self._gust)
        self.motion = advance(self.motion, next(acting), next(acting), model, self._period)
