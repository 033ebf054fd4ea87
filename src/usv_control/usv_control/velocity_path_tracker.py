"""The path tracker: states in, (speed, yaw rate) out."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Health, InputError, Level
from seafleet_core.permit import Permit, PermitWatch
from usv_control.boat_model import BoatModel
from usv_control.line_of_sight import line_of_sight
from usv_control.mpc_path_tracker import MpcPathTracker
from usv_control.mpc_problem import pose_problem
from usv_control.observer import Observer
from usv_control.params import TrackerParams
from usv_control.passage import Passage
from usv_control.pose_guard import PoseGuard
from usv_control.reference import Lookout
from usv_control.route import Cursor, Points, pairs
from usv_control.state import BoatState, Command, Progress, TrackerState, TrackerStatus
from usv_control.waypoints import checked_speeds, checked_waypoints, from_geodetic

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
        self._permits, self._permit = PermitWatch(self.params.supervised), Permit()
        self._waters = self.params.fence.waters()
        self._passage: Passage | None = None
        self._detour: Passage | None = None
        self._start_checked = True
        self._no_path, self._fault = "no path", ""
        self._path_id = self._fallbacks = 0
        self._state, self._command = TrackerState.IDLE, Command(reason="no path")
        self._now, self._solve_time, self._fallback = -math.inf, 0.0, False

    def set_path(self, waypoints: ArrayLike, speeds: ArrayLike | None = None) -> None:
        """Replaces the path with rows of (east, north) in metres.

        `speeds` are in m/s on the way to each waypoint; zero stands for `cruise_speed`. Bad values,
        and a path that leaves the fence, raise `InputError`.
        """
        points = checked_waypoints(waypoints)
        self._check_fence(points)
        self._passage = self._new_passage(points, speeds)
        self._start_checked = self._guard.state is not None
        self._path_id += 1
        self._state, self._command = TrackerState.FOLLOWING, dataclasses.replace(self._command, done=False)

    def set_geodetic_path(self, waypoints: Sequence[tuple[float, float]]) -> None:
        """The same for (latitude, longitude) in degrees, about the datum of the parameters."""
        self.set_path(from_geodetic(waypoints, self.params.datum))

    def cancel(self, reason: str = "cancelled") -> None:
        if self._passage is not None:
            self._passage, self._no_path = None, reason
            self._state, self._command = TrackerState.CANCELLED, Command(reason=reason)

    def set_permit(self, permit: Permit) -> None:
        """The supervisor's word. Once one has come, the next is needed within `PERMIT_TIMEOUT`."""
        self._permits.feed(permit)

    def set_params(self, params: TrackerParams) -> None:
        """Under way too. What was learned is kept, unless the model's own parameters change."""
        if params.mpc_prediction_steps != self._mpc.steps:
            self._mpc = MpcPathTracker(params.mpc_prediction_steps)
        self._observer.set_params(params)
        for passage in filter(None, (self._passage, self._detour)):
            passage.set_params(_holding(params) if passage is self._detour else params)
            if _geometry(params) != _geometry(self.params):
                passage.replan(params, self.model.yaw_gain)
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
        if not self._start_checked:
            self._check_start()
        self._obey(self._permits.at(now))
        if not self._permit.thrust:
            standby = self._permit.reason or "stopped by the supervisor"
        self._state, self._command = self._decide(standby, fault, elapsed)
        history.record(now, self._command.speed, self._command.yaw_rate)
        return self._command

    @property
    def overruled(self) -> bool:
        """The last command was the supervisor's: a stop or a detour."""
        return not self._permit.thrust or self._detour is not None

    @property
    def model(self) -> BoatModel:
        """The model in use: learned, or from the parameters."""
        return self._observer.model

    @property
    def status(self) -> TrackerStatus:
        """Of the last step."""
        passage, sailed, state = self._passage, self._detour or self._passage, self._guard.state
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
            no_progress=bool(sailed and sailed.no_progress),
        )

    def health(self) -> Iterable[Health]:
        status, reason = self.status, self._command.reason
        level = Level.WARN if status.fallback or status.no_progress else Level.OK
        counts = {f"{kind}_poses": count for kind, count in self._guard.faults.items()}
        yield Health(
            "tracker",
            Level.ERROR if self._fault else level,
            reason or self._state.name.lower(),
            {**dataclasses.asdict(status.progress), "fallbacks": self._fallbacks, **counts},
        )
        source = "learned under way" if self.params.online_adaptation else "from the parameters"
        yield Health("boat model", Level.OK, source, self.model._asdict())

    def _new_passage(self, points: Points, speeds: ArrayLike | None = None) -> Passage:
        legs = checked_speeds(speeds, len(points))
        return Passage(points, legs, self.params, self.model.yaw_gain, self._waters)

    def _check_fence(self, points: Points) -> None:
        state = self._guard.state
        try:
            self._waters.check_path(pairs(points), (state.x, state.y) if state else None)
        except InputError as error:
            raise InputError(f"path: {error}") from None

    def _check_start(self) -> None:
        """Of a path that came before the first pose."""
        if self._passage is not None and self._guard.state is not None:
            self._start_checked = True
            try:
                self._check_fence(self._passage.waypoints)
            except InputError as error:
                self.cancel(str(error))

    def _obey(self, permit: Permit) -> None:
        if permit.detour != self._permit.detour:
            self._detour = None
            if permit.detour:
                self._detour = self._new_passage(np.array([complex(*point) for point in permit.detour]))
                self._detour.set_params(_holding(self.params))
        if self._detour is not None and self._passage is not None:
            self._passage.leave()
        self._permit = permit

    def _decide(self, standby: str, fault: str, elapsed: float) -> tuple[TrackerState, Command]:
        """The state and `done` are always those of the tracker's own path, whatever is sailed."""
        passage, self._fault = self._passage, ""
        arrived = passage is not None and passage.arrived
        sailed = self._detour or (None if arrived and not self.params.hold_position else passage)
        if sailed is None:
            self._pause()
            if arrived:
                return TrackerState.ARRIVED, Command(done=True)
            return self._state, Command(reason=self._no_path)
        if standby or fault:
            self._pause()
            self._fault = "" if standby else fault
            state = TrackerState.STANDBY if standby else TrackerState.STOPPED
            command = Command(done=arrived, reason=standby or fault)
        elif sailed is passage:
            command = self._sail(sailed, elapsed)
            state = TrackerState.ARRIVED if command.done else TrackerState.FOLLOWING
        else:
            command = self._sail(sailed, elapsed)
            reason = command.reason or self._permit.reason or "on the supervisor's detour"
            state, command = TrackerState.STANDBY, Command(command.speed, command.yaw_rate, arrived, reason)
        return (self._state if passage is None else state), command

    def _pause(self) -> None:
        self._observer.pause()
        for passage in filter(None, (self._passage, self._detour)):
            passage.pause()

    def _sail(self, passage: Passage, elapsed: float) -> Command:
        assert self._guard.state is not None
        observer = self._observer
        observer.observe(self._guard.state)
        cursor = passage.advance(self._now, observer.motion, observer.model)
        if cursor is None:
            return Command(done=passage.arrived, reason=NO_PROGRESS if passage.no_progress else "")
        speed, yaw_rate, reason = self._steer(cursor, passage, elapsed)
        return Command(speed, yaw_rate, passage.arrived, NO_PROGRESS if passage.no_progress else reason)

    def _steer(self, cursor: Cursor, passage: Passage, elapsed: float) -> tuple[float, float, str]:
        params, model, history = passage.params, self.model, self._observer.history
        motion = self._observer.predict(self._now)
        reference = self._lookout.preview(cursor, motion, model, params, passage.rate_share)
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


def _holding(params: TrackerParams) -> TrackerParams:
    return dataclasses.replace(params, hold_position=True)


def _geometry(params: TrackerParams) -> tuple[float, ...]:
    return params.cruise_speed, params.max_angular_velocity, params.corner_tolerance, params.path_tolerance
