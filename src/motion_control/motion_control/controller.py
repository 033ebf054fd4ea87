"""From cmd_vel and a depth to a wrench, with the watchdogs that stop it."""

import math
from collections.abc import Iterable

import numpy as np

from motion_control.hold import DepthAndAttitudeHold, blind_ascent
from motion_control.params import MotionParams
from motion_control.velocity_loops import NO_RESTORING, VelocityLoops
from seafleet_core import Array, Health, InputError, Level, NavState, Vehicle
from seafleet_core.actuation import HEAVE, SURGE, YAW, Actuation, AllocationStatus
from seafleet_core.dynamics import AXES
from seafleet_core.frames import Vector, floats
from seafleet_core.guidance import Guidance
from seafleet_core.permit import Permit, PermitWatch
from seafleet_core.watchdog import Watchdog

_LONGEST_TICK = 0.5  # s
_STATUS_TIMEOUT = 0.5  # s
_PLAUSIBLE_SPEED = 100.0  # m/s or rad/s


class MotionController:
    """Give it each input as it arrives, and call `step` after each new state.

    While `steps_without_odometry`, call `step` at 10 Hz as well.

    A command is (u, v, w, p, q, r). An AUV takes u and v as level, w as up and r as about the
    vertical, whatever attitude it holds; p and q are not used.
    """

    def __init__(self, params: MotionParams, vehicle: Vehicle) -> None:
        if not vehicle.thrusters:
            raise InputError(f"vehicle '{vehicle.name}' has no thrusters")
        self.vehicle = vehicle
        self._names = tuple(thruster.name for thruster in vehicle.thrusters)
        self._hold = DepthAndAttitudeHold(params, vehicle.body)
        self._command: Watchdog[Array] = Watchdog("cmd_vel")
        self._odom: Watchdog[NavState] = Watchdog("odom")
        self._allocation: Watchdog[AllocationStatus] = Watchdog("allocation/status")
        self._permit = PermitWatch(params.supervised)
        self._blind = False
        self._heard_allocator = False
        self._rejected_depths = 0
        self._disabled: tuple[str, ...] = ()
        self._last_stamp: float | None = None
        self._stop_reason = self._command.problem
        self._loops = VelocityLoops(params, vehicle)
        self.configure(params)

    def configure(self, params: MotionParams) -> None:
        self.params = params
        self._actuation = Actuation(self.vehicle, self._disabled)
        self._loops.configure(params, self._actuation)
        self._hold.configure(params)
        self._blind_ascent = blind_ascent(params, self.vehicle, self._actuation)

    def set_permit(self, permit: Permit) -> None:
        self._permit.feed(permit)

    def set_guidance(self, guidance: Guidance) -> None:
        self._hold.guidance = guidance

    def set_command(self, stamp: float, twist: Vector) -> None:
        if math.hypot(*twist) < _PLAUSIBLE_SPEED:
            self._command.feed(stamp, np.array(twist, dtype=float))
        else:
            self._command.reject("not a finite, plausible velocity")

    def set_state(self, state: NavState) -> None:
        speed = math.hypot(*floats(state.velocity_body), *floats(state.angular_velocity))
        if not (speed < _PLAUSIBLE_SPEED and math.isfinite(state.position[2])):
            self._odom.reject("not finite and plausible")
        elif not 0.5 < math.hypot(*floats(state.orientation)) < 2.0:
            self._odom.reject("without a valid orientation")
        else:
            self._odom.feed(state.stamp, state)

    def set_depth(self, depth: float) -> None:
        """Metres down. It holds until the next one, or until a command has a vertical speed."""
        if 0.0 <= depth < math.inf:
            self._hold.setpoint = depth
        else:
            self._rejected_depths += 1

    def set_allocation(self, status: AllocationStatus) -> None:
        self._heard_allocator = True
        numbers = floats(status.undelivered) + floats(status.min_thrust) + floats(status.max_thrust)
        if not all(map(math.isfinite, numbers)):
            self._allocation.reject("not finite")
            return
        self._allocation.feed(status.stamp, status)
        if status.disabled != self._disabled:
            self._disabled = status.disabled
            self.configure(self.params)
        complete = len(status.min_thrust) == len(status.max_thrust) == len(self._names)
        if complete and status.thrusters == self._names:
            self._loops.thrust_range = (status.min_thrust, status.max_thrust)

    def stop_reason(self, now: float) -> str:
        """Why `step` would give a zero wrench now; empty if it would not."""
        permit = self._permit.at(now)
        if not permit.thrust:
            return permit.reason or "the supervisor permits no thrust"
        if self._must_surface(permit):
            return ""
        if not self._command.is_fresh(now, self.params.cmd_vel_timeout):
            return self._command.problem
        if not self._odom.is_fresh(now, self.params.odom_timeout):
            return self._odom.problem
        return ""

    def steps_without_odometry(self, now: float) -> bool:
        """Whether a step is due although no new state has come: to stop, or to surface without one."""
        return bool(self.stop_reason(now)) or not self._odom.is_fresh(now, self.params.odom_timeout)

    def step(self, now: float) -> Array:
        """The wrench (X, Y, Z, K, M, N) in base_link."""
        self._stop_reason = self.stop_reason(now)
        self._blind = not (self._stop_reason or self._odom.is_fresh(now, self.params.odom_timeout))
        if self._stop_reason or self._blind:
            self._last_stamp = self._hold.depth = None
            self._loops.reset(np.zeros(6))
            return self._blind_ascent.copy() if self._blind else np.zeros(6)
        self._hold.surfacing = self._must_surface(self._permit.at(now))
        self._hold.guidance = self._hold.guidance.at(now)
        commanded = self._command.is_fresh(now, self.params.cmd_vel_timeout)
        state, command = self._odom.value, self._command.value if commanded else np.zeros(6)
        velocity = np.concatenate([state.velocity_body, state.angular_velocity])
        undelivered = self._undelivered(now)
        if self._last_stamp is None or undelivered is None:
            self._loops.reset(velocity)
            self._last_stamp, undelivered = state.stamp, np.zeros(6)
        # By the state's stamp, so that neither a coarse clock nor a repeated state is integrated.
        dt = min(max(state.stamp - self._last_stamp, 0.0), _LONGEST_TICK)
        self._last_stamp = state.stamp
        restoring = NO_RESTORING
        if self.vehicle.kind == "auv":
            command = self._hold.body_command(command, state, self._loops.bandwidth)
            restoring = self._hold.restoring(state)
            self._loops.learning[HEAVE] = not self._hold.surfaced
        return self._loops.wrench(command, velocity, restoring, undelivered, dt)

    def health(self) -> Iterable[Health]:
        needed = (SURGE, HEAVE, YAW) if self.vehicle.kind == "auv" else (SURGE, YAW)
        lacking = [AXES[axis] for axis in needed if not self._actuation.controllable[axis]]
        level, message = Level.OK, "surfacing" if self._hold.surfacing else "following cmd_vel"
        if self._stop_reason:
            level, message = Level.WARN, f"zero wrench: {self._stop_reason}"
        elif lacking:
            level, message = Level.ERROR, f"the thrusters cannot control {', '.join(lacking)}"
        elif self._blind:
            level, message = Level.WARN, f"surfacing without feedback: {self._odom.problem}"
        elif self._heard_allocator and self._allocation.problem:
            level, message = Level.WARN, self._allocation.problem
        values: dict[str, float | int | str] = {
            **self._command.rejected,
            **self._odom.rejected,
            **self._allocation.rejected,
        }
        if self._rejected_depths:
            values["depth_setpoint is negative or not finite"] = self._rejected_depths
        if self._hold.depth is not None:
            values["depth held"] = self._hold.depth
        for axis in self._actuation.controlled_axes:
            values[f"{AXES[axis]} bandwidth"] = float(self._loops.bandwidth[axis])
            values[f"{AXES[axis]} integral"] = float(self._loops.integral[axis])
        return [Health("motion control", level, message, values)]

    def _must_surface(self, permit: Permit) -> bool:
        return permit.surface and self.vehicle.kind == "auv"

    def _undelivered(self, now: float) -> Array | None:
        """None while the allocator is stopped or gone. Another maker's allocator is never heard."""
        if self._allocation.is_fresh(now, _STATUS_TIMEOUT):
            status = self._allocation.value
            return None if status.stop_reason else status.undelivered
        return None if self._heard_allocator else np.zeros(6)
