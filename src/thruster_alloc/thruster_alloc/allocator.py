"""From a wrench to thrusts and angles, with the watchdog that stops them."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from seafleet_core import Array, Health, InputError, Level, NavState, Vehicle
from seafleet_core.actuation import SURGE, Actuation, AllocationStatus
from seafleet_core.dynamics import AXES, restoring_wrench
from seafleet_core.frames import Vector
from seafleet_core.permit import NO_PERMIT, Permit, PermitWatch
from seafleet_core.watchdog import Watchdog
from thruster_alloc.fin_speed import FinSpeed
from thruster_alloc.motors import Motors
from thruster_alloc.params import AllocatorParams, check_names
from thruster_alloc.servo_allocation import ServoAllocation, Setting
from thruster_alloc.solvers import Problem, make_solver
from thruster_alloc.thrust_table import load_thrust_table

_HUGE = 1e9  # N; a greater demand is scaled down to this, so that no product overflows
_AT_LIMIT = 1e-6  # N or rad
_LONGEST_TICK = 0.25  # s; rate limits save up no more than this
_NO_ANGLES, _NOT_FINITE = np.zeros(0), np.zeros(6)


class ThrustAllocator:
    """`allocate` answers one question; `set_wrench` and `step` drive a vehicle.

    Wrenches are (X, Y, Z, K, M, N) in base_link. Thrusts are newtons, in the order of `names`.
    The angles of fins and steering are radians, in the order of `servos`.
    """

    def __init__(self, params: AllocatorParams, vehicle: Vehicle) -> None:
        if not vehicle.thrusters:
            raise InputError(f"vehicle '{vehicle.name}' has no thrusters")
        self.vehicle = vehicle
        self.names = tuple(thruster.name for thruster in vehicle.thrusters)
        self.servos = tuple(vehicle.servos)
        self._speed = FinSpeed(vehicle)
        self._wrench: Watchdog[Array] = Watchdog("wrench")
        self._odom: Watchdog[NavState] = Watchdog("odom")
        self._permit = PermitWatch(params.supervised)
        self._stop_is_ordered = False
        self._measured_voltage: float | None = None
        self._rejected_voltages = 0
        self._designed_axes = Actuation(vehicle).controlled_axes
        command = params.command
        self._table = load_thrust_table(command.table, command.force_unit) if command.table else None
        self.configure(params)
        self.status = self._stopped(-math.inf, self._wrench.problem)

    def configure(self, params: AllocatorParams) -> None:
        """Takes new parameters, or raises `InputError` and keeps the old ones."""
        vehicle = self.vehicle
        check_names(params.disabled, self.names + self.servos, "disabled")
        if params.compensate_restoring and (vehicle.body is None or vehicle.kind == "usv"):
            raise InputError(
                f"compensate_restoring needs an auv with a 'body', which '{vehicle.name}' is not"
            )
        motors = Motors(params.command, self.names, self._table) if self._table else None
        actuation = Actuation(vehicle, params.disabled)
        problem = Problem.of(params, vehicle, actuation)
        servos = ServoAllocation(vehicle, problem, params) if self.servos else None
        if not servos:
            self._solve = make_solver(problem, params)
        self.params, self.actuation, self._motors, self._servos = params, actuation, motors, servos
        self._rates = np.array([each.max_rate or params.max_rate or math.inf for each in vehicle.thrusters])
        self._rate_limited = bool(np.isfinite(self._rates).any())
        self._update_limits()

    def variant(self, changes: Mapping[str, Any]) -> "ThrustAllocator":
        """For what-if questions: the same vehicle, table and voltage, with other parameters."""
        other = copy.copy(self)
        other._wrench, other._odom = Watchdog("wrench"), Watchdog("odom")
        other._permit, other._speed = PermitWatch(), copy.deepcopy(self._speed)
        other.configure(self.params.updated(changes))
        return other

    def set_enabled(self, name: str, enabled: bool) -> None:
        check_names([name], self.names + self.servos, "thruster")
        disabled = [each for each in self.params.disabled if each != name] + ([] if enabled else [name])
        self.configure(self.params.updated({"disabled": disabled}))

    def set_voltage(self, voltage: float) -> None:
        """The supply's, which picks the table's curve and with it the limits. The last one holds."""
        if 0.0 < voltage < math.inf:
            self._measured_voltage = voltage
            self._update_limits()
        else:
            self._rejected_voltages += 1

    def commands(self, thrust: Array) -> Array | None:
        """The motor drivers' PWM or normalised commands; None without a table."""
        return self._motors.commands(thrust, self._voltage) if self._motors else None

    def allocate(self, wrench: Vector) -> Array:
        """The thrusts for a wrench, regardless of time and attitude. A non-finite one gives zeros."""
        demand = _bounded(wrench)
        if demand is _NOT_FINITE:
            return np.zeros(len(self.names))
        if self._servos:
            return self._servos.settled(demand, self._speed.value, self._limits).thrust
        return self._solve(demand, self.min_thrust, self.max_thrust)

    def settled(self, wrench: Array, state: NavState) -> AllocationStatus:
        """What `step` would come to once the rate limits no longer held it back, in still water."""
        demand = self._compensated(wrench, state)
        if self._servos:
            setting = self._servos.settled(_bounded(demand), float(state.velocity_body[0]), self._limits)
        else:
            setting = self._fixed(demand, self._limits)
        return self._status(state.stamp, "", demand, setting, self._limits)

    @property
    def reads_odometry(self) -> bool:
        """Whether `set_state` is of use: for the attitude, or for the speed at the fins."""
        return self.params.compensate_restoring or self._speed.reads_odometry

    def set_wrench(self, stamp: float, wrench: Vector) -> None:
        demand = np.array(wrench, dtype=float)
        if all(map(math.isfinite, demand.tolist())):
            self._wrench.feed(stamp, demand)
        else:
            self._wrench.reject("not finite")

    def set_state(self, state: NavState) -> None:
        if 0.5 < math.hypot(*state.orientation) < 2.0:
            self._odom.feed(state.stamp, state)
        else:
            self._odom.reject("without a valid orientation")

    def set_permit(self, permit: Permit) -> None:
        """The supervisor's. This is the last stage, so it is here that a stop is enforced."""
        self._permit.feed(permit)

    def stop_reason(self, now: float) -> str:
        """Why `step` would give zero thrust now; empty if it would not."""
        permit = self._permit.at(now)
        if not permit.thrust:
            return permit.reason or "the supervisor forbids thrust"
        if not self._wrench.is_fresh(now, self.params.wrench_timeout):
            return self._wrench.problem
        # The way to the surface must not depend on navigation.
        if self.params.compensate_restoring and not (permit.surface or self._fresh_state(now)):
            return self._odom.problem
        return ""

    def step(self, now: float) -> AllocationStatus:
        """The `thrust` to command now, and what comes of it. A stop ignores the rate limits."""
        if reason := self.stop_reason(now):
            return self.stop(now, reason)
        demand = self._wrench.value
        if self.params.compensate_restoring:
            demand = self._compensated(demand, self._fresh_state(now))
        elapsed = min(max(now - self.status.stamp, 1e-12), _LONGEST_TICK)
        bounds = self._bounds(elapsed)
        if self._servos:
            setting = self._servos.step(
                _bounded(demand), self._speed_at(now), self._limits, bounds, self.status.angles, elapsed
            )
        else:
            setting = self._fixed(demand, bounds)
        self.status = self._status(now, "", demand, setting, bounds)
        return self.status

    def stop(self, now: float, reason: str) -> AllocationStatus:
        self._speed_at(now)  # the vehicle coasts
        self._stop_is_ordered = reason != NO_PERMIT and not self._permit.at(now).thrust  # and so no fault
        self.status = self._stopped(now, reason)
        return self.status

    def health(self) -> Iterable[Health]:
        status, disabled = self.status, self.params.disabled
        lost = [AXES[i] for i in self._designed_axes if not self.actuation.controllable[i]]
        level, notes = Level.OK, []
        if status.stop_reason:
            level, notes = (
                Level.OK if self._stop_is_ordered else Level.WARN,
                [f"zero thrust: {status.stop_reason}"],
            )
        elif self._speed.needs_odometry and self._odom.problem:
            level, notes = Level.WARN, [f"the fins stay in the middle: {self._odom.problem}"]
        if disabled:
            level, notes = Level.WARN, [*notes, f"disabled: {', '.join(disabled)}"]
        if lost:
            level, notes = Level.ERROR, [*notes, f"cannot control {', '.join(lost)}"]
        values: dict[str, float | int | str] = {
            "rank": self.actuation.rank,
            "saturated": ", ".join(status.saturated),
            **self._wrench.rejected,
            **self._odom.rejected,
        }
        if self.vehicle.fins:
            values["speed at the fins"] = self._speed.value
        if self._rejected_voltages:
            values["voltage is not positive and finite"] = self._rejected_voltages
        return [Health("allocation", level, "; ".join(notes) or "following the wrench", values)]

    @property
    def _voltage(self) -> float:
        return self._measured_voltage or self.params.command.voltage or math.nan

    def _update_limits(self) -> None:
        astern, ahead = self._table.limits(self._voltage) if self._table else (-math.inf, math.inf)
        self.min_thrust: Array = np.maximum(self.actuation.min_thrust[: len(self.names)], astern)
        self.max_thrust: Array = np.minimum(self.actuation.max_thrust[: len(self.names)], ahead)
        self._limits = self.min_thrust, self.max_thrust

    def _compensated(self, demand: Array, state: NavState | None) -> Array:
        if self.params.compensate_restoring and self.vehicle.body and state:
            return demand - restoring_wrench(
                self.vehicle.body, state.rot_world_body, self.params.water_density
            )
        return demand

    def _fresh_state(self, now: float) -> NavState | None:
        return self._odom.value if self._odom.is_fresh(now, self.params.odom_timeout) else None

    def _speed_at(self, now: float) -> float:
        state = self._fresh_state(now) if self._speed.reads_odometry else None
        return self._speed.advance(now, self.status.achieved[SURGE], state)

    def _fixed(self, demand: Array, bounds: tuple[Array, Array]) -> Setting:
        thrust = self._solve(_bounded(demand), *bounds)
        return Setting(thrust, _NO_ANGLES, self.actuation.matrix.dot(thrust))

    def _bounds(self, elapsed: float) -> tuple[Array, Array]:
        """What the rate limits allow from the last thrust. The thrust limits come first."""
        if not self._rate_limited:
            return self._limits
        change = self._rates * elapsed
        last, low, high = self.status.thrust, self.min_thrust, self.max_thrust
        return np.clip(last - change, low, high), np.clip(last + change, low, high)

    def _status(
        self, now: float, reason: str, demand: Array, setting: Setting, bounds: tuple[Array, Array]
    ) -> AllocationStatus:
        thrust, angles, achieved = setting
        saturated = _at_limits(self.names, thrust, *bounds)
        if self._servos:
            saturated += _at_limits(self.servos, angles, -self._servos.max_angles, self._servos.max_angles)
        return AllocationStatus(  # by position, since keywords would cost a twentieth of a tick
            now,
            reason,
            achieved,
            demand - achieved,
            self.actuation.controllable,
            self.names,
            thrust,
            self.min_thrust,
            self.max_thrust,
            saturated,
            self.params.disabled,
            self.servos,
            angles,
        )

    def _stopped(self, now: float, reason: str) -> AllocationStatus:
        at_rest = Setting(np.zeros(len(self.names)), np.zeros(len(self.servos)), np.zeros(6))
        return self._status(now, reason, np.zeros(6), at_rest, self._limits)


def _bounded(wrench: Vector) -> Array:
    """Zero for a wrench that is not finite, and no greater than `_HUGE`."""
    demand = np.asarray(wrench, dtype=float)
    if math.hypot(*demand.tolist()) < _HUGE:
        return demand
    return demand / np.abs(demand).max() * _HUGE if np.isfinite(demand).all() else _NOT_FINITE


def _at_limits(names: tuple[str, ...], values: Array, lower: Array, upper: Array) -> tuple[str, ...]:
    """An actuator that idles at a limit of zero is not saturated."""
    rows = zip(names, values.tolist(), lower.tolist(), upper.tolist(), strict=True)
    return tuple(
        [
            name
            for name, given, low, high in rows
            if not low + _AT_LIMIT < given < high - _AT_LIMIT and abs(given) > _AT_LIMIT
        ]
    )
