"""The tracker for a boat that shares its water."""

import cmath
import dataclasses
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Health, InputError
from seafleet_core.waters import Waters
from usv_control.boat_model import Motion
from usv_control.params import TrackerParams
from usv_control.passage import Passage
from usv_control.reference import Reference
from usv_control.state import BoatState, Command
from usv_control.traffic.contacts import Contacts
from usv_control.traffic.drive_check import DriveCheck
from usv_control.traffic.formation import StationKeeper
from usv_control.traffic.handling import Handling
from usv_control.traffic.itinerary import Itinerary
from usv_control.traffic.manoeuvres import FOLLOW_PATH
from usv_control.traffic.peers import SILENCE, Peers
from usv_control.traffic.plan import BROADCAST_PERIOD, MAX_NAME, STEPS, Plan, Status
from usv_control.traffic.planner import Planner, Situation
from usv_control.traffic.report import activity, separation_health
from usv_control.traffic.rollout import Rollouts
from usv_control.traffic.shore import Shore
from usv_control.velocity_path_tracker import VelocityPathTracker

_CYCLE = BROADCAST_PERIOD - 0.01  # s between plans, so that rounding skips no tick
_TRAFFIC_TIMEOUTS = 6.0  # times `progress_timeout` that traffic may hold the boat up
_STEP_NUMBERS = np.arange(STEPS + 1.0)


