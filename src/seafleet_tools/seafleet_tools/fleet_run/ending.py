"""When a run is over.

A plain run ends when every vehicle with a path has arrived. After a scripted event, an abort or an
order, it goes on until every vehicle has come to rest, so that the outcome can be seen.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from seafleet_bringup import Fleet
from seafleet_core import Vehicle
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_core.supervision import VehicleState
from seafleet_tools.fleet_run.record import VehicleRecord

REST_TIME = 20.0  # s
_REST_RADIUS, _REST_HEIGHT = 3.0, 0.2  # m, in calm water
_CIRCLE = 4.0  # turning radii that hold the circle of a vehicle that cannot hover
_SUBMERGED = 1.0  # m


class Glimpse(NamedTuple):
    """One vehicle now, in values that JSON can carry."""

    arrived: bool
    progress: float
    state: int
    restricted: bool  # by a failsafe or an order
    navigates: bool
    position: Sequence[float]  # the true one

    @classmethod
    def of(cls, record: VehicleRecord) -> "Glimpse":
        status, position = record.status, record.truth[-1][1:] if record.truth else (0.0, 0.0, 0.0)
        restricted = status.latched or (bool(status.causes) and status.state >= VehicleState.HOLDING)
        arrived = math.isfinite(record.arrival)
        return cls(arrived, status.progress, int(status.state), restricted, status.has_position, position)


def widest_turn(vehicle: Vehicle) -> float:
    """Its turning radius at the least speed at which it steers; zero if it turns on the spot."""
    manoeuvring = Manoeuvring.of(vehicle)
    return manoeuvring.turning_radius(manoeuvring.steerage_speed)


class Ending:
    def __init__(self, fleet: Fleet) -> None:
        simulation = fleet.file.simulation
        self._limit = simulation.time_limit
        self._awaited = [name for name, member in fleet.file.vehicles.items() if member.path]
        times = [time for event in simulation.script for time in (event.at, event.end) if time <= self._limit]
        self._last_event = max(times, default=None)
        self._rests = {name: _Rest(each, simulation.waves.height) for name, each in fleet.vehicles.items()}
        self._glimpses: Mapping[str, Glimpse] = {}
        self._elapsed = 0.0

    def is_over(self, elapsed: float, glimpses: Mapping[str, Glimpse], attended: bool = False) -> bool:
        """An `attended` run has an operator, who may yet release a vehicle that is at rest."""
        self._elapsed, self._glimpses = elapsed, glimpses
        at_rest = [self._rests[name].update(elapsed, glimpse) for name, glimpse in glimpses.items()]
        if elapsed >= self._limit - 1e-6:
            return True
        restricted = any(glimpse.restricted for glimpse in glimpses.values())
        if self._last_event is None and not restricted:
            return bool(self._awaited) and all(glimpses[name].arrived for name in self._awaited)
        ended = all(glimpses[name].arrived or glimpses[name].restricted for name in self._awaited)
        if not (ended and all(at_rest) and (self._awaited or restricted)) or (attended and restricted):
            return False
        return elapsed >= (self._last_event or 0.0) + REST_TIME

    @property
    def share_done(self) -> float:
        shares = [1.0 if each.arrived else min(each.progress, 0.99) for each in self._awaited_glimpses()]
        return sum(shares) / len(shares) if shares else self._elapsed / self._limit

    @property
    def progress_line(self) -> str:
        sailed = f"{self.share_done:4.0%} sailed, " if self._awaited else ""
        arrived = sum(each.arrived for each in self._awaited_glimpses())
        return f"{self._elapsed:5.0f} s: {sailed}{arrived} of {len(self._awaited)} arrived"

    def _awaited_glimpses(self) -> list[Glimpse]:
        return [self._glimpses[name] for name in self._awaited if name in self._glimpses]


class _Rest:
    """Whether a vehicle has kept its state and its place. One that cannot hold a place may drift."""

    def __init__(self, vehicle: Vehicle, wave_height: float) -> None:
        speed, circle = Manoeuvring.of(vehicle).steerage_speed, _CIRCLE * widest_turn(vehicle)
        self._radius = _REST_RADIUS + circle + 2.0 * wave_height
        self._height = _REST_HEIGHT + 2.0 * wave_height
        self._time = REST_TIME + (circle / speed if speed else 0.0)
        self._since, self._anchor = 0.0, Glimpse.of(VehicleRecord())

    def update(self, elapsed: float, now: Glimpse) -> bool:
        anchor = self._anchor
        drifts = now.state in (VehicleState.WAITING, VehicleState.STOPPED) or not now.navigates
        moved = not drifts and math.dist(now.position[:2], anchor.position[:2]) > self._radius
        if moved or now.state != anchor.state or abs(now.position[2] - anchor.position[2]) > self._height:
            self._since, self._anchor = elapsed, now
        if now.state == VehicleState.ACTIVE:
            # An AUV that has arrived holds its depth for a while, and then comes up.
            return not now.arrived or now.position[2] > -_SUBMERGED - self._height
        return elapsed >= self._since + (REST_TIME if drifts else self._time)
