"""Where a vehicle goes while its own path waits: to a place to hold, home, or back to that path."""

import math

from seafleet_core import InputError
from seafleet_core.supervision import VehicleState
from seafleet_core.waters import Point
from seafleet_mission.failsafes.situation import Situation

_NEAR = 3.0  # m
_SAME_OUTING = 200.0  # m from where it was switched off


class Detours:
    """A detour is planned as its state begins, and again when a lost position has come back."""

    def __init__(self, situation: Situation) -> None:
        self.home: Point | None = None
        self.problem = ""
        self._situation = situation
        self._left_at: Point | None = None  # where it last followed its own path
        self._switched_off_at: Point | None = None
        self._planned_for: VehicleState | None = None
        self._detour: tuple[Point, ...] = ()

    def plan(self, state: VehicleState) -> tuple[Point, ...]:
        situation = self._situation
        if state in (VehicleState.WAITING, VehicleState.STOPPED):
            self._planned_for, self._detour, self.problem = None, (), ""
        elif not situation.has_position:
            self._planned_for = None
            if state is VehicleState.ACTIVE:
                self._detour = ()
            elif not self._detour:
                self._detour = (situation.place,) if situation.estimate else ()
        elif state is not self._planned_for:
            self._planned_for, self.problem = state, ""
            self._detour = self._plan(state, situation.place)
        if state is VehicleState.ACTIVE and situation.has_position:
            if self._detour and self._has_rejoined(situation.place):
                self._detour = ()
            if not self._detour:
                self._left_at = situation.place
        return self._detour

    def recall_home(self, home: Point | None, switched_off_at: Point | None) -> None:
        self.home, self._switched_off_at = home if switched_off_at else None, switched_off_at

    def settle_home(self) -> None:
        """Home is where it first has thrust. An earlier one holds unless the vehicle was taken elsewhere."""
        here, before, self._switched_off_at = self._situation.place, self._switched_off_at, None
        if self.home is None or (before and math.dist(here, before) > _SAME_OUTING):
            self.home = here

    def forget_path(self) -> None:
        """A new path starts from where the vehicle is."""
        self._left_at = None
        if self._planned_for is VehicleState.ACTIVE:
            self._detour = ()

    @property
    def is_home(self) -> bool:
        situation = self._situation
        return bool(self.home and situation.has_position and math.dist(situation.place, self.home) < _NEAR)

    def _plan(self, state: VehicleState, here: Point) -> tuple[Point, ...]:
        if state is VehicleState.RETURNING:
            return self._route(here, self.home or here) or (here,)
        if state is not VehicleState.ACTIVE:
            return (here,)
        if self._left_at and self._situation.waters.trespass([here, self._left_at]):
            return self._route(here, self._left_at)
        return ()

    def _route(self, start: Point, goal: Point) -> tuple[Point, ...]:
        try:
            return tuple(self._situation.waters.route(start, goal, self._situation.params.return_margin))
        except InputError as error:
            self.problem = str(error)
            return ()

    def _has_rejoined(self, here: Point) -> bool:
        """Once it is on the last leg, the tracker can find the rest of the way."""
        *_, corner, goal = self._detour[0], *self._detour
        on_last_leg = math.dist(here, goal) <= math.dist(corner, goal) + _NEAR
        return on_last_leg and not self._situation.waters.trespass([here, goal])
