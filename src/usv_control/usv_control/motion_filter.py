"""An extended Kalman filter for the boat's motion, and for the drift that heading alone does not show."""

import functools
import math
import operator
from typing import Any, NamedTuple

import casadi
import numpy as np

from seafleet_core import Array, wrap_angle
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
    ground_speed_share: float
    gyro_bias: float
    current_east: float
    current_north: float
    compass_bias: float
    sideslip_lag: float
    speed_lag: float

    def motion(self, position: complex) -> Motion:
        return Motion(position.real, position.imag, self.yaw - self.compass_bias, *self[1:_MOVING])

    def model(self, yaw_gain: float, yaw_lag: float, dead_time: float) -> BoatModel:
        return BoatModel(yaw_gain, yaw_lag, dead_time, *_MODEL_PART(self))


_SIZE = len(Estimate._fields)
_MOVING = 4  # the first states are motion, which a restart measures afresh; the others are learned
_LAGS = 2  # the last states
_SHARE = Estimate._fields.index("ground_speed_share")
_MODEL_PART = operator.attrgetter(*BoatModel._fields[3:])

# For each state: its σ at the start, its random walk per √s, and its bounds.
_STATES = {
    "yaw": (0.1, 0.002, -math.inf, math.inf),
    "yaw_rate": (0.1, 0.02, -10.0, 10.0),
    "sideslip": (0.03, 0.003, -1.5, 1.5),
    "speed": (0.3, 0.01, -30.0, 30.0),
    "yaw_rate_offset": (0.01, 0.004, -0.3, 0.3),
    "speed_offset": (0.05, 0.003, -5.0, 5.0),
    "ground_speed_share": (0.5, 0.003, 0.0, 1.0),
    "gyro_bias": (0.002, 1e-4, -0.1, 0.1),
    "current_east": (0.15, 0.002, -MAX_CURRENT, MAX_CURRENT),
    "current_north": (0.15, 0.002, -MAX_CURRENT, MAX_CURRENT),
    "compass_bias": (0.08, 5e-4, -MAX_COMPASS_BIAS, MAX_COMPASS_BIAS),
    "sideslip_lag": (0.4, 0.005, 0.0, MAX_LAG),
    "speed_lag": (0.5, 0.01, 0.0, MAX_LAG),
}
_PRIOR_SIGMA, _WALK, _LOW, _HIGH = (Estimate(**{k: row[i] for k, row in _STATES.items()}) for i in range(4))

_YAW_NOISE, _GYRO_NOISE = 0.015, 0.015  # rad, rad/s
_VELOCITY_NOISE, _VELOCITY_NOISE_SHARE = 0.02, 0.015  # m/s, and its share of the speed
_REPORTED_SIGMA_FACTOR = 2.0  # a navigation filter's errors last for many samples
_MISFIT_MEMORY = 1.5  # s
_FIRST_MISFIT = 0.1  # m/s; a source's first velocities are its worst
_UNREST_MEMORY = 3.0  # s for which a speed loop may overshoot and swing after a change
_UNREST_WALK = 0.3  # per √s
_CURRENT_CHANGE = 0.2  # per √s: the share of a lasting misfit by which the current may have changed


class MotionFilter:
    """Measures heading, yaw rate and velocity over ground, which is u exp(i (ψ − bias − β)) + current.

    On one heading, current and compass bias cannot be told apart, but their sum, the crab angle, is
    right. The first turn separates them. Velocities that the model cannot explain are trusted less, and
    if the misfit lasts it is put down to the current, which is the quickest state to put right again.
    """

    def __init__(self, prior: BoatModel, holds_ground_speed: bool = False) -> None:
        """If it is not known that the boat `holds_ground_speed`, that is learned."""
        self._step = BufferedFunction(_filter_step())
        self._mean, self._covariance = self._step.inputs[:2]
        self._covariance[...] = np.diag(np.square(_PRIOR_SIGMA))
        self._mean[_SHARE] = 1.0 if holds_ground_speed else 0.5
        if holds_ground_speed:
            self._forget(slice(_SHARE, _SHARE + 1), 0.0)
        self._unrest = 0.0  # m/s by which the speed has lately been off its command
        self._mean_misfit, self._squared_misfit = 0j, _FIRST_MISFIT**2
        self.reset_lags(prior, learn=True)

    @property
    def estimate(self) -> Estimate:
        return Estimate(*self._mean.tolist())

    def reset_lags(self, prior: BoatModel, learn: bool) -> None:
        self._learn_lags = learn
        self._mean[-_LAGS:] = prior.sideslip_lag, prior.speed_lag
        self._forget(slice(-_LAGS, None), float(learn))

    def learned(self) -> tuple[Array, Array]:
        return self._mean.copy(), self._covariance.copy()

    def recall(self, learned: tuple[Array, Array], state: BoatState) -> None:
        self._mean[:], self._covariance[:] = learned
        self._mean_misfit = 0j
        self.restart(state)

    def restart(self, state: BoatState) -> None:
        old = self.estimate
        heading, rate = state.yaw - old.compass_bias, state.yaw_rate or 0.0
        east, north = state.vx - old.current_east, state.vy - old.current_north
        speed = east * math.cos(heading) + north * math.sin(heading)
        yaw = old.yaw + wrap_angle(state.yaw - old.yaw)
        self._mean[:_MOVING] = yaw, rate, old.sideslip_lag * rate, speed
        self._forget(slice(_MOVING), 1.0)

    def update(self, state: BoatState, dt: float, commands: Any, gain: float, lag: float) -> None:
        """`commands` are the speed and yaw rate that acted during `dt`."""
        yaw = (last_yaw := self._mean.item(0)) + wrap_angle(state.yaw - last_yaw)
        usual = _VELOCITY_NOISE + _VELOCITY_NOISE_SHARE * math.hypot(state.vx, state.vy)
        noise = max(usual, _REPORTED_SIGMA_FACTOR * state.velocity_sigma, math.sqrt(self._squared_misfit))
        current_change = _CURRENT_CHANGE * max(abs(self._mean_misfit) - usual - state.velocity_sigma, 0.0)
        self._unrest *= math.exp(-dt / _UNREST_MEMORY)
        self._step.inputs[2][:] = (
            *(yaw, state.yaw_rate or 0.0, state.vx, state.vy, state.yaw_rate is not None, noise),
            *(dt, *commands, gain, lag, self._learn_lags, current_change, self._unrest),
        )
        self._mean[:], self._covariance[:], innovation, shortfall = self._step()
        self._unrest = max(self._unrest, shortfall.item())
        misfit, share = complex(*innovation.tolist()), -math.expm1(-dt / _MISFIT_MEMORY)
        self._mean_misfit += share * (misfit - self._mean_misfit)
        self._squared_misfit += share * (abs(misfit) ** 2 - self._squared_misfit)

    def _forget(self, states: slice, scale: float) -> None:
        self._covariance[states, :] = self._covariance[:, states] = 0.0
        self._covariance[states, states] = scale * np.diag(np.square(_PRIOR_SIGMA[states]))


