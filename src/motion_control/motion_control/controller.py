"""From cmd_vel and a depth to a wrench, with the watchdogs that stop it."""

import math
from collections.abc import Iterable
from struct import Struct

import numpy as np

from motion_control.ascent import Ascent
from motion_control.control_law import configure_law, control_law
from motion_control.depth_goal import DepthGoal
from motion_control.params import MotionParams
from motion_control.thrust_response import PATIENCE, ThrustTest
from seafleet_core import Array, Health, InputError, Level, NavState, Vehicle
from seafleet_core.actuation import HEAVE, PITCH, SURGE, SWAY, YAW, Actuation, AllocationStatus
from seafleet_core.dynamics import AXES
from seafleet_core.frames import Vector, floats
from seafleet_core.guidance import Guidance
from seafleet_core.permit import Permit, PermitWatch
from seafleet_core.watchdog import Watchdog
from seafleet_core.wave_filter import WaveFilter

_LONGEST_TICK = 0.5  # s
_STATUS_TIMEOUT = 0.5  # s
_PLAUSIBLE_SPEED = 100.0  # m/s or rad/s
_NOTHING = [0.0] * 6
_TICK = Struct("25d")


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
        self._allocation: Watchdog[list[float] | None] = Watchdog("allocation/status")
        self._permit = PermitWatch(params.supervised)
        self._heard_allocator = self._blind = self._surfacing = self._ever_cut = False
        self._rejected_depths = 0
        self._disabled: tuple[str, ...] = ()
        self._last_stamp: float | None = None
        self._stop_reason, self._cut = self._command.problem, ""
        self._law = control_law(vehicle)
        self._values = self._law.values
        self._goal, self._ascent = DepthGoal(params, vehicle), Ascent(vehicle)
        self._test = ThrustTest(vehicle, self._law)
        self._waves = WaveFilter(3, last_is_yaw=not self._dives)
        self._wave_axes = [SURGE, SWAY, HEAVE if self._dives else YAW]
        self.configure(params)

    def configure(self, params: MotionParams) -> None:
        self.params = self._goal.params = params
        self._actuation = Actuation(self.vehicle, self._disabled)
        configure_law(self._law, params, self.vehicle, self._actuation)
        self._limits: list[float] = []
        self._blind_ascent = self._ascent.blind_wrench(params, self._actuation)
        if not params.check_response:
            self.release()

    def release(self) -> None:
        """Ends a cut. What was learned from the faulty thrust is forgotten."""
        if self._cut:
            self._cut = ""
            self._law.restart(forget=True)
            self._goal.restart()
        self._test.reset()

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
        undelivered, limits = (
            floats(status.undelivered),
            floats(status.min_thrust) + floats(status.max_thrust),
        )
        if not math.isfinite(sum(undelivered) + sum(limits)):
            self._allocation.reject("not finite")
            return
        self._allocation.feed(status.stamp, [] if status.stop_reason else undelivered)
        if status.disabled != self._disabled:
            self._disabled = status.disabled
            self.configure(self.params)
            self._forgive()
        if limits != self._limits and status.thrusters == self._names:
            self._limits = limits
            if len(status.min_thrust) == len(status.max_thrust) == len(self._names):
                self._values["min_thrust"][:] = status.min_thrust
                self._values["max_thrust"][:] = status.max_thrust

    def stop_reason(self, now: float) -> str:
        """Why `step` would give a zero wrench now; empty if it would not."""
        return self._reason(now, self._permit.at(now))

    def steps_without_odometry(self, now: float) -> bool:
        """Whether a step is due although no new state has come: to stop, or to surface without one."""
        return bool(self.stop_reason(now)) or not self._odom.is_fresh(now, self.params.odom_timeout)

    def step(self, now: float) -> Array:
        """The wrench (X, Y, Z, K, M, N) in base_link."""
        permit = self._permit.at(now)
        self._stop_reason = self._reason(now, permit)
        self._surfacing = permit.surface and self._dives and not self._stop_reason
        self._blind = self._surfacing and bool(
            self._cut or not self._odom.is_fresh(now, self.params.odom_timeout)
        )
        if self._stop_reason or self._blind:
            if self._last_stamp is not None:
                self._rest()
                self._goal.restart()
            return self._blind_ascent.copy() if self._blind else np.zeros(6)
        stamp, state = self._odom.value
        undelivered = self._undelivered(now)
        if self._last_stamp is None or not undelivered:
            self._rest()
            self._last_stamp, undelivered = stamp, _NOTHING
        # By the state's stamp, so that neither a coarse clock nor a repeated state is integrated.
        dt = min(stamp - self._last_stamp, _LONGEST_TICK) if stamp > self._last_stamp else 0.0
        self._last_stamp, values = stamp, self._values
        command = self._steer_depth(now, state) if self._dives else self._command.value
        rocking = (0.0, 0.0 if values["suspicion"].item(0) else state[3]) if self._dives else state[3:5]
        if self._waves.feel(dt, *rocking) or self._in_waves:
            self._filter_waves(dt, state)
        _TICK.pack_into(self._law.inputs, 0, *state, *command, *undelivered, dt, now - stamp)
        self._law.tick()
        if self._test.running or self._goal.sunk or values["suspicion"][0] > PATIENCE:
            self._check_response(now, dt)
            if self._cut:
                return self.step(now)
        return values["wrench"].copy()

    def health(self) -> Iterable[Health]:
        lift = PITCH if self._ascent.speed else HEAVE
        needed = (SURGE, lift, YAW) if self._dives else (SURGE, YAW)
        lacking = [AXES[axis] for axis in needed if not self._actuation.controllable[axis]]
        level, message = Level.OK, "surfacing" if self._surfacing else "following cmd_vel"
        if self._stop_reason:
            level, message = Level.WARN, f"zero wrench: {self._stop_reason}"
        elif lacking:
            level, message = Level.ERROR, f"the thrusters cannot control {', '.join(lacking)}"
        elif self._blind:
            level, message = Level.WARN, f"surfacing without feedback: {self._cut or self._odom.problem}"
        elif self._heard_allocator and self._allocation.problem:
            level, message = Level.WARN, self._allocation.problem
        elif self._goal.warning:
            level, message = Level.WARN, self._goal.warning
        reports = [Health("motion control", level, message, self._figures())]
        if self._cut:
            reports.append(
                Health("thrust response", Level.ERROR, f"thrust is cut until a release: {self._cut}")
            )
        elif self._ever_cut:
            reports.append(Health("thrust response", Level.OK, "released"))
        return reports

    def _figures(self) -> dict[str, float | int | str]:
        figures: dict[str, float | int | str] = {
            **self._command.rejected,
            **self._odom.rejected,
            **self._allocation.rejected,
        }
        if self._rejected_depths:
            figures["depth_setpoint is negative or not finite"] = self._rejected_depths
        if self._goal.depth is not None:
            figures["depth held"] = self._goal.depth
        for axis in self._actuation.controlled_axes:
            figures[f"{AXES[axis]} bandwidth"] = self._values["bandwidth"].item(axis)
            figures[f"{AXES[axis]} integral"] = self._values["integral"].item(axis)
        figures["current"] = math.hypot(*self._values["current"][:2])
        figures["thrust tests"] = self._test.count
        if self._waves.strength:
            figures["wave period"] = math.tau / self._waves.frequencies[SURGE]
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
        if not self._odom.is_fresh(now, self.params.odom_timeout):
            return self._odom.problem
        return ""

    def _may_lift(self, now: float) -> bool:
        """After a cut: with thrusters that had no part in the fault, as far as the surface."""
        if (
            self._odom.is_fresh(now, self.params.odom_timeout)
            and self._odom.value[1][-1] < 3.0 * self._goal.awash
        ):
            return False
        return self._ascent.is_clear_of(self._test.failed, self._actuation)

    def _rest(self) -> None:
        self._last_stamp = None
        self._law.restart()
        self._waves.restart()
        self._test.cancel()
        self._in_waves = True

    def _forgive(self) -> None:
        """The thrust that a lost thruster did not give says nothing about the others."""
        self._values["suspicion"][0] = self._values["spin"][0] = 0.0
        if not self._cut:
            self._test.reset()

    def _steer_depth(self, now: float, state: list[float]) -> list[float]:
        """Gives the law its depth, and returns the command."""
        fresh = not self._surfacing or self._command.is_fresh(now, self.params.cmd_vel_timeout)
        command, goal, values = self._command.value if fresh else _NOTHING, self._goal, self._values
        goal_now = goal.update(now, state[-1], values["sinking"].item(0), command[HEAVE], self._surfacing)
        values["goal"][:] = goal_now
        values["learning"][HEAVE], values["afloat"][0] = not goal.surfaced, goal.afloat
        if self._surfacing and self._ascent.speed > command[SURGE] and not goal.surfaced:
            moving = command[SURGE] > 0.0
            return [self._ascent.speed, 0.0, 0.0, 0.0, 0.0, command[YAW] if moving else self._ascent.yaw_rate]
        return command

    def _filter_waves(self, dt: float, state: list[float]) -> None:
        waves, values, axes = self._waves, self._values, self._wave_axes
        self._in_waves = waves.strength > 0.0
        if self._in_waves:
            waves.separate(dt, [state[axis] for axis in axes], values["expected"][axes].tolist())
        values["wave_velocity"][axes], values["wave_displacement"][axes] = waves.velocity, waves.displacement
        values["calm"][0] = 1.0 - waves.strength

    def _check_response(self, now: float, dt: float) -> None:
        if self.params.check_response:
            variances = np.zeros(6)
            variances[self._wave_axes] = self._waves.variances
            self._test.update(now, dt, variances)
            self._cut = self._test.finding if self._test.failed else self._goal.sunk
            self._ever_cut |= bool(self._cut)
        else:
            self._goal.sunk = ""
            self._forgive()

    def _undelivered(self, now: float) -> list[float] | None:
        """Empty while the allocator is stopped or gone. Another maker's allocator is never heard."""
        if self._allocation.is_fresh(now, _STATUS_TIMEOUT):
            return self._allocation.value
        return None if self._heard_allocator else _NOTHING
