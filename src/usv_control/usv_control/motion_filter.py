"""An extended Kalman filter for the boat's motion, and for the drift that heading alone does not show."""

import functools
import math
from typing import Any, NamedTuple

import casadi
import numpy as np

from seafleet_core import wrap_angle
from seafleet_core.buffered_function import BufferedFunction
from usv_control.boat_model import BoatModel, Motion, advance, symbols
from usv_control.params import MAX_LAG
from usv_control.state import BoatState

MAX_CURRENT = 3.0  # m/s, each component
MAX_COMPASS_BIAS = 0.6  # rad


class Estimate(NamedTuple):
    yaw: float  # rad, as the compass reads it, but not wrapped
    yaw_rate: float
    sideslip: float
    speed: float
    yaw_rate_offset: float
    speed_offset: float
    gyro_bias: float
    current_east: float
    current_north: float
    compass_bias: float
    sideslip_lag: float
    speed_lag: float


_SIZE = len(Estimate._fields)
_MOVING = 4  # the first states are motion, which a restart measures afresh; the others are learned
_LAGS = 2  # the last states

_PRIOR_SIGMA = Estimate(0.1, 0.1, 0.03, 0.3, 0.01, 0.05, 0.002, 0.15, 0.15, 0.08, 0.4, 0.5)
_WALK = Estimate(0.002, 0.02, 0.003, 0.01, 0.004, 0.003, 1e-4, 0.002, 0.002, 3e-4, 0.005, 0.01)  # per √s
_HIGH = Estimate(
    math.inf, 10.0, 1.5, 30.0, 0.3, 5.0, 0.1, *[MAX_CURRENT] * 2, MAX_COMPASS_BIAS, *[MAX_LAG] * 2
)
_LOW = Estimate(*(-high for high in _HIGH))._replace(sideslip_lag=0.0, speed_lag=0.0)
_YAW_NOISE, _GYRO_NOISE = 0.015, 0.015  # rad, rad/s
_VELOCITY_NOISE, _VELOCITY_NOISE_SHARE = 0.02, 0.015  # m/s, and its share of the speed


class MotionFilter:
    """Measures heading, yaw rate and velocity over ground, which is u exp(i (ψ − bias − β)) + current.

    On one heading, current and compass bias cannot be told apart, but their sum, the crab angle, is
    right. The first turn separates them.
    """

    def __init__(self, prior: BoatModel) -> None:
        self._step = BufferedFunction(_filter_step())
        self._mean, self._covariance = self._step.inputs[:2]
        self._covariance[...] = np.diag(np.square(_PRIOR_SIGMA))
        self.reset_lags(prior, learn=True)

    @property
    def estimate(self) -> Estimate:
        return Estimate(*self._mean.tolist())

    def reset_lags(self, prior: BoatModel, learn: bool) -> None:
        self._learn_lags = learn
        self._mean[-_LAGS:] = prior.sideslip_lag, prior.speed_lag
        self._forget(slice(-_LAGS, None), float(learn))

    def restart(self, state: BoatState) -> None:
        old = self.estimate
        heading, rate = state.yaw - old.compass_bias, state.yaw_rate or 0.0
        east, north = state.vx - old.current_east, state.vy - old.current_north
        speed = east * math.cos(heading) + north * math.sin(heading)
        self._mean[:_MOVING] = state.yaw, rate, old.sideslip_lag * rate, speed
        self._forget(slice(_MOVING), 1.0)

    def update(self, state: BoatState, dt: float, commands: Any, gain: float, lag: float) -> None:
        """`commands` are the speed and yaw rate that acted during `dt`."""
        yaw = self._mean[0] + wrap_angle(state.yaw - self._mean[0])
        self._step.inputs[2][:] = (
            *(yaw, state.yaw_rate or 0.0, state.vx, state.vy, state.yaw_rate is not None),
            *(dt, *commands, gain, lag, self._learn_lags),
        )
        self._mean[:], self._covariance[:] = self._step()

    def _forget(self, states: slice, scale: float) -> None:
        self._covariance[states, :] = self._covariance[:, states] = 0.0
        self._covariance[states, states] = scale * np.diag(np.square(_PRIOR_SIGMA[states]))


@functools.cache
def _filter_step() -> casadi.Function:
    mean, elements = symbols("mean", _SIZE)
    covariance = casadi.SX.sym("covariance", _SIZE, _SIZE)
    inputs, (yaw, rate, vx, vy, has_gyro, *process) = symbols("inputs", 11)
    now = Estimate(*elements)

    x, walk = _predict(now, *process)
    transition = casadi.jacobian(x, mean)
    p = _symmetric(transition @ covariance @ transition.T) + casadi.diag(walk)

    course = now.yaw - now.compass_bias - now.sideslip
    velocity_noise = _VELOCITY_NOISE + _VELOCITY_NOISE_SHARE * casadi.hypot(vx, vy)
    for measured, expected, noise, is_given in (
        (yaw, now.yaw, _YAW_NOISE, 1.0),
        (rate, now.yaw_rate + now.gyro_bias, _GYRO_NOISE, has_gyro),
        (vx, now.speed * casadi.cos(course) + now.current_east, velocity_noise, 1.0),
        (vy, now.speed * casadi.sin(course) + now.current_north, velocity_noise, 1.0),
    ):
        value, h = casadi.substitute([expected, casadi.jacobian(expected, mean)], [mean], [x])
        cross = p @ h.T
        gain = is_given / (h @ cross + noise**2) * cross
        x, p = x + gain * (measured - value), _symmetric(p - gain @ cross.T)

    bounded = casadi.fmin(casadi.fmax(x, casadi.DM(_LOW)), casadi.DM(_HIGH))
    return casadi.Function("motion_filter", [mean, covariance, inputs], [bounded, casadi.densify(p)])


def _predict(
    now: Estimate, dt: Any, speed: Any, rate: Any, gain: Any, lag: Any, learn_lags: Any
) -> tuple[casadi.SX, casadi.SX]:
    """The mean after `dt`, and the variances that it gains."""
    model = BoatModel(gain, lag, 0.0, now.sideslip_lag, now.speed_lag)
    model = model._replace(yaw_rate_offset=now.yaw_rate_offset, speed_offset=now.speed_offset)
    later = advance(Motion(0.0, 0.0, *now[:_MOVING]), speed, rate, model, dt)
    # The model is trusted least in a manoeuvre. A loop that holds speed over ground changes the speed
    # through the water as the boat turns in a current.
    current = casadi.hypot(now.current_east, now.current_north)
    walk = _WALK._replace(
        yaw_rate=_WALK.yaw_rate + casadi.fabs(gain * rate),
        sideslip=_WALK.sideslip + 0.03 * casadi.fabs(now.yaw_rate),
        speed=_WALK.speed + 0.1 * casadi.fabs(speed + now.speed_offset - now.speed),
        speed_offset=_WALK.speed_offset + 0.5 * current * casadi.fabs(now.yaw_rate),
        sideslip_lag=_WALK.sideslip_lag * learn_lags,
        speed_lag=_WALK.speed_lag * learn_lags,
    )
    return casadi.vertcat(*later[2:], *now[_MOVING:]), dt * casadi.vertcat(*walk) ** 2


def _symmetric(matrix: casadi.SX) -> casadi.SX:
    """From the upper triangle, so that the lower one is never computed."""
    return casadi.triu2symm(casadi.triu(matrix))
