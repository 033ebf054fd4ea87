"""The path tracker: states in, (speed, yaw rate) out."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence

from numpy.typing import ArrayLike

from seafleet_core import Health, Level
from usv_control.boat_model import BoatModel
from usv_control.line_of_sight import line_of_sight
from usv_control.mpc_path_tracker import MpcPathTracker
from usv_control.mpc_problem import pose_problem
from usv_control.observer import Observer
from usv_control.params import TrackerParams
from usv_control.passage import Passage
from usv_control.pose_guard import PoseGuard
from usv_control.reference import Lookout
from usv_control.route import Cursor
from usv_control.state import BoatState, Command, Progress, TrackerState, TrackerStatus
from usv_control.waypoints import checked_waypoints, from_geodetic

NO_PROGRESS = "no progress: the current or the wind is stronger than the boat, or it is held fast"


class VelocityPathTracker:
    """Call `step` at the control rate. The same inputs always give the same commands.

    Only with a `stopwatch`, such as `time.perf_counter`, are solves timed and a late one set aside.
    """

    def __init__(
        self, params: TrackerParams | None = None, stopwatch: Callable[[], float] | None = None
    ) -> None:
        self.params = params or TrackerParams()
        self._stopwatch = stopwatch
        self._guard = PoseGuard()
        self._observer = Observer(self.params)
        self._lookout = Lookout()
        self._mpc = MpcPathTracker(self.params.mpc_prediction_steps)
        self._passage: Passage | None = None
        self._path_id = self._fallbacks = 0
        self._state, self._command = TrackerState.IDLE, Command(reason="no path")
        self._now, self._solve_time, self._fallback = -math.inf, 0.0, False

    def set_path(self, waypoints: ArrayLike) -> None:
        """Replaces the path with rows of (east, north) in metres. Bad ones raise `InputError`."""
        self._passage = Passage(checked_waypoints(waypoints), self.params, self.model.yaw_gain)
        self._path_id += 1
        self._state, self._command = TrackerState.FOLLOWING, dataclasses.replace(self._command, done=False)

    def set_geodetic_path(self, waypoints: Sequence[tuple[float, float]]) -> None:
        """The same for (latitude, longitude) in degrees, about the datum of the parameters."""
        self.set_path(from_geodetic(waypoints, self.params.datum))

    def cancel(self) -> None:
        if self._passage is not None:
            self._passage = None
            self._state, self._command = TrackerState.CANCELLED, Command(reason="cancelled")

    def set_params(self, params: TrackerParams) -> None:
        """Under way too. What was learned is kept, unless the model's own parameters change."""
        if params.mpc_prediction_steps != self._mpc.steps:
            self._mpc = MpcPathTracker(params.mpc_prediction_steps)
        self._observer.set_params(params)
        if self._passage is not None and _geometry(params) != _geometry(self.params):
            self._passage.replan(params, self.model.yaw_gain)
        self.params = params

    def step(self, now: float, state: BoatState | None, standby: str = "") -> Command:
        """The command to send at `now`, in seconds. The same state may be passed on several ticks.

        `standby` says why the boat is not under our command, if it is not.
        """
        if now < self._now:  # a simulation or a bag has started again
            self._guard.reset()
            self._observer.forget_commands()
            self._pause()
        elapsed, self._now = now - self._now, now
        self._solve_time, self._fallback = 0.0, False
        if state is not None and not self.params.use_gyro:
            state = dataclasses.replace(state, yaw_rate=None)
        history = self._observer.history
        fault = self._guard.check(now, state, history.speed, history.yaw_rate, self.params)
        if self._passage is None:
            self._observer.pause()
        elif self._passage.arrived and not self.params.hold_position:
            self._pause()
            self._state, self._command = TrackerState.ARRIVED, Command(done=True)
        elif standby or fault:
            self._pause()
            self._state = TrackerState.STANDBY if standby else TrackerState.STOPPED
            self._command = Command(done=self._passage.arrived, reason=standby or fault)
        else:
            self._command = self._sail(self._passage, elapsed)
            self._state = TrackerState.ARRIVED if self._command.done else TrackerState.FOLLOWING
        history.record(now, self._command.speed, self._command.yaw_rate)
        return self._command

    @property
    def model(self) -> BoatModel:
        """The model in use: learned, or from the parameters."""
        return self._observer.model

    @property
    def status(self) -> TrackerStatus:
        """Of the last step."""
        passage, state = self._passage, self._guard.state
        gyro = state.yaw_rate if state else None
        return TrackerStatus(
            stamp=max(self._now, 0.0),
            state=self._state,
            command=self._command,
            progress=passage.progress if passage else Progress(),
            model=self.model,
            path_id=self._path_id,
            max_yaw_rate=self.params.max_angular_velocity,
            measured_yaw_rate=self._observer.measured_yaw_rate if gyro is None else gyro,
            solve_time=self._solve_time,
            fallback=self._fallback,
            no_progress=bool(passage and passage.no_progress),
        )

    def health(self) -> Iterable[Health]:
        status, reason = self.status, self._command.reason
        level = Level.WARN if status.fallback or status.no_progress else Level.OK
        counts = {f"{kind}_poses": count for kind, count in self._guard.faults.items()}
        yield Health(
            "tracker",
            Level.ERROR if self._state is TrackerState.STOPPED else level,
            reason or self._state.name.lower(),
            {**dataclasses.asdict(status.progress), "fallbacks": self._fallbacks, **counts},
        )
        source = "learned under way" if self.params.online_adaptation else "from the parameters"
        yield Health("boat model", Level.OK, source, self.model._asdict())

    def _pause(self) -> None:
        self._observer.pause()
        if self._passage is not None:
            self._passage.pause()

    def _sail(self, passage: Passage, elapsed: float) -> Command:
        assert self._guard.state is not None
        observer = self._observer
        observer.observe(self._guard.state)
        cursor = passage.advance(self._now, observer.motion, observer.model, self.params)
        if cursor is None:
            return Command(done=True)
        speed, yaw_rate, reason = self._steer(cursor, passage.rate_share, elapsed)
        return Command(speed, yaw_rate, passage.arrived, NO_PROGRESS if passage.no_progress else reason)

    def _steer(self, cursor: Cursor, rate_share: float, elapsed: float) -> tuple[float, float, str]:
        params, model, history = self.params, self.model, self._observer.history
        motion = self._observer.predict(self._now)
        reference = self._lookout.preview(cursor, motion, model, params, rate_share)
        problem = pose_problem(motion, model, reference, (history.speed, history.yaw_rate), params)
        self._mpc.shift(elapsed * params.mpc_prediction_steps / params.mpc_horizon)

        started = self._stopwatch() if self._stopwatch else 0.0
        solution = self._mpc.solve(problem)
        self._solve_time = self._stopwatch() - started if self._stopwatch else 0.0
        if solution is not None and self._solve_time <= params.solve_deadline:
            return *solution, ""

        self._fallback = True
        self._fallbacks += 1
        cause = "failed" if solution is None else f"was late: {1e3 * self._solve_time:.0f} ms"
        return *line_of_sight(motion, model, reference, params), f"line-of-sight guidance: the solve {cause}"


def _geometry(params: TrackerParams) -> tuple[float, ...]:
    return params.cruise_speed, params.max_angular_velocity, params.corner_tolerance, params.path_tolerance
