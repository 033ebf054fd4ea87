"""Keeping station. The group has no leader, only a clock on which its members agree."""

import math
from collections.abc import Sequence

import numpy as np

from usv_control.traffic.fairway import Fairway, Guide
from usv_control.traffic.handling import Handling
from usv_control.traffic.params import FormationParams
from usv_control.traffic.plan import STEPS, Plan, StationReport, Status
from usv_control.traffic.timetable import Timetable

_ROLL_CALL = 30.0  # s that the group waits at its start for a member that it has not heard
_GIVE_UP = 60.0  # s that the group waits for a straggler that comes no closer
_AGREEMENT_TIME, _SLOWING_TIME, _GATHERING_TIME = 3.0, 2.0, 6.0  # s
_OUT_OF_STEP = 5.0  # s of the clock; a member that is further behind has missed something, and jumps
_ON_STATION, _ASTRAY = 1.5, 6.0  # s of sailing from the station: the group starts to slow, and has stopped
_LEAST_ON_STATION = 0.6  # m
_LENGTH_ERROR = 0.02  # share by which the tracker's route, with its own corners, may differ from the lane
_COMING = np.arange(0.0, 15.0, 0.5)  # s


class StationKeeper:
    def __init__(self, name: str, params: FormationParams) -> None:
        self._name, self._params = name, params
        self._timetable = Timetable(params)
        self._lane = self._timetable.lanes[name]
        self._distances = np.append(0.0, np.cumsum(np.abs(np.diff(self._lane))))
        self.goal = complex(self._lane[-1])
        self.start(float(self._distances[-1]), complex(self._lane[0]))

    def start(self, remaining: float, point: complex) -> None:
        """From `point`, with about this many metres to go: after a restart, a mission sends only the rest."""
        fairway = self.fairway = Fairway(self._lane)
        doubt = _LENGTH_ERROR * fairway.length + 1.0
        places = np.clip(fairway.length - remaining + np.arange(-doubt, doubt, 0.25), 0.0, fairway.length)
        fairway.place = float(places[np.abs(fairway.points(places) - point).argmin()])
        self.clock = float(np.interp(self.fairway.place, self._distances, self._timetable.times))
        self.error = 0.0  # m from the station
        self.waiting_for: list[str] = []
        self._rate = self._pace = self._waited = self._stuck_for = 0.0
        self._least_error, self._now = math.inf, -math.inf
        self._formed = False

    @property
    def report(self) -> StationReport:
        return StationReport(self._timetable.group, self.clock, self._pace)

    @property
    def on_station(self) -> bool:
        return self._pace > 0.0 and not self._stuck_for

    def update(self, own: Plan, peers: Sequence[Plan], avoiding: Sequence[str]) -> None:
        """Runs the clock at the pace of the slowest member, and draws it towards the others' clocks."""
        now = own.stamp
        elapsed = now - self._now if 0.0 <= now - self._now < 2.0 else 0.0
        self._now, self._waited = now, self._waited + elapsed
        self.clock += self._rate * elapsed
        members = {
            plan.name: plan.station._replace(clock=plan.station.clock + self._rate * (now - plan.stamp))
            for plan in peers
            if plan.station and plan.station.group == self._timetable.group and plan.status < Status.CUT_OFF
        }
        if (
            latest := max((each.clock for each in members.values()), default=0.0)
        ) > self.clock + _OUT_OF_STEP:
            self.clock = latest
        leads = [
            each.clock - self.clock for each in members.values() if each.clock > self.clock - _OUT_OF_STEP
        ]
        self.clock = max(self.clock + elapsed / _AGREEMENT_TIME * sum(leads) / (len(leads) + 1), 0.0)
        self._judge_own_pace(complex(own.points[0]), own.sigma, elapsed)
        if set(avoiding) - set(members):  # the station must move on, or it would stay inside the obstacle
            self._pace = 1.0

        paces = {name: each.pace for name, each in members.items()} | {self._name: self._pace}
        if self._waited < _ROLL_CALL and self.clock < _OUT_OF_STEP:
            paces = dict.fromkeys(self._params.members, 0.0) | paces
        self.waiting_for = sorted(name for name, pace in paces.items() if pace < 0.5)
        change = min(paces.values()) - self._rate
        self._rate += change * elapsed / (_GATHERING_TIME if change > 0.0 else _SLOWING_TIME)

    def guide(self, start: float, boat: Handling) -> Guide:
        """The boat sails so as to reach in `lead` seconds where its station will be by then."""
        lead = max(boat.braking_time, boat.lookahead / self._params.speed)
        ahead = start - self._now + lead + boat.step * np.arange(STEPS + 1.0)
        limits = np.interp(self.clock + self._rate * ahead, self._timetable.times, self._distances)
        self.fairway.place = min(self.fairway.place, float(limits[0]))
        return self.fairway.guide(boat.reach, limits)._replace(lead=lead)

    def _judge_own_pace(self, position: complex, sigma: float, elapsed: float) -> None:
        errors = np.abs(position - np.interp(self.clock + _COMING, self._timetable.times, self._lane))
        # Once under way, a boat that has been pushed ahead of its station is no reason to wait.
        self.error = float(errors.min() if self._formed else errors[0])
        near = max(_ON_STATION * self._params.speed, _LEAST_ON_STATION, sigma)
        slack = (_ASTRAY - _ON_STATION) * self._params.speed
        self._formed |= self.error < near
        self._pace = min(max(1.0 - (self.error - near) / slack, 0.0), 1.0) if self._formed else 0.0
        if self._pace > 0.2 or self.error < self._least_error - near:
            self._least_error, self._stuck_for = math.inf if self._pace > 0.2 else self.error, 0.0
        else:
            self._stuck_for += elapsed
        if self._stuck_for > _GIVE_UP:
            self._pace = 1.0
