"""The path tracker: states in, (speed, yaw rate) out."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence

from numpy.typing import ArrayLike

from seafleet_core import Health, InputError, Level
from seafleet_core.guidance import NO_GUIDANCE, Guidance
from seafleet_core.permit import Permit, PermitWatch
from seafleet_core.waters import Waters
from usv_control.boat_model import BoatModel
from usv_control.limits import Limits
from usv_control.observer import Observer
from usv_control.params import TrackerParams
from usv_control.passage import Passage
from usv_control.pose_guard import PoseGuard
from usv_control.reference import Lookout, Reference
from usv_control.state import BoatState, Command, Progress, TrackerState, TrackerStatus
from usv_control.steering import Steering
from usv_control.waypoints import Legs, from_geodetic

_STOP_WATCH = 4.5  # s after a path ends, before others may steer an autopilot
_BRAKING = 2.0  # lags of the speed before a slower leg, in which the boat slows down


class VelocityPathTracker:
    """Call `step` at the control rate. The same inputs always give the same commands.

    Only with a `stopwatch`, such as `time.perf_counter`, are solves timed and a late one set aside.
    """

    def __init__(
        self, params: TrackerParams | None = None, stopwatch: Callable[[], float] | None = None
    ) -> None:
        self.params = params or TrackerParams()
        self._guard = PoseGuard()
        self._observer = Observer(self.params)
        self._limits = Limits(self.params, self._observer.steerage)
        self._lookout = Lookout()
        self._steering = Steering(self.params.mpc_prediction_steps, stopwatch)
        self._permits, self._permit = PermitWatch(self.params.supervised), Permit()
        self._guidance = NO_GUIDANCE
        self._waters = self.params.fence.waters()
        self._passage: Passage | None = None
        self._detour: Passage | None = None
        self._start_checked = True
        self._no_path, self._fault = "no path", ""
        self._state, self._command = TrackerState.IDLE, Command(reason=self._no_path)
        self._now = self._sailed_at = -math.inf
        self._path_id = 0

    def set_path(self, waypoints: ArrayLike, speeds: ArrayLike | None = None) -> None:
        """Replaces the path with rows of (east, north) in metres; with `follow_depth`, a z counts too.

        `speeds` are in m/s on the way to each waypoint; zero stands for `cruise_speed`. Bad values,
        and a path that leaves the fence, raise `InputError`.
        """
        legs = Legs.of(waypoints, speeds, self.params.follow_depth)
        legs.check_fence(self._waters, self._guard.state)
        self._passage = self._new_passage(legs, self._waters)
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

    def set_guidance(self, guidance: Guidance) -> None:
        """A mission's speed and speed limit, for as long as they are renewed."""
        self._guidance = guidance

    def set_params(self, params: TrackerParams) -> None:
        """Under way too. What was learned is kept, unless the model's own parameters change."""
        limits = Limits(params, self._observer.steerage)
        if _geometry(params) != _geometry(self.params):
            self._replan(limits)
        self._steering.set_steps(params.mpc_prediction_steps)
        self._observer.set_params(params)
        self.params, self._limits = params, limits

    def step(self, now: float, state: BoatState | None, standby: str = "", fault: str = "") -> Command:
        """The command to send at `now`, in seconds. The same state may be passed on several ticks.

        `standby` says why the boat is not under our command, and `fault` why the state is not fit to use.
        """
        if now < self._now:  # a simulation or a bag has started again
            self._guard.reset()
            self._observer.forget_commands()
            self._pause()
        elapsed, self._now = now - self._now, now
        self._steering.begin_step()
        if state is not None and not self.params.use_gyro:
            state = dataclasses.replace(state, yaw_rate=None)
        history = self._observer.history
        verdict = self._guard.check(now, state, history.speed, history.yaw_rate, self.params)
        if not self._start_checked:
            self._check_start()
        self._obey(self._permits.at(now))
        stop = "" if self._permit.thrust else self._permit.reason or "stopped by the supervisor"
        self._state, self._command = self._decide(stop or standby, fault or verdict, elapsed)
        told_to_stop = self._sailed_at < now and (self.overruled or now - self._sailed_at < _STOP_WATCH)
        if told_to_stop and self._guard.state is not None and not (standby or fault or verdict):
            self._observer.watch_stop(self._guard.state)
        history.record(now, self._command.speed, self._command.yaw_rate)
        return self._command

    @property
    def overruled(self) -> bool:
        """The last command was the supervisor's: a stop or a detour."""
        return not (self._permit.thrust or self._permit.waiting) or self._detour is not None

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
            solve_time=self._steering.solve_time,
            fallback=self._steering.fallback,
            no_progress=bool(sailed and sailed.obstacle),
        )

    def health(self) -> Iterable[Health]:
        status, reason = self.status, self._command.reason
        level = Level.WARN if status.fallback or status.no_progress else Level.OK
        counts = {f"{kind}_poses": count for kind, count in self._guard.faults.items()}
        yield Health(
            "tracker",
            Level.ERROR if self._fault else level,
            reason or self._state.name.lower(),
            {**dataclasses.asdict(status.progress), "fallbacks": self._steering.fallbacks, **counts},
        )
        source = "learned under way" if self.params.online_adaptation else "from the parameters"
        radius = {"turning_radius": self._limits.for_planning().turning_radius or 0.0}
        yield Health("boat model", Level.OK, source, self.model._asdict() | radius)
        warning = self._observer.watch.warning(self._now)
        yield Health("response", Level.WARN if warning else Level.OK, warning or "follows its commands")

    @property
    def _passages(self) -> list[Passage]:
        return [passage for passage in (self._passage, self._detour) if passage is not None]

    def _new_passage(self, legs: Legs, waters: Waters) -> Passage:
        return Passage(legs, self._limits.for_planning(), self.model.yaw_gain, waters)

    def _new_detour(self, legs: Legs) -> Passage:
        state, radius = self._guard.state, self._limits.for_planning().turning_radius
        if (
            state
            and radius
            and len(legs.points) > 1
            and abs(legs.points[0] - complex(state.x, state.y)) < radius
        ):
            legs = legs._replace(points=legs.points[1:])  # or it would loop back to where it is
        try:
            return self._new_passage(legs, self._waters)
        except InputError:  # no room for its turns, as when it begins beyond the fence
            return self._new_passage(legs, Waters())

    def _replan(self, limits: Limits) -> None:
        for passage in self._passages:
            passage.replan(limits.for_planning(), self.model.yaw_gain)

    def _check_start(self) -> None:
        """Of a path that came before the first pose."""
        if self._passage is not None and self._guard.state is not None:
            self._start_checked = True
            try:
                self._passage.legs.check_fence(self._waters, self._guard.state)
            except InputError as error:
                self.cancel(str(error))

    def _obey(self, permit: Permit) -> None:
        if permit.detour != self._permit.detour:
            self._detour = self._new_detour(Legs.of(permit.detour)) if permit.detour else None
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
        return (self._state if self._passage is None else state), command

    def _pause(self) -> None:
        self._observer.pause()
        for passage in self._passages:
            passage.pause()

    def _sail(self, passage: Passage, elapsed: float) -> Command:
        assert self._guard.state is not None
        observer = self._observer
        params, self._sailed_at = self._params_for(passage), self._now
        observer.observe(self._guard.state, params)
        if params.turning_radius is None and observer.steerage.radius:
            return self._take_up_rudder()
        model = observer.model
        cursor = passage.advance(self._now, observer.motion, self._guard.state.depth, model, params)
        reference = self._avoid(passage)
        if reference is None and cursor is None:
            return Command(0.0, 0.0, passage.arrived, passage.obstacle, passage.depth)
        motion, last = observer.predict(self._now), (observer.history.speed, observer.history.yaw_rate)
        if reference is None:
            assert cursor is not None
            reference = self._lookout.preview(cursor, motion, model, params, passage.rate_share)
        obstacle = observer.watch.warning(self._now) if observer.watch.unanswered else passage.obstacle
        speed, yaw_rate, reason = self._steering.steer(motion, model, reference, last, elapsed, params)
        return Command(speed, yaw_rate, passage.arrived, obstacle or reason, passage.depth)

    def _take_up_rudder(self) -> Command:
        """The boat has been found to have a turning circle, so what it did before was no measure of it."""
        self._observer.forget_response()
        try:
            self._replan(self._limits)
        except InputError as error:
            self._detour = self._new_detour(self._detour.legs) if self._detour else None
            self.cancel(str(error))
        return self._command

    def _params_for(self, passage: Passage) -> TrackerParams:
        guidance, is_detour = self._guidance.at(self._now), passage is self._detour
        cruise = (None if is_detour else guidance.speed) or self.params.cruise_speed
        speed = passage.speed(cruise, _BRAKING * self.model.speed_lag * self._observer.motion.speed)
        if guidance.speed_limit < speed:
            speed = round(guidance.speed_limit, 2)
        return self._limits.in_force(speed, is_detour, self._steering.solver.steps)

    def _avoid(self, passage: Passage) -> Reference | None:
        """What to steer by in place of the passage. `FleetPilot` overrides it."""
        return None


def _geometry(params: TrackerParams) -> tuple[float, ...]:
    turning = params.max_angular_velocity, params.turning_radius or 0.0
    return params.cruise_speed, *turning, params.corner_tolerance, params.path_tolerance