@functools.cache
def _filter_step() -> casadi.Function:
    mean, elements = symbols("mean", _SIZE)
    covariance = casadi.SX.sym("covariance", _SIZE, _SIZE)
    inputs, (yaw, rate, vx, vy, has_gyro, velocity_noise, *process) = symbols("inputs", 14)
    now = Estimate(*elements)

    x, walk, shortfall = _predict(now, *process)
    transition = casadi.jacobian(x, mean)
    p = _symmetric(transition @ covariance @ transition.T) + casadi.diag(walk)

    course = now.yaw - now.compass_bias - now.sideslip
    east, north = (
        now.speed * casadi.cos(course) + now.current_east,
        now.speed * casadi.sin(course) + now.current_north,
    )
    innovation = casadi.substitute(casadi.vertcat(vx - east, vy - north), mean, x)
    for measured, expected, noise, is_given in (
        (yaw, now.yaw, _YAW_NOISE, 1.0),
        (rate, now.yaw_rate + now.gyro_bias, _GYRO_NOISE, has_gyro),
        (vx, east, velocity_noise, 1.0),
        (vy, north, velocity_noise, 1.0),
    ):
        value, h = casadi.substitute([expected, casadi.jacobian(expected, mean)], [mean], [x])
        cross = p @ h.T
        gain = is_given / (h @ cross + noise**2) * cross
        x, p = x + gain * (measured - value), _symmetric(p - gain @ cross.T)

    bounded = casadi.fmin(casadi.fmax(x, casadi.DM(_LOW)), casadi.DM(_HIGH))
    results = [bounded, casadi.densify(p), innovation, shortfall]
    return casadi.Function("motion_filter", [mean, covariance, inputs], results, {"cse": True})


def _predict(
    now: Estimate,
    dt: Any,
    speed: Any,
    rate: Any,
    gain: Any,
    lag: Any,
    learn_lags: Any,
    current_change: Any,
    unrest: Any,
) -> tuple[casadi.SX, casadi.SX, casadi.SX]:
    """The mean after `dt`, the variances that it gains, and how far the speed is from settling."""
    later = advance(now.motion(0j), speed, rate, now.model(gain, lag, 0.0), dt)
    # The model is trusted least in a manoeuvre.
    current = casadi.hypot(now.current_east, now.current_north)
    walk = _WALK._replace(
        yaw_rate=_WALK.yaw_rate + casadi.fabs(gain * rate),
        sideslip=_WALK.sideslip + 0.03 * casadi.fabs(now.yaw_rate),
        speed=_WALK.speed + 0.15 * casadi.fabs(later.speed - now.speed) / dt + _UNREST_WALK * unrest,
        speed_offset=_WALK.speed_offset + 0.1 * current * casadi.fabs(now.yaw_rate),
        current_east=_WALK.current_east + current_change,
        current_north=_WALK.current_north + current_change,
        compass_bias=_WALK.compass_bias + 0.25 * current_change,
        sideslip_lag=_WALK.sideslip_lag * learn_lags,
        speed_lag=_WALK.speed_lag * learn_lags,
    )
    yaw = later.heading + now.compass_bias
    shortfall = casadi.fabs(later.speed - now.speed) / dt * casadi.fmax(now.speed_lag, 1.0)
    return casadi.vertcat(yaw, *later[3:], *now[_MOVING:]), dt * casadi.vertcat(*walk) ** 2, shortfall


def _symmetric(matrix: casadi.SX) -> casadi.SX:
    """From the upper triangle, so that the lower one is never computed."""
    return casadi.triu2symm(casadi.triu(matrix))
