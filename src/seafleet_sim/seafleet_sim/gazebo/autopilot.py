"""A boat whose file has an autopilot and no thrusters gets two thrusters, and this to drive them."""

import math
from collections import deque

import numpy as np

from seafleet_core import Array, InputError, NavState, Thruster, Vehicle
from seafleet_core.dynamics import Hydrodynamics, allocation_matrix
from seafleet_core.frames import Vector
from seafleet_core.vehicle import Autopilot

_STEERED = [0, 5]  # surge and yaw
_FEEDBACK = 2.0  # 1/s; slow beside the 0.1 s that a thrust may take to answer a motion
_BRISK_TURN = 1.0  # rad/s


def autopilot_thrusters(vehicle: Vehicle, beam: float) -> tuple[Thruster, ...]:
    """Strong enough to start for top speed and a brisk turn at once, as the built-in autopilot can."""
    autopilot, hull = _autopilot_of(vehicle), Hydrodynamics.of(vehicle)
    nu = [autopilot.max_speed, 0.0, 0.0, 0.0, 0.0, _BRISK_TURN]
    drag = hull.damping(nu)
    surge = drag[0] + hull.inertia[0] * nu[0] / autopilot.speed_lag
    yaw = drag[5] + hull.inertia[5] * nu[5] / autopilot.yaw_lag
    limit = float(math.ceil(surge + 2.0 * yaw / beam))
    return tuple(
        Thruster(name, (0.0, side * beam / 2.0, 0.0), (1.0, 0.0, 0.0), -limit, limit)
        for name, side in (("port", 1.0), ("starboard", -1.0))
    )


class AutopilotModel:
    """Makes speed through the water and yaw rate, ν, follow the delay, gain and lags of the vehicle file.

    ν̇_ref = (command − ν_ref) / lag,    τ = M (ν̇_ref + k (ν_ref − ν)) + C(ν) ν + D(ν_ref) ν_ref
    """

    def __init__(self, vehicle: Vehicle, thrusters: tuple[Thruster, ...], current: Vector) -> None:
        self._spec, self._hull = _autopilot_of(vehicle), Hydrodynamics.of(vehicle)
        self._mixer = np.linalg.inv(allocation_matrix(thrusters)[_STEERED])
        self._current = np.array([*current, 0.0])
        self._lags = np.array([self._spec.speed_lag, self._spec.yaw_lag])
        self._in_transit: deque[tuple[float, Array]] = deque()
        self._command, self._expiry = np.zeros(2), -math.inf
        self._reference, self._stamp = np.zeros(2), math.nan

    def set_velocity(self, now: float, speed: float, yaw_rate: float) -> None:
        if math.isfinite(speed + yaw_rate):
            spec = self._spec
            command = [min(max(speed, -spec.max_speed), spec.max_speed), spec.yaw_gain * yaw_rate]
            self._in_transit.append((now + spec.delay, np.array(command)))

    def step(self, truth: NavState) -> Array:
        """The thrusts, in newtons, to hold until the next state."""
        nu = np.concatenate(
            [truth.velocity_body - self._current @ truth.rot_world_body, truth.angular_velocity]
        )
        dt, self._stamp = truth.stamp - self._stamp, truth.stamp
        if not dt > 0.0:
            self._reference = nu[_STEERED]
            return np.zeros(2)
        command = self._command_at(truth.stamp).copy()
        if radius := self._spec.turning_radius:
            command[1] = np.clip(command[1], -abs(nu[0]) / radius, abs(nu[0]) / radius)
        change = (command - self._reference) * -np.expm1(-dt / self._lags)
        acceleration = change / dt + _FEEDBACK * (self._reference - nu[_STEERED])
        wanted = nu.copy()
        wanted[_STEERED] = self._reference + change / 2.0
        self._reference = self._reference + change
        resistance = np.add(self._hull.coriolis(nu), self._hull.damping(wanted))[_STEERED]
        resistance -= np.array(self._hull.cross_forces(nu))[_STEERED]
        return self._mixer @ (np.array(self._hull.inertia)[_STEERED] * acceleration + resistance)

    def _command_at(self, now: float) -> Array:
        while self._in_transit and self._in_transit[0][0] <= now + 1e-6:
            arrival, self._command = self._in_transit.popleft()
            self._expiry = arrival + self._spec.timeout
        return self._command if now <= self._expiry else np.zeros(2)


def _autopilot_of(vehicle: Vehicle) -> Autopilot:
    if vehicle.autopilot is None:
        raise InputError(f"vehicle '{vehicle.name}' has no autopilot")
    return vehicle.autopilot
