"""A light model of a boat behind an autopilot, for closed-loop tests and tuning. It needs no ROS."""

import cmath
import math
import random
from collections import deque
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from seafleet_core import Array, wrap_angle
from usv_control.state import BoatState, Command

_SUBSTEP = 0.025  # s
_GUST_DURATION = 4.0  # s


@dataclass(frozen=True)
class AutopilotBoat:
    """It answers (speed, yaw rate) late, slowly and with the wrong gain, slides in turns and drifts."""

    yaw_gain: float = 1.0
    yaw_lag: float = 0.5  # s
    dead_time: float = 0.2  # s
    sideslip_lag: float = 0.6  # s
    speed_lag: float = 1.5  # s
    current: tuple[float, float] = (0.0, 0.0)  # m/s, east and north
    holds_ground_speed: bool = False  # as ArduRover does; otherwise speed is through the water
    yaw_rate_offset: float = 0.0  # rad/s
    gusts: float = 0.01  # rad/s, σ of a wandering yaw rate
    compass_bias: float = 0.0  # rad
    sensor_rate: float = 10.0  # Hz
    position_noise: float = 0.03  # m
    velocity_noise: float = 0.015  # m/s
    heading_noise: float = 0.01  # rad
    gyro_noise: float = 0.01  # rad/s
    velocity_bias: tuple[float, float] = (0.0, 0.0)  # m/s, east and north
    speed_damping: float | None = None  # makes the speed loop one of second order, at 1 / speed_lag rad/s
    turning_radius: float = 0.0  # m, with a rudder hard over


class BoatSimulation:
    """One boat under way. `position` (east + i north) and `heading` are the truth."""

    def __init__(
        self, boat: AutopilotBoat, start: tuple[float, float, float] = (0.0, 0.0, 0.0), seed: int = 0
    ) -> None:
        self.boat = boat
        self.time = 0.0
        self.position, self.heading = complex(start[0], start[1]), start[2]
        self.speed = self.yaw_rate = self._sideslip = self._gust = self._acceleration = 0.0
        self._random = random.Random(seed)
        self._pending: deque[tuple[float, float, float]] = deque()
        self._acting = (0.0, 0.0)
        self._measured = self._measure()

    @property
    def velocity(self) -> complex:
        return cmath.rect(self.speed, self.heading - self._sideslip) + complex(*self.boat.current)

    def state(self) -> BoatState:
        """The sensors' last report."""
        if self.time - self._measured.stamp > 1.0 / self.boat.sensor_rate - 1e-6:
            self._measured = self._measure()
        return self._measured

    def advance(self, speed: float, yaw_rate: float, duration: float) -> None:
        """Sends a command, then lets time pass."""
        self._pending.append((self.time + self.boat.dead_time, speed, yaw_rate))
        kept = math.exp(-duration / _GUST_DURATION)
        self._gust = kept * self._gust + self._random.gauss(0.0, self.boat.gusts * math.sqrt(1.0 - kept**2))
        count = math.ceil(duration / _SUBSTEP - 1e-6)
        for k in range(count):
            while self._pending and self._pending[0][0] <= self.time + (k + 0.5) * duration / count:
                self._acting = self._pending.popleft()[1:]
            self._move(duration / count)
        self.time += duration

    def _move(self, dt: float) -> None:
        boat, (speed, yaw_rate) = self.boat, self._acting
        if boat.holds_ground_speed:
            speed -= boat.current[0] * math.cos(self.heading) + boat.current[1] * math.sin(self.heading)
        old_velocity, old_rate = self.velocity, self.yaw_rate
        most = abs(self.speed) / boat.turning_radius if boat.turning_radius else math.inf
        steady_rate = min(max(boat.yaw_gain * yaw_rate, -most), most) + boat.yaw_rate_offset + self._gust
        self.yaw_rate += _share(dt, boat.yaw_lag) * (steady_rate - self.yaw_rate)
        if boat.speed_damping is None:
            self.speed += _share(dt, boat.speed_lag) * (speed - self.speed)
        else:
            pull = (speed - self.speed) / boat.speed_lag - 2.0 * boat.speed_damping * self._acceleration
            self._acceleration += dt * pull / boat.speed_lag
            self.speed += dt * self._acceleration
        mean_rate = 0.5 * (old_rate + self.yaw_rate)
        self.heading += dt * mean_rate
        self._sideslip += _share(dt, boat.sideslip_lag) * (boat.sideslip_lag * mean_rate - self._sideslip)
        self.position += 0.5 * dt * (old_velocity + self.velocity)

    def _measure(self) -> BoatState:
        boat, noisy, velocity = (
            self.boat,
            self._random.gauss,
            self.velocity + complex(*self.boat.velocity_bias),
        )
        return BoatState(
            self.time,
            noisy(self.position.real, boat.position_noise),
            noisy(self.position.imag, boat.position_noise),
            wrap_angle(noisy(self.heading + boat.compass_bias, boat.heading_noise)),
            noisy(velocity.real, boat.velocity_noise),
            noisy(velocity.imag, boat.velocity_noise),
            noisy(self.yaw_rate, boat.gyro_noise),
        )


class Steering(Protocol):
    def step(self, now: float, state: BoatState, /) -> Command: ...


@dataclass(frozen=True)
class Track:
    """One row for each control tick."""

    time: Array
    position: Array  # n × 2, true
    speed: Array  # commanded
    yaw_rate: Array  # commanded
    arrived: bool


def sail(
    tracker: Steering,
    simulation: BoatSimulation,
    duration: float,
    rate: float = 10.0,
    until_done: bool = True,
) -> Track:
    """Closes the loop at `rate` Hz for `duration` seconds, or until the tracker is done."""
    rows, arrived = [], False
    for _ in range(round(duration * rate)):
        command, position = tracker.step(simulation.time, simulation.state()), simulation.position
        rows.append((simulation.time, position.real, position.imag, command.speed, command.yaw_rate))
        simulation.advance(command.speed, command.yaw_rate, 1.0 / rate)
        arrived = command.done
        if arrived and until_done:
            break
    table = np.array(rows).reshape(-1, 5)
    return Track(table[:, 0], table[:, 1:3], table[:, 3], table[:, 4], arrived)


def _share(dt: float, lag: float) -> float:
    return -math.expm1(-dt / lag) if lag > 0.0 else 1.0
