"""An AUV's outer loops: errors of depth and attitude become commands to the velocity loops."""

import math

import casadi
from casadi import SX

from motion_control.graph import Equations, clamp, lagged, within
from motion_control.hull import Hull
from motion_control.velocity_loops import Restoring, VelocityLoops
from seafleet_core.actuation import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW

_OUTER_SHARE = 0.25  # of the velocity loop's bandwidth, which gives critical damping
_FAST_DEPTH_SHARE = 0.2  # the same for depth at speed, where heave upsets the pitch
_SLOW_TILT, _STOP_TILT = math.radians(15.0), math.radians(45.0)

_PITCH_SHARE = 0.3  # of the pitch rate's bandwidth
_DEPTH_PHASE = 0.6  # rad that the lags of pitch and of the path may cost the depth loop
_LONGEST_PATH_LAG = 5.0  # s
_SLIP_MEMORY = 2.0  # of those lags
_LEAST_SPEED = 0.3  # m/s
_MUNK_SHARE = 0.4  # of the fins' moment
_HARD_OVER, _SPEED_GAIN, _MOST_ADDED_SPEED = 0.8, 0.15, 0.5  # share of the fins' range, m/s², m/s


class Hold:
    """`up` is the vertical in the body frame, and `command` is level: see MotionController."""

    def __init__(self, equations: Equations, hull: Hull, up: SX, depth: SX) -> None:
        self._equations, self._hull, self._up, self._depth = equations, hull, up, depth
        self.weight = self._weight_and_buoyancy(up)

    def by_thrusters(self, command: SX, loops: VelocityLoops) -> tuple[SX, Restoring]:
        """(u, v, w, p, q, r) in the body, for a vehicle that can push itself up and down."""
        attitude = casadi.reshape(self._equations.input("attitude", 9), 3, 3)
        up, wanted_up = self._up, attitude[2, :].T
        # Speed is what upsets a hull, so one that is losing its attitude slows down.
        tilt = casadi.acos(within(casadi.dot(up, wanted_up), 1.0))
        kept = clamp((_STOP_TILT - tilt) / (_STOP_TILT - _SLOW_TILT), 0.0, 1.0)
        share = _OUTER_SHARE + loops.pace * (_FAST_DEPTH_SHARE - _OUTER_SHARE)
        # The climb is along the true vertical: it must not turn round when the vehicle does.
        linear = kept * attitude[:2, :].T @ command[:2] + self._climb(share * loops.bandwidth[HEAVE]) * up
        angular = _OUTER_SHARE * loops.bandwidth[ROLL:] * casadi.cross(wanted_up, up) + command[YAW] * up
        return casadi.vertcat(linear, angular), self._restoring(wanted_up)

    def by_pitch(self, command: SX, loops: VelocityLoops) -> tuple[SX, Restoring]:
        """The same for a vehicle that climbs at U sin(nose-up angle), plus a slip that it measures."""
        equations, model, up, dt = self._equations, self._hull.model, self._up, self._equations.input("dt")
        speed = casadi.fmax(loops.seen.fin_speed, _LEAST_SPEED)
        ahead = casadi.if_else(loops.seen.flow.open_loop[SURGE] < -_LEAST_SPEED, -speed, speed)
        pitch_gain = _PITCH_SHARE * loops.bandwidth[PITCH]
        lift = -model.cross_terms.Z_uw * speed + self._hull.damping(loops.seen.water)[1][HEAVE]
        path_lag = 1.0 / casadi.fmax(lift / model.inertia[HEAVE], 1.0 / _LONGEST_PATH_LAG)
        lag = 1.0 / (pitch_gain + 1e-3) + path_lag

        # Buoyancy and the fins' own lift make the path differ from the pitch. No limit winds this up.
        rise = (equations.recall("last_depth", start=self._depth) - self._depth) / casadi.fmax(dt, 1e-6)
        submerged = equations.input("learning", 6)[HEAVE]
        slip = submerged * within(rise - ahead * up[0], 5.0)
        slip = lagged(equations.recall("slip"), slip, _SLIP_MEMORY * lag, dt)
        equations.store(last_depth=self._depth, slip=slip)
        nose_up = within((self._climb(_DEPTH_PHASE / lag) - slip) / ahead, equations.input("steepest"))

        level = casadi.fmax(casadi.norm_2(up[1:]), 1e-3)
        held_roll = casadi.reshape(equations.input("attitude", 9), 3, 3)[2, 1:].T
        roll = held_roll / casadi.norm_2(held_roll) if self._hull.driven[ROLL] else up[1:] / level
        wanted_up = casadi.vertcat(nose_up, casadi.sqrt(1.0 - nose_up**2) * roll)
        gain = casadi.vertcat(_OUTER_SHARE * loops.bandwidth[ROLL], pitch_gain, pitch_gain)
        angular = gain * casadi.cross(wanted_up, up)
        angular[1] = within(angular[1], self._safe_pitch_rate(loops, speed, lift))
        surge = command[SURGE] / casadi.fmax(level, 0.7)
        surge += self._added_speed(loops, submerged * (surge > _LEAST_SPEED))
        body_command = casadi.vertcat(surge, command[SWAY], 0.0, angular + command[YAW] * up)
        return body_command, Restoring(self.weight, self.weight)  # its righting would overshoot max_pitch

    def _safe_pitch_rate(self, loops: VelocityLoops, speed: SX, lift: SX) -> SX:
        """Pitching builds an angle of attack, whose Munk moment the fins must be able to undo."""
        model = self._hull.model
        heave = self._hull.coupling(casadi.vertcat(speed, 0, 0, 0, 1, 0))[HEAVE] / (lift + 1e-3)
        upsetting = self._hull.coupling(casadi.vertcat(speed, 0, heave, 0, 0, 0))[PITCH]
        upsetting += model.cross_terms.M_uq * speed - model.linear_damping[PITCH]
        return _MUNK_SHARE * loops.utmost[PITCH] / casadi.fmax(upsetting, 1e-6)

    def _added_speed(self, loops: VelocityLoops, allowed: SX) -> SX:
        """Fins that stay hard over need more flow: in a following current, or with too much buoyancy."""
        use = allowed * casadi.fabs(loops.seen.last_sent[PITCH]) / (loops.utmost[PITCH] + 1e-6)
        added = self._equations.recall("added_speed")
        added += self._equations.input("dt") * _SPEED_GAIN * (casadi.fmin(use, 1.0) - _HARD_OVER)
        added = allowed * clamp(added, 0.0, _MOST_ADDED_SPEED)
        self._equations.store(added_speed=added)
        return added

    def _climb(self, gain: SX) -> SX:
        goal, descent, fastest = casadi.vertsplit(self._equations.input("goal", 3))
        return within(gain * (self._depth - goal) - descent, fastest)

    def _restoring(self, wanted_up: SX) -> Restoring:
        """Only the moment at the wanted attitude is cancelled, so that the hull's own righting helps."""
        held = casadi.vertcat(self.weight[:3], self._weight_and_buoyancy(wanted_up)[3:])
        return Restoring(self.weight, held)

    def _weight_and_buoyancy(self, up: SX) -> SX:
        """From the net buoyancy and its moment arm; zero if the allocator cancels it."""
        buoyancy = self._equations.input("compensate_restoring") * self._equations.input("buoyancy", 4)
        return casadi.vertcat(buoyancy[0] * up, casadi.cross(buoyancy[1:], up))
