"""From measured states and sent commands to a model of the boat, and to where the next command finds it."""

import functools
import math

import casadi
import numpy as np

from seafleet_core import wrap_angle
from seafleet_core.buffered_function import BufferedFunction
from usv_control.boat_model import BoatModel, Motion, advance, symbols
from usv_control.command_history import CommandHistory
from usv_control.motion_filter import MotionFilter
from usv_control.params import TrackerParams
from usv_control.response_estimator import ResponseEstimator
from usv_control.state import BoatState

_PREDICTOR_STEPS = np.arange(5.0)
_LEAST_INTERVAL = 1e-3  # s
_SMOOTHING_RANGE = (1.0, 5.0)  # s, of the position
_VELOCITY_ERROR = 0.03  # m/s; smoothing lasts until this has added up to the position's scatter


class Observer:
    """It learns only between `observe` calls that no `pause` separates."""

    def __init__(self, params: TrackerParams) -> None:
        self.history = CommandHistory()
        self.measured_yaw_rate = 0.0
        self._params = params
        self._prior = BoatModel.of(params)
        self._filter = MotionFilter(self._prior)
        self._predictor = BufferedFunction(_predictor())
        self._position = _PositionSmoother(0j)
        self._last: BoatState | None = None
        self._reset_response()
        self._collect()

    def set_params(self, params: TrackerParams) -> None:
        before = self._prior, self._params.online_adaptation
        self._params, self._prior = params, BoatModel.of(params)
        if (self._prior, params.online_adaptation) != before:
            self._reset_response()
        self._collect()

    def pause(self) -> None:
        """The boat is not following our commands, or its state cannot be trusted."""
        self._last = None

    def forget_commands(self) -> None:
        self.history = CommandHistory()
        self.pause()

    def observe(self, state: BoatState) -> None:
        last = self._last
        if last is None:
            self._restart(state)
        elif state.stamp - last.stamp >= _LEAST_INTERVAL:
            self._update(state, last)
        else:
            return
        self._last = state
        self._collect()

    def predict(self, now: float) -> Motion:
        """The motion one dead time from `now`, when a command sent now starts to act."""
        assert self._last is not None
        start = self._last.stamp - self.model.dead_time
        dt = max(now - start, _LEAST_INTERVAL) / len(_PREDICTOR_STEPS)
        commands = self.history.means(start + dt * _PREDICTOR_STEPS, dt)
        return Motion(*self._predictor(self.motion, self.model, *commands, dt)[0].tolist())

    def _reset_response(self) -> None:
        self._response = ResponseEstimator(self._prior)
        self._filter.reset_lags(self._prior, learn=self._params.online_adaptation)
        self.pause()

    def _restart(self, state: BoatState) -> None:
        self.measured_yaw_rate = state.yaw_rate or 0.0
        self._filter.restart(state)
        self._response.restart(state.stamp, self.measured_yaw_rate)
        self._position = _PositionSmoother(complex(state.x, state.y))

    def _update(self, state: BoatState, last: BoatState) -> None:
        dt, response = state.stamp - last.stamp, self._response
        if state.yaw_rate is None:
            rate_stamp, self.measured_yaw_rate = state.stamp - 0.5 * dt, wrap_angle(state.yaw - last.yaw) / dt
        else:
            rate_stamp, self.measured_yaw_rate = state.stamp, state.yaw_rate
        if self._params.online_adaptation:
            response.update(rate_stamp, self.measured_yaw_rate, self.history)
        commands = self.history.means(last.stamp - response.dead_time, dt)
        self._filter.update(state, dt, commands, response.gain, response.lag)
        self._position.update(
            complex(state.x, state.y), complex(state.vx + last.vx, state.vy + last.vy) / 2, dt
        )

    def _collect(self) -> None:
        found, response = self._filter.estimate, self._response
        if not self._params.use_velocity_based_heading:
            found = found._replace(current_east=0.0, current_north=0.0, compass_bias=0.0)
        self.model = found.model(response.gain, response.lag, response.dead_time)
        self.motion = found.motion(self._position.value)


class _PositionSmoother:
    """A complementary filter of position and velocity, slower where positions scatter more.

    It stands outside the Kalman filter so that a step in position is never taken for a current.
    """

    def __init__(self, position: complex) -> None:
        self.value = self._measured = position
        self._scatter = self._age = 0.0

    def update(self, position: complex, velocity: complex, dt: float) -> None:
        surprise = abs(position - self._measured - velocity * dt)
        self._measured, self._age = position, self._age + dt
        self._scatter += dt / min(self._age, 20.0) * (0.5 * surprise - self._scatter)
        lag = min(max(self._scatter / _VELOCITY_ERROR, _SMOOTHING_RANGE[0]), _SMOOTHING_RANGE[1], self._age)
        self.value += velocity * dt
        self.value -= math.expm1(-dt / lag) * (position - self.value)


@functools.cache
def _predictor() -> casadi.Function:
    start, motion_elements = symbols("motion", len(Motion._fields))
    model, model_elements = symbols("model", len(BoatModel._fields))
    speeds, rates = (casadi.SX.sym(name, len(_PREDICTOR_STEPS)) for name in ("speeds", "rates"))
    dt = casadi.SX.sym("dt")
    motion = Motion(*motion_elements)
    for k in range(len(_PREDICTOR_STEPS)):
        motion = advance(motion, speeds[k], rates[k], BoatModel(*model_elements), dt)
    return casadi.Function(
        "predictor", [start, model, speeds, rates, dt], [casadi.vertcat(*motion)], {"cse": True}
    )
