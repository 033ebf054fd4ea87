"""From cmd_vel and a depth to a wrench, with the watchdogs that stop it."""

import math
from collections.abc import Iterable

import numpy as np

from motion_control.ascent import Ascent
from motion_control.control_law import ControlLaw
from motion_control.depth_goal import DepthGoal
from motion_control.params import MotionParams
from motion_control.suspicion import PATIENCE
from motion_control.thrust_response import ThrustResponse
from seafleet_core import Array, Health, InputError, Level, NavState, Vehicle
from seafleet_core.actuation import HEAVE, PITCH, SURGE, YAW, Actuation, AllocationStatus
from seafleet_core.dynamics import AXES
from seafleet_core.frames import Vector, floats
from seafleet_core.guidance import Guidance
from seafleet_core.permit import NO_PERMIT, Permit, PermitWatch
from seafleet_core.watchdog import Watchdog

_LONGEST_TICK = 0.5  # s
_STATUS_TIMEOUT = 0.5  # s
_PLAUSIBLE_SPEED = 100.0  # m/s or rad/s
_NOTHING = [0.0] * 6


class MotionController:
    """Give it each input as it arrives, and call `step` after each new state.

    While `steps_without_odometry`, call `step` at 10 Hz as well.

    A command is (u, v, w, p, q, r). An AUV takes u and v as level, w as up and r as about the
    vertical, whatever attitude it holds; p and q are not used.
    """

    def __init__(self, params: MotionParams, vehicle: Vehicle) -> None:
        if not vehicle.thrusters:
            raise InputError(f"vehicle '{vehicle.name}' has no thrusters")
        self.vehicle, self._dives = vehicle, vehicle.kind == "auv"
        self._names = tuple(thruster.name for thruster in vehicle.thrusters)
        self._command: Watchdog[list[float]] = Watchdog("cmd_vel")
        self._odom: Watchdog[tuple[float, list[float]]] = Watchdog("odom")
        self._allocation: Watchdog[list[float]] = Watchdog("allocation/status")
        self._permit, self._last_permit = PermitWatch(params.supervised), Permit()
        self._heard_allocator = self._blind = self._ever_cut = False
        self._rejected_depths = 0
        self._disabled: tuple[str, ...] = ()
        self._last_stamp: float | None = None
        self._stop_reason, self._cut = self._command.problem, ""
        self._law = ControlLaw(vehicle)
        self._goal, self._ascent = DepthGoal(params, vehicle), Ascent(vehicle)
        self._response = ThrustResponse(vehicle, self._law)
        self.params = params
        self.configure(params)

    def configure(self, params: MotionParams) -> None:
        if params.check_response != self.params.check_response:
            self.release()
        self.params = self._goal.params = params
        self._actuation = Actuation(self.vehicle, self._disabled)
        self._law.configure(params, self._actuation)
        self._limits: list[float] = []
        self._blind_ascent = self._ascent.blind_wrench(params, self._actuation)

    def release(self) -> None:
        """Ends a cut. What was learned from the faulty thrust is forgotten."""
        if self._cut:
            self._cut = ""
            self._law.restart(forget=True)
        self._goal.release()
        self._response.reset()

    def set_permit(self, permit: Permit) -> None:
        self._permit.feed(permit)
        if self._permit.take_release():
            self.release()

    def set_guidance(self, guidance: Guidance) -> None:
        self._goal.guidance = guidance

    def set_command(self, stamp: float, twist: Vector) -> None:
        if math.hypot(*twist) < _PLAUSIBLE_SPEED:
            self._command.feed(stamp, [*twist])
        else:
            self._command.reject("not a finite, plausible velocity")

    def set_state(self, state: NavState) -> None:
        velocity = floats(state.velocity_body) + floats(state.angular_velocity)
        orientation, depth = floats(state.orientation), -float(state.position[2])
        if not (math.hypot(*velocity) < _PLAUSIBLE_SPEED and math.isfinite(depth)):
            self._odom.reject("not finite and plausible")
        elif not 0.5 < math.hypot(*orientation) < 2.0:
            self._odom.reject("without a valid orientation")
        else:
            self._odom.feed(state.stamp, (state.stamp, [*velocity, *orientation, depth]))

    def set_depth(self, depth: float) -> None:
        """Metres down. It holds until the next one, or until a command has a vertical speed."""
        if 0.0 <= depth < math.inf:
            self._goal.setpoint = depth
        else:
            self._rejected_depths += 1

    def set_allocation(self, status: AllocationStatus) -> None:
        self._heard_allocator = True
        undelivered = floats(status.undelivered)
        limits = floats(status.min_thrust) + floats(status.max_thrust)
        if not math.isfinite(sum(undelivered) + sum(limits)):
            self._allocation.reject("not finite")
            return
        self._allocation.feed(status.stamp, [] if status.stop_reason else undelivered)
        if status.disabled != self._disabled:
            self._disabled = status.disabled
            self.configure(self.params)
            if not self._cut:  # what a lost thruster did not give says nothing about the others
                self._response.reset()
        if limits != self._limits and status.thrusters == self._names:
            self._limits = limits
            if len(status.min_thrust) == len(status.max_thrust) == len(self._names):
                self._law.values["min_thrust"][:] = status.min_thrust
                self._law.values["max_thrust"][:] = status.max_thrust

    def stop_reason(self, now: float) -> str:
        """Why `step` would give a zero wrench now; empty if it would not."""
        return self._reason(now, self._permit.at(now))

    def steps_without_odometry(self, now: float) -> bool:
        """Whether a step is due although no new state has come: to stop, or to surface without one."""
        return bool(self.stop_reason(now)) or not self._has_odometry(now)

    def step(self, now: float) -> Array:
        """The wrench (X, Y, Z, K, M, N) in base_link."""
        permit = self._last_permit = self._permit.at(now)
        self._stop_reason = self._reason(now, permit)
        self._blind = permit.surface and not (
            self._stop_reason or (self._has_odometry(now) and not self._cut)
        )
        if self._stop_reason or self._blind:
            if self._last_stamp is not None:
                self._rest()
                self._goal.restart()
            return self._blind_ascent.copy() if self._blind else np.zeros(6)
        (stamp, state), undelivered = self._odom.value, self._undelivered(now)
        if self._last_stamp is None or not undelivered:
            self._rest()
            self._last_stamp, undelivered = stamp, _NOTHING
        # By the state's stamp, so that neither a coarse clock nor a repeated state is integrated.
        dt = min(stamp - self._last_stamp, _LONGEST_TICK) if stamp > self._last_stamp else 0.0
        self._last_stamp = stamp
        command = self._steer_depth(now, state[-1], permit.surface) if self._dives else self._command.value
        wrench = self._law.advance(dt, now - stamp, state, command, undelivered)
        if self._response.testing or self._goal.sunk or self._law.values["suspicion"].item(0) > PATIENCE:
            self._check_response(now, dt)
        return self.step(now) if self._cut else wrench

    def health(self) -> Iterable[Health]:
        """The report named "thrust response" comes only once there has been such a fault."""
        reports = [Health("motion control", *self._condition(), self._figures())]
        if self._cut:
            reports.append(Health("thrust response", Level.ERROR, f"cut until a release: {self._cut}"))
        elif self._ever_cut:
            reports.append(Health("thrust response", Level.OK, "released"))
        return reports

    def _condition(self) -> tuple[Level, str]:
        permit, lift = self._last_permit, PITCH if self._ascent.speed else HEAVE
        needed = (SURGE, lift, YAW) if self._dives else (SURGE, YAW)
        if self._stop_reason:
            withheld = not permit.thrust and permit.reason != NO_PERMIT
            return Level.OK if withheld else Level.WARN, f"zero wrench: {self._stop_reason}"
        if lacking := [AXES[axis] for axis in needed if not self._actuation.controllable[axis]]:
            return Level.ERROR, f"the thrusters cannot control {', '.join(lacking)}"
        if self._blind:
            return Level.WARN, f"surfacing without feedback: {self._cut or self._odom.problem}"
        if warning := (self._heard_allocator and self._allocation.problem) or self._goal.warning:
            return Level.WARN, warning
        return Level.OK, "surfacing" if permit.surface and self._dives else "following cmd_vel"

    def _figures(self) -> dict[str, float | int | str]:
        values, waves = self._law.values, self._law.waves
        figures: dict[str, float | int | str] = {
            **self._command.rejected,
            **self._odom.rejected,
            **self._allocation.rejected,
            "current": math.hypot(*values["current"][:2]),
            "thrust tests": self._response.tests,
        }
        if self._rejected_depths:
            figures["depth_setpoint is negative or not finite"] = self._rejected_depths
        if self._goal.depth is not None:
            figures["depth held"] = self._goal.depth
        if waves.strength:
            figures["wave period"] = math.tau / waves.frequencies[SURGE]
        for axis in self._actuation.controlled_axes:
            figures[f"{AXES[axis]} bandwidth"] = values["bandwidth"].item(axis)
            figures[f"{AXES[axis]} integral"] = values["integral"].item(axis)
        return figures

    def _reason(self, now: float, permit: Permit) -> str:
        if not permit.thrust:
            return permit.reason or "the supervisor permits no thrust"
        if permit.surface and self._dives and (not self._cut or self._may_lift(now)):
            return ""
        if self._cut:
            return self._cut
        if not self._command.is_fresh(now, self.params.cmd_vel_timeout):
            return self._command.problem
        return "" if self._has_odometry(now) else self._odom.problem

    def _has_odometry(self, now: float) -> bool:
        return self._odom.is_fresh(now, self.params.odom_timeout)

    def _may_lift(self, now: float) -> bool:
        """After a cut: with thrusters that had no part in the fault, as far as the surface."""
        is_up = self._has_odometry(now) and self._odom.value[1][-1] < self._goal.surface
        return not is_up and self._ascent.is_clear_of(self._response.failed, self._actuation)

    def _rest(self) -> None:
        self._last_stamp = None
        self._law.restart()
        self._response.end_test()

    def _steer_depth(self, now: float, depth: float, surfacing: bool) -> list[float]:
        """Gives the law its depth, and returns the command."""
        fresh = not surfacing or self._command.is_fresh(now, self.params.cmd_vel_timeout)
        command, goal, values = self._command.value if fresh else _NOTHING, self._goal, self._law.values
        values["goal"][:] = goal.update(now, depth, values["sinking"].item(0), command[HEAVE], surfacing)
        values["learning"][HEAVE], values["afloat"][0] = not goal.surfaced, goal.afloat
        return self._ascent.command(command) if surfacing and not goal.surfaced else command

    def _check_response(self, now: float, dt: float) -> None:
        if self.params.check_response:
            self._response.update(now, dt)
            self._cut = self._response.finding or self._goal.sunk
            self._ever_cut |= bool(self._cut)

    def _undelivered(self, now: float) -> list[float]:
        """Empty while the allocator is stopped or gone. Another maker's allocator is never heard."""
        if self._allocation.is_fresh(now, _STATUS_TIMEOUT):
            return self._allocation.value
        return [] if self._heard_allocator else _NOTHING
