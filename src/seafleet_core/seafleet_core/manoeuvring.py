"""What a vehicle's file says about how it can move: whether it can hover, how slowly, how tightly."""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy

from seafleet_core.actuation import HEAVE, PITCH, SURGE, SWAY, YAW, Actuation
from seafleet_core.dynamics import (
    Hydrodynamics,
    actuator_wrench,
    fin_matrix,
    restoring_wrench,
    side_matrix,
)
from seafleet_core.frames import rot_from_rpy
from seafleet_core.vehicle import HorizontalModel, Vehicle

_PIVOTING = math.radians(80.0)  # a thruster that steers this far turns its vehicle on the spot
_LEAST_STEERAGE = {"auv": 0.5, "usv": 0.7}  # m/s; below it, waves and wind do more than a fin does
_SURVEY_SPEED = 2.0  # m/s
_WIDER_TURN = 1.5  # at steerage speed the turning circle is this many times that at survey speed
_LEAST_DESCENT = math.radians(3.0)
_SPEED_STEP = 0.05  # m/s
_FASTEST_TURN = 10.0  # rad/s
_LONGEST_STEP = 0.1  # s


class Manoeuvring:
    """Speeds are through the water. Ask `Manoeuvring.of(vehicle)`, which remembers its answers.

    needs_way        it must keep moving to steer or to hold its depth, so it cannot hover
    steers_by_way    it cannot turn on the spot
    dives_by_pitch   it has no thruster for heave, and changes depth by pitching while it moves
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.steers_by_way, self.dives_by_pitch = vehicle.turning_radius is not None, False
        if vehicle.thrusters:
            moving, at_rest = Actuation(vehicle).controllable, Actuation(_at_rest(vehicle)).controllable
            self.steers_by_way |= moving[YAW] and not at_rest[YAW]
            self.dives_by_pitch = bool(vehicle.servos) and moving[PITCH] and not at_rest[HEAVE]
        self.needs_way = self.steers_by_way or self.dives_by_pitch

    @staticmethod
    @functools.lru_cache(maxsize=64)
    def of(vehicle: Vehicle) -> "Manoeuvring":
        return Manoeuvring(vehicle)

    @functools.cached_property
    def top_speed(self) -> float:
        vehicle = self._vehicle
        if vehicle.autopilot:
            return vehicle.autopilot.max_speed
        ahead = sum(
            max(each.direction[0] * each.max_thrust, each.direction[0] * each.min_thrust)
            for each in vehicle.thrusters
        )
        hull = self._hull
        return _falling_root(lambda u: ahead - hull.damping([u, 0, 0, 0, 0, 0])[SURGE], 0.0, 100.0)

    @functools.cached_property
    def steerage_speed(self) -> float:
        """The least speed at which it steers and dives well; zero if it can hover."""
        vehicle = self._vehicle
        if not self.needs_way:
            return 0.0
        if vehicle.steerage_speed is not None:
            return vehicle.steerage_speed
        least = min(_LEAST_STEERAGE[vehicle.kind], 0.5 * self.top_speed)
        if vehicle.autopilot:
            return least
        speed = min(_SURVEY_SPEED, self.top_speed)
        widest = _WIDER_TURN * self.turning_radius(speed)
        while (slower := round(speed - _SPEED_STEP, 2)) >= least:
            if self.turning_radius(slower) > widest or (self.dives_by_pitch and not self._descends(slower)):
                break
            speed = slower
        return speed

    def turning_radius(self, speed: float) -> float:
        """Of the steady turn with everything hard over; zero if it can turn on the spot."""
        if self._vehicle.turning_radius is not None or not self.steers_by_way:
            return self._vehicle.turning_radius or 0.0
        hull, push = self._hull, self._hard_over(speed)

        def unbalanced(axis: int, v: float, r: float) -> float:
            return push[axis] + hull.wrench([speed, v, 0.0, 0.0, 0.0, r])[axis]

        def sway(r: float) -> float:
            return _falling_root(lambda v: unbalanced(SWAY, v, r), -speed, speed)

        yaw_rate = _falling_root(lambda r: unbalanced(YAW, sway(r), r), 0.0, _FASTEST_TURN)
        return math.hypot(speed, sway(yaw_rate)) / yaw_rate if yaw_rate else math.inf

    @functools.cached_property
    def _hull(self) -> Hydrodynamics:
        return Hydrodynamics.of(self._vehicle)

    def _hard_over(self, speed: float, axis: int = YAW) -> list[float]:
        """The wrench with the thrust that holds this speed, and each angle at its limit for `axis`."""
        vehicle = self._vehicle
        drag = self._hull.damping([speed, 0, 0, 0, 0, 0])[SURGE]
        ahead = np.array([each.direction[0] for each in vehicle.thrusters])
        thrust = drag * ahead / (ahead @ ahead or 1.0)
        senses = np.sign(np.hstack([fin_matrix(vehicle.fins), side_matrix(vehicle.thrusters)])[axis].round(9))
        angles = senses * [min(servo.max_angle, _PIVOTING) for servo in vehicle.servos.values()]
        return [float(each) for each in actuator_wrench(vehicle, speed, thrust, angles)]

    def _descends(self, speed: float) -> bool:
        """Whether it can hold the pitch of a shallow descent, against buoyancy and righting moment."""
        hull, body = self._hull, self._vehicle.body
        if body is None:
            return True
        buoyancy = restoring_wrench(body, np.eye(3))[HEAVE]
        w = _falling_root(lambda w: buoyancy + hull.wrench([speed, 0, w, 0, 0, 0])[HEAVE], -speed, speed)
        pitch = math.atan2(w, speed) + _LEAST_DESCENT
        righting = restoring_wrench(body, rot_from_rpy(0.0, pitch, 0.0))[PITCH]
        needed = righting + hull.wrench([speed, 0, w, 0, 0, 0])[PITCH]
        return bool(abs(needed) <= self._hard_over(speed, PITCH)[PITCH])


class WaterSpeed:
    """The speed through the water, from the surge force by m_u u̇ + d_u u + d_uu u|u| = X.

    It is what a fin feels. Odometry gives the speed over the ground, which a current changes.
    """

    def __init__(self, model: HorizontalModel) -> None:
        self._model = model
        self._stamp: float | None = None
        self.speed = 0.0

    def advance(self, now: float, force: float) -> float:
        """`force` has acted since the last call."""
        elapsed = 0.0 if self._stamp is None else min(max(now - self._stamp, 0.0), 60.0)
        self._stamp, model = now, self._model
        steps = math.ceil(elapsed / _LONGEST_STEP - 1e-6)
        for _ in range(steps):
            dt, drag = elapsed / steps, model.d_uu * abs(self.speed)
            unbalanced = force - (model.d_u + drag) * self.speed
            self.speed += dt * unbalanced / (model.m_u + dt * (model.d_u + 2.0 * drag))  # implicit, so stable
        return self.speed


def _at_rest(vehicle: Vehicle) -> Vehicle:
    """With only the actuators that turn it without driving it ahead."""
    thrusters = [
        each if each.steering and each.steering.max_angle >= _PIVOTING else each.updated({"steering": None})
        for each in vehicle.thrusters
    ]
    return vehicle.updated({"fins": (), "thrusters": thrusters})


def _falling_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where it falls through zero, or the nearer end."""
    if function(low) <= 0.0:
        return low
    return high if function(high) >= 0.0 else float(scipy.optimize.brentq(function, low, high, xtol=1e-7))
