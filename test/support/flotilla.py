"""Boats with `FleetPilot`s, a radio that loses and delays their plans, and vessels that send none."""

import cmath
import dataclasses
import itertools
import math
import random
import time
from collections import deque

import numpy as np

from usv_control import FleetPilot, TrackerParams
from usv_control.simulation import AutopilotBoat, BoatSimulation
from usv_control.traffic.params import FormationParams, SeparationParams
from usv_control.traffic.timetable import Timetable

TICK = 0.1
RADIUS = SeparationParams.radius
WEDGE = (0j, -2 + 2j, -2 - 2j, -4 + 4j, -4 - 4j)


def pairs(points):
    return [(complex(point).real, complex(point).imag) for point in points]


def box(west, east, south, north):
    return [(west, south), (east, south), (east, north), (west, north)]


class Boat:
    """`sends`, `hears` and `has_motor` may be switched off at any time."""

    def __init__(self, pilot, simulation):
        self.pilot, self.simulation = pilot, simulation
        self.sends = self.hears = self.has_motor = True
        self.throttle, self.state_changes = 1.0, {}
        self.track, self.arrived_at, self.command = [], math.inf, None

    @property
    def position(self):
        return self.simulation.position

    @property
    def separation(self):
        return next(health for health in self.pilot.health() if health.name == "separation")


class Flotilla:
    """Points are east + i north. Each boat gets a random hull."""

    def __init__(self, seed=0, current=0.06 - 0.05j, loss=0.05, delay=0.1, area=None):
        self.boats, self.contacts, self.step_times, self.sizes = [], [], [], []
        self.time, self.least_gap = 0.0, math.inf
        self._random, self._current, self._area = random.Random(seed), current, area
        self._loss, self._delay, self._air = loss, delay, deque()
        self._ticks = 0

    def add(self, *path, start=None, hull=None, separation=None, **params):
        start, uniform = complex(path[0] if start is None else start), self._random.uniform
        model = AutopilotBoat(
            yaw_gain=uniform(0.7, 1.5),
            yaw_lag=uniform(0.2, 1.4),
            dead_time=uniform(0.1, 0.8),
            sideslip_lag=uniform(0.3, 1.0),
            speed_lag=uniform(1.0, 2.0),
            current=pairs([self._current])[0],
            compass_bias=uniform(-0.1, 0.1),
            position_noise=uniform(0.02, 0.08),
        )
        heading = cmath.phase(path[1] - path[0]) if len(path) > 1 else 0.0
        simulation = BoatSimulation(
            dataclasses.replace(model, **(hull or {})),
            (start.real, start.imag, heading),
            self._random.getrandbits(32),
        )
        params = TrackerParams(separation=SeparationParams(**(separation or {})), **params)
        pilot = FleetPilot(f"usv_{len(self.boats):02}", params)
        if self._area:
            pilot.set_area(self._area[0], self._area[1:])
        if path:
            pilot.set_path(pairs(path))
        self.boats.append(Boat(pilot, simulation))
        return self.boats[-1]

    def add_formation(self, offsets, path, scatter=0.0):
        """Returns its timetable. The boats start up to `scatter` behind their stations."""
        params = FormationParams(
            members=tuple(f"usv_{len(self.boats) + k:02}" for k in range(len(offsets))),
            offsets=tuple(itertools.chain(*pairs(offsets))),
            path=tuple(itertools.chain(*pairs(path))),
        )
        timetable = Timetable(params)
        for name in params.members:
            lane = [complex(*point) for point in timetable.waypoints(name)]
            self.add(
                *lane, start=lane[0] - self._random.uniform(0, scatter), separation={"formation": params}
            )
        return timetable

    def sail(self, seconds, until=lambda: False):
        end = self.time + seconds - 1e-6
        while self.time < end and not until():
            self._tick()
        return self

    def finish(self, time_limit, boats=None):
        """True if all arrive in time."""

        def arrived():
            return all(boat.arrived_at < math.inf for boat in boats or self.boats)

        self.sail(time_limit, arrived)
        return arrived()

    def _tick(self):
        now, arriving = self.time, []
        while self._air and self._air[0][0] <= now:
            arriving.append(self._air.popleft()[1])
        contacts = [(start + velocity * now, velocity) for start, velocity in self.contacts]
        for index, boat in enumerate(self.boats):
            state = dataclasses.replace(boat.simulation.state(), **boat.state_changes)
            heard = [message for message in arriving if boat.hears and self._random.random() >= self._loss]
            started = time.process_time()
            for message in heard:
                boat.pilot.hear(now, message)
            for name, (place, velocity) in enumerate(contacts if self._ticks % 10 == 0 else ()):
                boat.pilot.sight(now, f"ship_{name}", *pairs([place])[0], *pairs([velocity])[0], RADIUS)
            boat.command = command = boat.pilot.step(now, state)
            message = boat.pilot.broadcast() if (self._ticks + index) % 5 == 0 else None
            self.step_times.append(time.process_time() - started)
            if message and boat.sends:
                self._air.append((now + self._delay, message))
                self.sizes.append(len(message))
            if command.done:
                boat.arrived_at = min(boat.arrived_at, now)
            boat.track.append(boat.position)
            thrust = boat.throttle * command.speed, command.yaw_rate
            boat.simulation.advance(*(thrust if boat.has_motor else (0.0, 0.0)), TICK)
        places = np.array([boat.track[-1] for boat in self.boats] + [place for place, _ in contacts])
        distances = np.abs(places[: len(self.boats), None] - places)
        np.fill_diagonal(distances, math.inf)
        self.least_gap = min(self.least_gap, distances.min() - 2 * RADIUS)
        self._ticks += 1
        self.time = self._ticks * TICK


def swap_places(count, radius, **options):
    flotilla = Flotilla(**options)
    for start in radius * np.exp(2j * np.pi * np.arange(count) / count):
        flotilla.add(start, -start)
    return flotilla


def station_errors(boats, offsets, legs):
    """Each boat's distance from the rigid shape that fits the group best, while all are on a straight leg.

    A leg is a start and an end. The shape lies on it, so only its place along the leg is fitted.
    """
    tracks, errors = np.array([boat.track for boat in boats]).T, []
    for start, end in legs:
        local = (tracks - start) * abs(end - start) / (end - start)
        on_leg = ((local.real > 0) & (local.real < abs(end - start))).all(axis=1)
        on_leg &= np.abs((local - offsets).imag.mean(axis=1)) < 3.0
        misses = local[on_leg] - offsets
        errors.append(np.abs(misses - misses.real.mean(axis=1, keepdims=True)))
    return np.concatenate(errors)
