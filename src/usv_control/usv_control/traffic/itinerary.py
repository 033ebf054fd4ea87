"""What the boat would do with nobody in its way: follow its path, keep station, wait at a gate, or stop."""

import contextlib
import math

import numpy as np

from seafleet_core import InputError
from usv_control.passage import Passage
from usv_control.traffic.crowds import FORESIGHT, roundabout
from usv_control.traffic.fairway import Fairway, Guide
from usv_control.traffic.formation import StationKeeper
from usv_control.traffic.gates import Gates
from usv_control.traffic.handling import Handling
from usv_control.traffic.peers import STOP_TIME
from usv_control.traffic.plan import STEPS, Plan, Status
from usv_control.traffic.shore import Shore

_BLOCKED_AFTER = 15.0  # s without progress
_INSISTS_FOR = 20.0  # s
_ARRIVAL = 8.0  # s before its goal, when a boat starts to claim that place
_PROGRESS_TIME = 3.0  # s of cruising that count as progress
_ON_LINE = 0.7  # m, or s of cruising; half of it to come back
_ON_COURSE = 0.8  # rad, likewise


class Itinerary:
    """Of one passage. `keeper` is given if that is the boat's lane in a formation."""

    def __init__(
        self, passage: Passage, own: Plan, shore: Shore | None, keeper: StationKeeper | None
    ) -> None:
        self.passage, self.route, self.keeper = passage, passage.route, keeper
        self.status = Status.UNDER_WAY
        self.stalled_for = 0.0  # s
        self._shore = shore
        self._gates: Gates | None = None
        self._route_distances = np.append(0.0, np.cumsum(np.abs(np.diff(self.route.points))))
        self._stop: Fairway | None = None
        self._insists_until = -math.inf
        self._progress = math.inf, own.stamp  # the least way to go, and when it was reached
        self._set_fairway(keeper.fairway if keeper else self._fairway_from(own), own)

    @property
    def on_schedule(self) -> bool:
        """The tracker knows nothing of stations, bypasses and stops, so it cannot steer."""
        return bool(self.keeper or self._fairway.bypass) or self.status in (Status.WAITING, Status.CUT_OFF)

    @property
    def along(self) -> float | None:
        """The boat's place on the passage's route; None on its way there."""
        sailed = self.route.length - self._fairway.remaining
        if sailed < 0.0 and not self.keeper:
            return None
        return float(np.interp(sailed, self._route_distances, self.route.along))

    def is_aligned(self, position: complex, course: complex, boat: Handling, share: float) -> bool:
        """On its fairway and heading along it, to this share of the tolerances."""
        fairway = self._fairway
        tangent = fairway.tangent(fairway.place)
        off_line = abs(((position - fairway.point(fairway.place)) / tangent).imag)
        on_course = abs(np.angle(course / tangent)) < share * _ON_COURSE
        return bool(on_course and off_line < share * _ON_LINE * max(1.0, boat.cruise))

    def follow(self, own: Plan, boat: Handling, tracker_steers: bool) -> None:
        """Moves the boat's place on. `own` starts at the present time and position."""
        passage, fairway, position = self.passage, self._fairway, complex(own.points[0])
        if passage.arrived:
            self.keeper = self._gates = None
            fairway.place = fairway.length
        elif tracker_steers and not self.keeper:
            if passage.on_path:
                remaining = max(self.route.distance_remaining(passage.along), 0.0)
                fairway.place = max(fairway.length - remaining, 0.0)
            elif abs(position - fairway.point(fairway.place)) > boat.lookahead:
                self._set_fairway(self._fairway_from(own), own)
        self._fairway.follow(position, boat.lookahead)

    def guide(
        self, own: Plan, start: float, boat: Handling, peers: list[Plan], avoiding: list[str]
    ) -> tuple[Guide, Plan]:
        """And `own` with what the peers need to know of it."""
        now, position, gates, keeper = own.stamp, complex(own.points[0]), self._gates, self.keeper
        self._stop = None
        if keeper:
            keeper.update(own, peers, avoiding)
        wait = gates.waiting_place(own, peers) if gates else None
        claim = gates.claim if gates else None
        if not (keeper or claim or self.passage.arrived):
            own = self._look_for_crowd(own, peers)
        if wait:
            guide = self._fairway.guide(boat.reach, *wait)
        else:
            guide = keeper.guide(start, boat) if keeper else self._fairway.guide(boat.reach)
        if claim or keeper:
            guide = guide._replace(ease=0.0)
        self._watch_progress(
            now, position, boat, bool(wait or self.passage.arrived or (keeper and keeper.on_station))
        )
        if self.passage.arrived:
            self.status = Status.HOLDING
        elif wait:
            self.status = Status.WAITING
        elif now < self._insists_until:
            self.status = Status.BLOCKED
        elif gates and gates.passing:
            self.status = Status.IN_GATE
        else:
            near = abs(position - self.passage.goal) + self._fairway.remaining < 2.0 * _ARRIVAL * boat.cruise
            self.status = Status.ARRIVING if near else Status.UNDER_WAY
        return guide, own._replace(status=self.status, gate=claim, station=keeper.report if keeper else None)

    def stop(self, own: Plan, last_heard: Plan, boat: Handling) -> tuple[Guide, Plan]:
        """Along the last plan that the peers have, to where they expect the boat."""
        if self._stop is None:
            end = last_heard.stamp + STOP_TIME
            way = last_heard.positions(np.linspace(min(own.stamp, end), end, 6))
            # After long without a position it may be far from there, and must not sail back unheard.
            is_near = abs(way[0] - own.points[0]) < STOP_TIME * boat.top_speed
            self._stop = Fairway(way if is_near else own.points[:1])
        self._stop.follow(complex(own.points[0]), boat.lookahead)
        self._progress, self.stalled_for, self.status = (math.inf, own.stamp), 0.0, Status.CUT_OFF
        return self._stop.guide(boat.reach), own._replace(status=self.status)

    def _look_for_crowd(self, own: Plan, peers: list[Plan]) -> Plan:
        fairway, shore = self._fairway, self._shore
        far = fairway.place + min(FORESIGHT * STEPS * own.step * own.speed, fairway.remaining)
        own = own._replace(bound_for=fairway.point(far) - complex(own.points[0]))
        found, known = roundabout(own, peers, fairway.place, fairway.remaining), fairway.bypass
        if found and (known is None or found.offsets.max() > known.offsets.max() + own.clearance):
            fairway.bypass, room = found, own.radius + own.clearance
            if (
                shore
                and shore.clearance(fairway.guide(found.distances[-1] - fairway.place).points, room).min()
                < room
            ):
                fairway.bypass = known
        return own

    def _set_fairway(self, fairway: Fairway, own: Plan) -> None:
        self._fairway = fairway
        self._gates = Gates(fairway, self._shore, own) if self._shore else None

    def _fairway_from(self, own: Plan) -> Fairway:
        passage, route, position = self.passage, self.route, complex(own.points[0])
        if passage.ended:
            rest = np.array([passage.goal])
        else:
            rest = np.append(route.point(passage.along), route.points[:-1][route.along[:-1] > passage.along])
        if passage.on_path:
            return Fairway(rest)
        way = np.array([position])
        if self._shore:
            with contextlib.suppress(InputError):  # the tracker reports that there is no way
                start, end = ((point.real, point.imag) for point in (position, rest[0]))
                way = np.array(self._shore.waters.route(start, end, own.radius + own.clearance)) @ [1, 1j]
        return Fairway(np.append(way, rest))

    def _watch_progress(self, now: float, position: complex, boat: Handling, content: bool) -> None:
        fairway = self._fairway
        to_go = fairway.remaining + abs(position - fairway.point(fairway.place))
        least, since = self._progress
        if content:
            self._progress = math.inf, now
        elif to_go < least - _PROGRESS_TIME * boat.cruise:
            self._progress = to_go, now
        elif now - since > _BLOCKED_AFTER * boat.step:
            self._insists_until = now + _INSISTS_FOR * boat.step
        self.stalled_for = now - self._progress[1]
