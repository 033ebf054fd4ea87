"""An AUV's outer loops: errors of depth and attitude become commands to the velocity loops."""

import math

import numpy as np

from motion_control.params import MotionParams
from motion_control.velocity_loops import NO_RESTORING, Restoring
from seafleet_core import Array, NavState, Vehicle
from seafleet_core.actuation import HEAVE, ROLL, Actuation
from seafleet_core.dynamics import Hydrodynamics, restoring_wrench, weight_and_buoyancy
from seafleet_core.frames import cross, rot_from_rpy
from seafleet_core.guidance import NO_GUIDANCE
from seafleet_core.vehicle import Body

_OUTER_SHARE = 0.25  # of the velocity loop's bandwidth, which gives critical damping
_STILL = 1e-3  # m/s; a smaller vertical command leaves the depth hold on
_FAR = 1e4  # m
_SPARE_LIFT = 0.03  # of the weight, for a vehicle that is heavier than its file says
_SLOW_TILT, _STOP_TILT = math.radians(15.0), math.radians(45.0)


class DepthAndAttitudeHold:
    """Depths are metres down. `depth` is the one held: the `setpoint`, or else where the hold began."""

    def __init__(self, params: MotionParams, body: Body | None) -> None:
        self._body = body
        # Any shallower and the thrusters would be lifting the hull out of the water.
        self._awash = 0.5 * body.size[2] if body else 0.0
        self.setpoint: float | None = None
        self.depth: float | None = None
        self.surfacing = False  # overrides the set-point and any vertical command, and keeps the former
        self.guidance = NO_GUIDANCE
        self.surfaced = False
        self.configure(params)

    def configure(self, params: MotionParams) -> None:
        self._params = params
        self._attitude = rot_from_rpy(params.roll, params.pitch, 0.0)
        if self._body:
            self._held_moment = restoring_wrench(self._body, self._attitude, params.water_density)[3:]

    def body_command(self, command: Array, state: NavState, bandwidth: Array) -> Array:
        """(u, v, w, p, q, r) in the body, from a command in the level frame."""
        gain, (surge, sway, heave, _, _, yaw_rate) = _OUTER_SHARE * bandwidth, command.tolist()
        up, wanted_up = state.rot_world_body[2], self._attitude[2]
        # Speed is what upsets a hull, so one that is losing its attitude slows down.
        tilt = math.acos(_clamp(float(up.dot(wanted_up)), -1.0, 1.0))
        pace = _clamp((_STOP_TILT - tilt) / (_STOP_TILT - _SLOW_TILT), 0.0, 1.0)
        climb = self._climb_rate(heave, -state.position.item(2), gain.item(HEAVE))
        # The climb is along the true vertical: it must not turn round when the vehicle does.
        linear = self._attitude.T.dot((pace * surge, pace * sway, 0.0)) + climb * up
        angular = gain[ROLL:] * cross(wanted_up, up) + yaw_rate * up
        return np.concatenate([linear, angular])

    def restoring(self, state: NavState) -> Restoring:
        """Only the moment at the wanted attitude is cancelled, so that the hull's own righting helps."""
        body, density = self._body, self._params.water_density
        if body is None or not self._params.compensate_restoring:
            return NO_RESTORING
        acting = restoring_wrench(body, state.rot_world_body, density)
        return Restoring(acting, np.concatenate([acting[:3], self._held_moment]))

    def _climb_rate(self, commanded: float, depth: float, gain: float) -> float:
        rate = 0.0
        if self.surfacing:
            self.depth = goal = 0.0
            fastest = math.inf
        elif abs(commanded) > _STILL:
            self.setpoint = self.depth = None
            goal, fastest = depth - math.copysign(_FAR, commanded), abs(commanded)
        else:
            if self.setpoint is not None:
                self.depth = self.setpoint
            elif self.depth is None:
                self.depth = depth
            (goal, rate), fastest = self.guidance.depth(self.depth), math.inf
        fastest = min(fastest, self._params.max_vertical_speed)
        if self._params.max_depth is not None and goal > self._params.max_depth:
            goal, rate = self._params.max_depth, 0.0
        self.surfaced = goal <= self._awash and depth < 2.0 * self._awash
        return _clamp(gain * (depth - max(goal, self._awash)) - rate, -fastest, fastest)


def blind_ascent(params: MotionParams, vehicle: Vehicle, actuation: Actuation) -> Array:
    """The wrench that lifts an upright AUV at `max_vertical_speed` or more, with no feedback."""
    lift = Hydrodynamics.of(vehicle).damping(np.full(6, params.max_vertical_speed))[HEAVE]
    if vehicle.body:
        weight, buoyancy = weight_and_buoyancy(vehicle.body, params.water_density)
        lift += max(weight - buoyancy, 0.0) + _SPARE_LIFT * weight
    # Saturated thrusters would not lift evenly.
    per_newton = actuation.mixer[:, HEAVE]
    used = np.abs(per_newton) > 1e-6
    limits = np.where(per_newton > 0.0, actuation.max_thrust, actuation.min_thrust)
    lift = (limits[used] / per_newton[used]).min(initial=lift)
    return lift * actuation.coupling[:, HEAVE]


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