class FleetPilot(VelocityPathTracker):
    """Send what `broadcast` gives twice a second, and pass on what arrives to `hear` and `sight`.

    While nothing is in its way, it gives the tracker's own commands. `radius` overrides the parameter.
    """

    _itinerary: Itinerary | None
    _track: Rollouts | None  # what the MPC follows in place of the path
    _lane: Passage | None  # the one that the keeper has started
    _sailing: bool  # under our command, on this tick
    _cruise: float

    def __init__(
        self,
        name: str,
        params: TrackerParams | None = None,
        radius: float | None = None,
        stopwatch: Callable[[], float] | None = None,
    ) -> None:
        super().__init__(params, stopwatch)
        separation = self.params.separation
        if radius is not None:
            separation = dataclasses.replace(separation, radius=radius)
        if not 0 < len(name.encode()) <= MAX_NAME:
            raise InputError(
                f"a vehicle that shares its plans needs a name of 1 to {MAX_NAME} bytes: {name!r}"
            )
        self.name, self.radius = name, separation.radius
        formation = separation.formation
        if formation.members and name not in formation.members:
            raise InputError(f"separation.formation.members does not include this vehicle, {name!r}")
        self._keeper = StationKeeper(name, formation) if formation.members else None
        self._shore = Shore(self._waters) if self._waters else None
        self._forget_traffic()

    def set_area(self, boundary: ArrayLike | None, keep_out: Iterable[ArrayLike] = ()) -> None:
        """In place of the parameter `fence`: polygons of (east, north). Call it before `set_path`."""
        self._waters = Waters(boundary, keep_out)
        self._shore, self._itinerary = Shore(self._waters) if self._waters else None, None

    def hear(self, now: float, message: bytes) -> None:
        """A peer's broadcast, which may be late or repeated. One that cannot be read is counted."""
        self._peers.receive(now, message)

    def sight(
        self, stamp: float, contact_id: str, x: float, y: float, vx: float, vy: float, radius: float
    ) -> None:
        """A vessel that sends no plans, in the map. Values that are not finite raise `InputError`."""
        self._contacts.sight(stamp, str(contact_id), complex(x, y), complex(vx, vy), radius)

    def broadcast(self) -> bytes | None:
        """None while the boat does not know where it is."""
        return self._plans[-1].encode() if self._plans and self._now - self._plans[-1].stamp < 1.0 else None

    def step(self, now: float, state: BoatState | None, standby: str = "", fault: str = "") -> Command:
        if now < self._now:
            self._forget_traffic()
        was_sailing, self._sailing = self._sailing, False
        command = super().step(now, state, standby, fault)
        state = self._guard.state
        if state is not None and now - state.stamp <= self.params.pose_timeout:
            self._drive.update(state, None if standby else command.speed, self.model, self._cruise)
            if not self._sailing and (was_sailing or self._plan_is_due()):
                self._lie_adrift(state)
        if not self._sailing:
            self._track, self._itinerary = None, None
        return command

    @property
    def plan(self) -> Plan | None:
        """The latest of its own."""
        return self._plans[-1] if self._plans else None

    def health(self) -> Iterable[Health]:
        yield from super().health()
        failed = self._drive.failed and self._sailing
        yield separation_health(self._peers, len(self._contacts), self._planner, self._itinerary, failed)

    def _forget_traffic(self) -> None:
        self._peers, self._contacts = Peers(self.name), Contacts()
        self._planner, self._drive = Planner(), DriveCheck()
        self._plans: deque[Plan] = deque()  # of the last seconds; the first is what silent peers have heard
        self._itinerary = self._track = self._lane = None
        self._sailing, self._cruise = False, self.params.cruise_speed

    def _plan_is_due(self) -> bool:
        if not self._plans:
            return True
        last = self._plans[-1]
        bad_news = self._peers.bad_news or (self._drive.falters and not last.falters)
        return bad_news or self._now - last.stamp >= _CYCLE

    def _avoid(self, passage: Passage) -> Reference | None:
        self._sailing, self._cruise = True, passage.params.cruise_speed
        assert self._guard.state is not None
        if self._is_submerged(self._guard.state):
            if self._plan_is_due():
                self._lie_adrift(self._guard.state)
            self._track, self._itinerary = None, None
            return None
        itinerary = self._itinerary
        if itinerary is None or itinerary.route is not passage.route:
            self._plan_ahead(passage, None)
        elif self._plan_is_due():
            self._plan_ahead(passage, itinerary)
        if self._track is None or self._itinerary is None:
            return None
        if self._itinerary.stalled_for > _TRAFFIC_TIMEOUTS * passage.params.progress_timeout:
            passage.obstacle = f"no progress: {activity(self._planner, self._itinerary)}"
        return self._track.reference(self._now, self.model, passage.params)

    def _plan_ahead(self, passage: Passage, itinerary: Itinerary | None) -> None:
        now, planner, position = self._now, self._planner, self._observer.motion.position
        boat = Handling.of(self.model, passage.params, self.radius)
        if self._peers.bad_news:
            planner.search_at_once()
        own = self._review(position, boat)
        if itinerary is None:
            itinerary = self._itinerary = Itinerary(passage, own, self._shore, self._keeper_of(passage))
            planner.start_afresh()
        start, motion, before = now + self.model.dead_time, self._observer.predict(now), itinerary.status
        itinerary.follow(own, boat, tracker_steers=self._track is None)
        if self._peers.cut_off and self._plans:
            guide, own = itinerary.stop(own, self._plans[0], boat)
        else:
            guide, own = itinerary.guide(own, start, boat, self._peers.plans, planner.avoiding)
        if self._peers.incomplete:
            guide = guide.held(0.5 * max(motion.speed, 0.0) * boat.braking_time, steps=2)
        if before != own.status and {before, own.status} & {Status.WAITING, Status.CUT_OFF}:
            planner.start_afresh()

        times = start + boat.step * _STEP_NUMBERS
        seen_as = own._replace(status=Status.WAITING) if self._drive.failed else own
        obstacles = [*self._peers.obstacles(seen_as, boat, times), *self._contacts.obstacles(own, times)]
        # Alone and on its path, the tracker keeps off the shore by itself.
        shore = self._shore if obstacles or self._track is not None else None
        tolerance = 0.0 if passage.arrived or itinerary.on_schedule else passage.params.goal_tolerance
        track = planner.plan(Situation(start, motion, boat, guide, own, obstacles, shore, tolerance))

        self._track = track if self._takes_the_helm(itinerary, motion, boat) else None
        if self._track is not None:
            passage.pass_by(itinerary.along)
        self._plans.append(self._forecast(own, track))

    def _keeper_of(self, passage: Passage) -> StationKeeper | None:
        """If the passage is the boat's lane in its formation. After a stop or a detour, its clock goes on."""
        keeper, route = self._keeper, passage.route
        if keeper is None or passage is not self._passage or abs(passage.goal - keeper.goal) > 0.05:
            return None
        if passage is not self._lane:
            self._lane = passage
            keeper.start(route.distance_remaining(passage.along), route.point(passage.along))
        return keeper

    def _takes_the_helm(self, itinerary: Itinerary, motion: Motion, boat: Handling) -> bool:
        """Near others, the tracker may steer only where it does as the plan says: along the path."""
        planner, has_it = self._planner, self._track is not None
        if itinerary.on_schedule or self._peers.incomplete or planner.manoeuvre is not FOLLOW_PATH:
            return True
        if itinerary.passage.arrived or not (has_it or planner.in_company):
            return planner.in_company
        course = boat.cruise * cmath.exp(1j * motion.water_course) + self.model.current
        return not itinerary.is_aligned(motion.position, course, boat, 0.5 if has_it else 1.0)

    def _forecast(self, own: Plan, track: Rollouts) -> Plan:
        """The chosen track, unless the boat is not able to follow it."""
        position, ahead = complex(own.points[0]), own.step * _STEP_NUMBERS
        if self._drive.failed:
            return own._replace(status=Status.ADRIFT, points=position + self._drive.drift.offsets(ahead))
        if self._observer.watch.unanswered:
            return own._replace(status=Status.ADRIFT, points=position + self._drive.velocity * ahead)
        known = np.append(own.stamp - 1e-3, track.times), np.append(position, track.points)
        return own._replace(points=np.asarray(np.interp(own.stamp + ahead, *known), dtype=complex))

    def _lie_adrift(self, state: BoatState) -> None:
        """The plan of a boat that is not under our command, or is under water."""
        position, boat = complex(state.x, state.y), Handling.of(self.model, self.params, self.radius)
        submerged = self._is_submerged(state)
        if submerged:
            self._peers = Peers(self.name)
        points = position + self._drive.drift.offsets(boat.step * _STEP_NUMBERS)
        status = Status.SUBMERGED if submerged else Status.ADRIFT
        self._plans.append(self._review(position, boat)._replace(points=points, status=status))
        self._planner.start_afresh()

    def _review(self, position: complex, boat: Handling) -> Plan:
        """Brings the picture of the traffic up to date, and gives a plan that stays where the boat is."""
        assert self._guard.state is not None
        separation = self.params.separation
        own = Plan(
            name=self.name,
            stamp=self._now,
            step=boat.step,
            points=np.full(STEPS + 1, position),
            radius=self.radius,
            clearance=separation.clearance,
            sigma=self._guard.state.position_sigma,
            speed=boat.cruise,
            circle=2.0 * boat.turning_radius,
            dives=separation.dives,
            falters=self._drive.drift if self._drive.falters else None,
        )
        self._peers.review(self._now, own, separation.forget_after)
        self._contacts.review(self._now)
        while len(self._plans) > 1 and self._now - self._plans[0].stamp > SILENCE + 1.5 * BROADCAST_PERIOD:
            self._plans.popleft()
        return own._replace(heard=self._peers.heard(position))

    def _is_submerged(self, state: BoatState) -> bool:
        return self.params.separation.dives and state.depth > self.params.separation.submerged_depth
