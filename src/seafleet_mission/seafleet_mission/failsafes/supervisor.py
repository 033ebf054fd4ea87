"""The state machine: from causes, orders and work to a state, and from the state to a permit."""

import math
from collections.abc import Iterable, Iterator

from seafleet_core import Health, InputError, Level, NavState, Vehicle
from seafleet_core.permit import Permit
from seafleet_core.samples import BatterySample, LeakSample
from seafleet_core.state_file import StateFile
from seafleet_core.supervision import RESTRICTIONS, Order, VehicleState, VehicleStatus
from seafleet_mission.failsafes import memory
from seafleet_mission.failsafes.detours import Detours
from seafleet_mission.failsafes.orders import OrderBook
from seafleet_mission.failsafes.params import SupervisorParams
from seafleet_mission.failsafes.situation import Situation
from seafleet_mission.failsafes.table import TIME_OUTS, FailsafeTable, Trip
from seafleet_mission.failsafes.work import Work

_LONGEST_TICK = 1.0  # s; more is a step of the clock, which must not run out any delay
_SURFACE_STATES = (VehicleState.RETURNING, VehicleState.SURFACING)


class Supervisor:
    """Give it each input as it arrives, and call `step` at 10 Hz and after each order.

    Until a vehicle is launched it may be on deck, so a cause then only keeps it from starting.
    """

    def __init__(self, params: SupervisorParams, vehicle: Vehicle, name: str = "") -> None:
        self.params, self.name = params, name
        self._dives = vehicle.kind == "auv"
        body = vehicle.body
        displaced = (body.volume or 0.0) * params.water_density if body else 0.0
        self._floats = not self._dives or bool(body and displaced > body.mass)
        self._situation = Situation(params, self._dives)
        self._table, self._orders, self._work = FailsafeTable(), OrderBook(), Work()
        self._detours = Detours(self._situation)
        self._now: float | None = None
        self._launched = params.experiment
        self._adrift = False  # restarted at sea with nothing to do: no thrust, but the failsafes act
        self._idle = self._blind = 0.0  # s without work that it can do; s of ascent without navigation
        self.releases = 0
        self._refusal = ""
        self.state, self.reason = VehicleState.WAITING, "starting"
        self._trips: list[Trip] = []
        self._file = StateFile(params.state_file) if params.state_file else None
        self._saved: tuple[object, ...] = ()
        self._saved_ids: tuple[int, ...] = ()
        self._confirmed: tuple[int, ...] = ()
        self._stays_up = True  # in a hold
        self._recalled = self._recall()

    def configure(self, params: SupervisorParams) -> None:
        self.params = self._situation.params = params

    def add(self, sample: BatterySample | LeakSample) -> None:
        if isinstance(sample, LeakSample):
            self._situation.leaking = sample.leaking
        else:
            self._situation.set_battery(sample)

    def set_estimate(self, state: NavState) -> None:
        """In the fleet's map."""
        self._situation.set_estimate(state)

    def set_odometry(self, state: NavState) -> None:
        """It gives the depth while there is no estimate."""
        self._situation.set_odometry(state)

    def set_path(self, path_id: int, state: int, progress: float) -> None:
        """From the tracker's status."""
        if self._work.set_path(path_id, state, progress):
            self._detours.forget_path()

    def set_mission(self, running: bool, progress: float) -> None:
        self._work.set_mission(running, progress)

    def hear_depth(self, depth: float) -> None:
        if self._dives:
            self._work.hear_depth(depth)

    def hear_shore(self) -> None:
        self._situation.hear_shore()

    def report(self, reports: Iterable[Health]) -> None:
        """The other cores' health, about once a second."""
        self._situation.report(reports)

    def order(self, order: Order, acoustic: bool = False) -> bool:
        """True if it is taken; `InputError` if it is refused. An `acoustic` one can only restrict further."""
        if order.vehicle not in ("", self.name) or (acoustic and order.order not in RESTRICTIONS):
            return False
        name = order.order
        if acoustic and self._dives:
            name = "surface" if name == "return" and not self._launched else self._fitted(name)
        try:
            # An acoustic order may be changed or outranked, so it is taken again when the radio brings it.
            if not self._orders.admit(order, self._now or order.stamp, remember=not acoustic):
                return False
        except InputError as error:
            self._refusal = str(error)
            raise
        self._refusal = ""
        if name == "release":
            self._release()
        if self._dives or not (name == "surface" or (acoustic and name == "return" and not self._launched)):
            self._orders.take(name, only_stricter=acoustic)
        return True

    def step(self, now: float) -> Permit:
        elapsed = 0.0 if self._now is None else min(max(now - self._now, 0.0), _LONGEST_TICK)
        self._now = now
        if self._recalled:
            self._resume(self._recalled, now)
        situation = self._situation
        situation.busy = self._launched and self._work.busy
        situation.depth_setpoint = self._work.depth_setpoint or 0.0
        situation.advance(elapsed)
        self._work.advance(elapsed)
        self._table.watch(situation, elapsed)
        self.state, self.reason = self._decide(elapsed)
        self._save(now)
        return self._permit(now, elapsed)

    @property
    def status(self) -> VehicleStatus:
        """Of the last step."""
        situation = self._situation
        if self._file is None or self._file.stored or self._file.problem:
            self._confirmed = self._saved_ids
        reports = sorted([*situation.complaints(), *self._complaints()], key=lambda health: -health.level)
        east, north, yaw, sigma = 0.0, 0.0, 0.0, 0.0
        if estimate := situation.estimate:
            (east, north), yaw = situation.place, estimate.yaw
            (xx, xy), (_, yy) = estimate.pose_covariance[:2, :2].tolist()
            sigma = math.sqrt(max(0.0, (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)))
        return VehicleStatus(
            max(self._now or 0.0, 0.0),
            self.name,
            self.state,
            self.reason,
            bool(self._orders.stop or self._table.latched),
            tuple(dict.fromkeys(trip.cause for trip in self._trips)),
            tuple(f"{health.level.name} {health.name}: {health.message}" for health in reports),
            self._confirmed,
            situation.has_position,
            east,
            north,
            situation.metres_down if self._dives else 0.0,
            yaw,
            sigma,
            self._work.progress,
            situation.charge,
        )

    def health(self) -> Iterator[Health]:
        level = Level.ERROR if self._table.latched else Level.WARN if self._orders.trips else Level.OK
        yield Health("supervisor", level, f"{self.state.name.lower()}: {self.reason}")
        yield from self._complaints()

    def close(self) -> None:
        if self._file:
            self._file.flush()

    def _decide(self, elapsed: float) -> tuple[VehicleState, str]:
        due = self._table.due(self.params.failsafes)
        obstacle = self._obstacle(due)
        can_work = self._work.pending and not obstacle
        self._idle = 0.0 if can_work else self._idle + max(elapsed, 1e-9)
        surfaces = self._has_idled()
        if not self._launched:
            self._consider_launch(can_work, surfaces, due)
        if self._launched:
            self._table.latch(due)
        passing = [trip for trip in due if trip.cause not in self._table.latched and self._launched]
        failsafes = [trip._replace(action=self._fitted(trip.action)) for trip in self._table.latched.values()]
        failsafes += [trip._replace(action=self._fitted(trip.action)) for trip in passing]
        self._trips = sorted(failsafes + self._orders.trips, key=lambda trip: -_severity(trip))
        if self._trips and _severity(worst := self._trips[0]):
            if self._launched or worst.action == "stop":
                return RESTRICTIONS[worst.action], worst.reason + self._outlook(worst)
            ending = "a release" if self._table.latched else "a resume"
            return VehicleState.WAITING, f"for {ending}: {worst.action}, {worst.reason}"
        if not self._launched:
            return VehicleState.WAITING, f"for {obstacle or 'a path, a depth or a mission'}"
        if can_work or self.params.experiment:
            return VehicleState.ACTIVE, "holds its depth" if self._work.holds_depth else "under way"
        if surfaces:
            return (
                VehicleState.SURFACING,
                f"waits for {obstacle}" if self._work.pending else "nothing left to do",
            )
        if self._work.pending:
            return VehicleState.HOLDING, f"waits for {obstacle}"
        return VehicleState.ACTIVE, "nothing left to do"

    def _has_idled(self) -> bool:
        return self._dives and not self.params.experiment and self._idle > self.params.hold_after_mission

    def _obstacle(self, due: list[Trip]) -> str:
        """What keeps new work from starting."""
        if self._launched:
            return "a position in the map" if self._idle and not self._situation.has_position else ""
        if unready := self._situation.unready():
            return unready
        rows, faults = self.params.failsafes, dict(self._table.present)
        for cause in (*TIME_OUTS, "shore_link"):
            if all(trip.cause != cause for trip in due):
                faults.pop(cause, None)
        serious = [words for cause, words in faults.items() if getattr(rows, cause).action != "warn"]
        return f"a fault to clear: {serious[0]}" if serious else ""

    def _consider_launch(self, can_work: bool, surfaces: bool, due: list[Trip]) -> None:
        situation, orders = self._situation, self._orders
        if orders.stop:
            return
        restrictions = [*orders.trips, *self._table.latched.values()]
        called_up = any(_severity(trip) >= VehicleState.RETURNING for trip in (*due, *restrictions))
        must_come_up = self._dives and situation.submerged and (surfaces or called_up)
        called_home = orders.manoeuvre == "return" and self._detours.home and not situation.unready()
        aborts = [
            trip for trip in due if _severity(trip) >= VehicleState.RETURNING and trip.cause != "navigation"
        ]
        if must_come_up or called_home or (self._adrift and aborts) or (can_work and not restrictions):
            self._launched, self._adrift = True, False
            self._table.restart("navigation")
            due[:] = [trip for trip in due if trip.cause != "navigation"]

    def _fitted(self, action: str) -> str:
        """The action that serves the same end on this vehicle."""
        if self.params.experiment and action != "warn":
            return "stop"
        if action == "surface" and not self._dives:
            return "return"
        return "surface" if action == "stop" and not self._floats else action

    def _outlook(self, trip: Trip) -> str:
        if trip.action == "return" and self._detours.problem:
            return f"; it holds, since {self._detours.problem}"
        return "; it is back at its start" if trip.action == "return" and self._detours.is_home else ""

    def _permit(self, now: float, elapsed: float) -> Permit:
        state, situation = self.state, self._situation
        if self._launched and situation.has_position:
            self._detours.settle_home()
        if state is not VehicleState.HOLDING:
            self._stays_up = not situation.submerged
        held_up = state is VehicleState.HOLDING and (self._stays_up or self._has_idled())
        surface = self._dives and (state in _SURFACE_STATES or held_up)
        self._blind = self._blind + elapsed if surface and not situation.has_odometry else 0.0
        floats_up = self._floats and self._blind > self.params.blind_ascent_time
        unable = self.params.experiment and state is not VehicleState.ACTIVE
        thrust = state not in (VehicleState.WAITING, VehicleState.STOPPED) and not (floats_up or unable)
        detour = self._detours.plan(state)
        reason = f"{state.name.lower()}: {self.reason}" if state is not VehicleState.ACTIVE else ""
        reason = reason or ("rejoining its path" if detour else "")
        return Permit(now, thrust, surface, detour, self.releases, reason, state is VehicleState.WAITING)

    def _release(self) -> None:
        was_stopped = self.state is VehicleState.STOPPED or bool(self._orders.stop)
        self.releases += 1
        self._adrift = False
        self._table.release()
        self._situation.forgive()
        # It may have been lifted out since, or have lost its position: it starts as it did at first.
        if not self.params.experiment and (was_stopped or not self._situation.has_position):
            self._launched &= self._has_a_task() or not self._floats

    def _has_a_task(self) -> bool:
        return bool(self._work.pending or self._orders.manoeuvre) and self._situation.has_position

    def _complaints(self) -> Iterator[Health]:
        problems = {trip.cause: trip.reason for trip in self._trips if trip.action == "warn"}
        problems |= {"battery": self._situation.battery_problem(), "orders": self._refusal}
        problems["supervisor's state file"] = self._file.problem if self._file else ""
        return (Health(name, Level.WARN, problem) for name, problem in problems.items() if problem)

    def _recall(self) -> memory.Memory | None:
        try:
            recalled = memory.recall(self._file) if self._file else None
        except InputError as error:
            self._orders.stop = f"it may have been stopped before: {error}"
            return None
        if recalled:
            self._orders.stop, self._orders.manoeuvre = recalled.stop, recalled.manoeuvre
            self._orders.taken.extend(recalled.taken)
            self._table.latched = {cause: Trip(cause, *rest) for cause, rest in recalled.latched.items()}
            self.releases, self._work.depth_setpoint = recalled.releases, recalled.depth_setpoint
        return recalled

    def _resume(self, recalled: memory.Memory, now: float) -> None:
        self._recalled = None
        if abs(now - recalled.stamp) > memory.RESUME_WINDOW:
            if recalled.launched and not recalled.idle:
                self._orders.manoeuvre = self._orders.manoeuvre or "hold"
                self._orders.reason = "it was switched off in the middle of its work"
                self._detours.recall_home(recalled.home, recalled.place)
            return
        has_a_task = not recalled.idle or bool(recalled.manoeuvre or recalled.latched)
        self._launched |= recalled.launched and (has_a_task or not self._floats)
        self._adrift = recalled.launched and not self._launched
        self._detours.home, self._idle = recalled.home, recalled.idle
        self._table.restore(recalled.lasted)
        self._work.holds_depth |= recalled.holds_depth and not self._work.busy
        if recalled.knows_shore:
            self._situation.hear_shore()

    def _save(self, now: float) -> None:
        orders, table, work, situation = self._orders, self._table, self._work, self._situation
        self._saved_ids = tuple(orders.taken)
        if self._file is None:
            return
        latched = {cause: (trip.action, trip.reason) for cause, trip in table.latched.items()}
        at_sea = self._launched or self._adrift
        restrictions = (orders.stop, orders.manoeuvre, self._saved_ids, latched, self.releases)
        facts = (*restrictions, at_sea, self._detours.home, work.holds_depth, situation.knows_shore)
        if (key := (facts, not self._idle, at_sea and now // memory.SAVE_PERIOD)) != self._saved:
            self._saved = key
            lasted = {cause: table.lasted[cause] for cause in TIME_OUTS if cause in table.lasted}
            figures = (
                situation.place if situation.estimate else None,
                lasted,
                self._idle,
                work.depth_setpoint,
            )
            self._file.write(memory.as_content(memory.Memory(now, *facts, *figures)))


def _severity(trip: Trip) -> int:
    return RESTRICTIONS.get(trip.action, 0)
