"""From measured states and sent commands to a model of the boat, and to where the next command finds it."""

import functools
import math
from collections import deque
from typing import Any, NamedTuple

import casadi
import numpy as np

from seafleet_core import wrap_angle
from seafleet_core.buffered_function import BufferedFunction
from usv_control.boat_model import BoatModel, Motion, advance, symbols
from usv_control.command_history import CommandHistory
from usv_control.motion_filter import MotionFilter
from usv_control.params import TrackerParams
from usv_control.position_smoother import PositionSmoother
from usv_control.response_estimator import ResponseEstimator
from usv_control.response_watch import ResponseWatch
from usv_control.state import BoatState
from usv_control.turning.steerage import Steerage
from usv_control.wave_motion import WaveMotion

_PREDICTOR_STEPS = np.arange(5.0)
_LEAST_INTERVAL = 1e-3  # s
_RESUMPTION = 3.0  # s until the commands that were lost have left every lag and dead time
_CHECKPOINT_PERIOD = 3.0  # s; a fault takes less than this to make the watch unsure


class _Checkpoint(NamedTuple):
    stamp: float
    model: BoatModel
    response: Any
    motion: Any


class Observer:
    """It learns only between `observe` calls that no `pause` separates, and while the boat answers."""

    def __init__(self, params: TrackerParams) -> None:
        self.history = CommandHistory()
        self.watch, self.steerage = ResponseWatch(), Steerage()
        self.measured_yaw_rate = 0.0
        self._params = params
        self._prior = BoatModel.of(params)
        self._filter = MotionFilter(self._prior, holds_ground_speed=params.mavros.enabled)
        self._predictor = BufferedFunction(_predictor())
        self._position, self._waves = PositionSmoother(), WaveMotion()
        self._last: BoatState | None = None
        self._unanswered_at = -math.inf
        self.forget_response()

    def set_params(self, params: TrackerParams) -> None:
        before = self._prior, self._params.online_adaptation
        self._params, self._prior = params, BoatModel.of(params)
        if (self._prior, params.online_adaptation) != before:
            self.forget_response()
        self._collect()

    def pause(self) -> None:
        """The boat is not following our commands, or its state cannot be trusted."""
        self._last = None

    def forget_response(self) -> None:
        """The gain and lags start again from the parameters."""
        self._response = ResponseEstimator(self._prior)
        self._filter.reset_lags(self._prior, learn=self._params.online_adaptation)
        self._collect()
        self._checkpoints = deque([self._checkpoint(-math.inf)], maxlen=2)
        self.pause()

    def forget_commands(self) -> None:
        self.history = CommandHistory()
        self.pause()

    def watch_stop(self, state: BoatState) -> None:
        """In place of `observe`, while the boat is told to stop."""
        self.watch.update(state, 0.0, (0.0, 0.0), self.model, self._params)

    def observe(self, state: BoatState, params: TrackerParams) -> None:
        """`params` are those in force."""
        last = self._last
        if last is None:
            self._waves.filter.restart()
        state = self._waves.removed(state, self.motion, self.model, self.history)
        if last is None:
            self._restart(state)
        elif state.stamp - last.stamp >= _LEAST_INTERVAL:
            self._update(state, last, params)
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

    def _restart(self, state: BoatState) -> None:
        self.measured_yaw_rate = state.yaw_rate or 0.0
        self._filter.restart(self._unbiased(state))
        self._response.restart(state.stamp, self.measured_yaw_rate)
        self._position.restart(complex(state.x, state.y))

    def _update(self, state: BoatState, last: BoatState, params: TrackerParams) -> None:
        dt, response, watch = state.stamp - last.stamp, self._response, self.watch
        if state.yaw_rate is None:
            rate_stamp, self.measured_yaw_rate = state.stamp - 0.5 * dt, wrap_angle(state.yaw - last.yaw) / dt
        else:
            rate_stamp, self.measured_yaw_rate = state.stamp, state.yaw_rate
        velocity = complex(state.vx + last.vx, state.vy + last.vy) / 2
        self._position.update(complex(state.x, state.y), velocity, dt)
        state = self._unbiased(state)
        speed, yaw_rate = self.history.means(last.stamp - response.dead_time, dt)
        self._check_response(state, (speed, yaw_rate), params)
        if params.turning_radius is None and params.online_adaptation:
            self.steerage.update(state.stamp, watch, yaw_rate, params)
        if watch.unanswered or self.steerage.on_trial:
            self._filter.restart(state)
            response.restart(rate_stamp, self.measured_yaw_rate)
            self._unanswered_at = state.stamp
            return
        if params.online_adaptation:
            resuming = 0.0 <= state.stamp - self._unanswered_at < _RESUMPTION
            response.update(rate_stamp, self.measured_yaw_rate, self.history, learn=not resuming)
        if watch.wrong_speed and params.mavros.enabled:  # its speed loop follows some other command
            speed = watch.speed - self.model.speed_offset
        self._filter.update(state, dt, (speed, yaw_rate), response.gain, response.lag)

    def _check_response(self, state: BoatState, commands: tuple[float, float], params: TrackerParams) -> None:
        """A fault is certain only after some seconds, so what was learned in them is taken back."""
        watch, sound = self.watch, self._checkpoints[0]
        was_unanswered, was_wrong = watch.unanswered, watch.wrong_speed
        watch.update(state, self.measured_yaw_rate, commands, sound.model, params)
        if watch.unanswered and not was_unanswered:
            self._response.recall(sound.response)
            self._filter.recall(sound.motion, state)
        elif watch.wrong_speed and not was_wrong and params.mavros.enabled:
            self._filter.recall(sound.motion, state)
        if not watch.unsure and abs(state.stamp - self._checkpoints[-1].stamp) > _CHECKPOINT_PERIOD:
            self._checkpoints.append(self._checkpoint(state.stamp))

    def _checkpoint(self, stamp: float) -> _Checkpoint:
        return _Checkpoint(stamp, self.model, self._response.learned(), self._filter.learned())

    def _unbiased(self, state: BoatState) -> BoatState:
        bias = self._position.bias
        pose = state.stamp, state.x, state.y, state.yaw
        return BoatState(
            *pose, state.vx - bias.real, state.vy - bias.imag, state.yaw_rate, state.velocity_sigma
        )

    def _collect(self) -> None:
        found, response = self._filter.estimate, self._response
        if not self._params.use_velocity_based_heading:
            found = found._replace(current_east=0.0, current_north=0.0, compass_bias=0.0)
        self.model = found.model(response.gain, response.lag, response.dead_time)
        self.motion = found.motion(self._position.value)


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
