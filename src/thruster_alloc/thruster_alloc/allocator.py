"""From a wrench to thrusts, with the watchdog that stops them."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from seafleet_core import Array, Health, InputError, Level, NavState, Vehicle
from seafleet_core.actuation import Actuation, AllocationStatus
from seafleet_core.dynamics import AXES, restoring_wrench
from seafleet_core.frames import Vector
from seafleet_core.permit import Permit, PermitWatch
from seafleet_core.watchdog import Watchdog
from thruster_alloc.motors import Motors
from thruster_alloc.params import AllocatorParams, check_names, per_thruster
from thruster_alloc.solvers import Problem, make_solver
from thruster_alloc.thrust_table import load_thrust_table

_HUGE = 1e9  # N; a greater demand is scaled down to this, so that no product overflows
_AT_LIMIT = 1e-6  # N
_LONGEST_TICK = 0.25  # s; rate limits save up no more than this
_WEIGHT_POWERS = {"uniform": 0, "power_saving": 1, "load_balancing": 2}


class ThrustAllocator:
    """`allocate` answers one question; `set_wrench` and `step` drive a vehicle.

    Wrenches are (X, Y, Z, K, M, N) in base_link. Thrusts are newtons, in the order of `names`.
    """

    def __init__(self, params: AllocatorParams, vehicle: Vehicle) -> None:
        if not vehicle.thrusters:
            raise InputError(f"vehicle '{vehicle.name}' has no thrusters")
        self.vehicle = vehicle
        self.names = tuple(thruster.name for thruster in vehicle.thrusters)
        self._wrench: Watchdog[Array] = Watchdog("wrench")
        self._odom: Watchdog[NavState] = Watchdog("odom")
        self._permit = PermitWatch(params.supervised)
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
        check_names(params.disabled, self.names, "disabled")
        if params.compensate_restoring and (vehicle.body is None or vehicle.kind == "usv"):
            raise InputError(
                f"compensate_restoring needs an auv with a 'body', which '{vehicle.name}' is not"
            )
        motors = Motors(params.command, self.names, self._table) if self._table else None
        actuation = Actuation(vehicle, params.disabled)
        self._solve = make_solver(_problem(params, vehicle, actuation), params)
        self.params, self.actuation, self._motors = params, actuation, motors
        self._rates = np.array([each.max_rate or params.max_rate or math.inf for each in vehicle.thrusters])
        self._rate_limited = bool(np.isfinite(self._rates).any())
        self._update_limits()

    def variant(self, changes: Mapping[str, Any]) -> "ThrustAllocator":
        """For what-if questions: the same vehicle, table and voltage, with other parameters."""
        other = copy.copy(self)
        other._wrench, other._odom = Watchdog("wrench"), Watchdog("odom")
        other._permit = PermitWatch()
        other.configure(self.params.updated(changes))
        return other

    def set_enabled(self, name: str, enabled: bool) -> None:
        check_names([name], self.names, "thruster")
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
        return self._thrust(wrench, self.min_thrust, self.max_thrust)

    def settled(self, wrench: Array, state: NavState) -> AllocationStatus:
        """What `step` would come to once the rate limits no longer held it back."""
        return self._follow(state.stamp, wrench, state, self.min_thrust, self.max_thrust)

    def set_wrench(self, stamp: float, wrench: Vector) -> None:
        demand = np.array(wrench, dtype=float)
        if all(map(math.isfinite, demand.tolist())):
            self._wrench.feed(stamp, demand)
        else:
            self._wrench.reject("not finite")

    def set_state(self, state: NavState) -> None:
        """Only `compensate_restoring` needs it."""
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
        if self.params.compensate_restoring and not self._odom.is_fresh(now, self.params.odom_timeout):
            return self._odom.problem
        return ""

    def step(self, now: float) -> AllocationStatus:
        """The `thrust` to command now, and what comes of it. A stop ignores the rate limits."""
        if reason := self.stop_reason(now):
            return self.stop(now, reason)
        state = self._odom.value if self.params.compensate_restoring else None
        self.status = self._follow(now, self._wrench.value, state, *self._bounds(now - self.status.stamp))
        return self.status

    def stop(self, now: float, reason: str) -> AllocationStatus:
        self.status = self._stopped(now, reason)
        return self.status

    def health(self) -> Iterable[Health]:
        status, disabled = self.status, self.params.disabled
        lost = [AXES[i] for i in self._designed_axes if not self.actuation.controllable[i]]
        level, notes = Level.OK, []
        if status.stop_reason:
            level, notes = Level.WARN, [f"zero thrust: {status.stop_reason}"]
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
        if self._rejected_voltages:
            values["voltage is not positive and finite"] = self._rejected_voltages
        return [Health("allocation", level, "; ".join(notes) or "following the wrench", values)]

    @property
    def _voltage(self) -> float:
        return self._measured_voltage or self.params.command.voltage or math.nan

    def _update_limits(self) -> None:
        astern, ahead = self._table.limits(self._voltage) if self._table else (-math.inf, math.inf)
        self.min_thrust: Array = np.maximum(self.actuation.min_thrust, astern)
        self.max_thrust: Array = np.minimum(self.actuation.max_thrust, ahead)

    def _follow(
        self, now: float, demand: Array, state: NavState | None, lower: Array, upper: Array
    ) -> AllocationStatus:
        if self.params.compensate_restoring and self.vehicle.body and state:
            demand = demand - restoring_wrench(
                self.vehicle.body, state.rot_world_body, self.params.water_density
            )
        thrust = self._thrust(demand, lower, upper)
        # A thruster that idles at a limit of zero is not saturated.
        saturated = [
            name
            for name, given, low, high in zip(
                self.names, thrust.tolist(), lower.tolist(), upper.tolist(), strict=True
            )
            if not low + _AT_LIMIT < given < high - _AT_LIMIT and abs(given) > _AT_LIMIT
        ]
        return self._status(now, "", demand, thrust, tuple(saturated))

    def _thrust(self, wrench: Vector, lower: Array, upper: Array) -> Array:
        demand = np.asarray(wrench, dtype=float)
        if not math.hypot(*demand.tolist()) < _HUGE:
            if not np.isfinite(demand).all():
                return np.zeros(len(lower))
            demand = demand / np.abs(demand).max() * _HUGE
        return self._solve(demand, lower, upper)

    def _bounds(self, elapsed: float) -> tuple[Array, Array]:
        """What the rate limits allow from the last thrust. The thrust limits come first."""
        if not self._rate_limited:
            return self.min_thrust, self.max_thrust
        change = self._rates * min(max(elapsed, 1e-12), _LONGEST_TICK)
        last, low, high = self.status.thrust, self.min_thrust, self.max_thrust
        return np.clip(last - change, low, high), np.clip(last + change, low, high)

    def _stopped(self, now: float, reason: str) -> AllocationStatus:
        return self._status(now, reason, np.zeros(6), np.zeros(len(self.names)), ())

    def _status(
        self, now: float, reason: str, demand: Array, thrust: Array, saturated: tuple[str, ...]
    ) -> AllocationStatus:
        achieved = self.actuation.matrix.dot(thrust)
        return AllocationStatus(
            stamp=now,
            stop_reason=reason,
            achieved=achieved,
            undelivered=demand - achieved,
            controllable=self.actuation.controllable,
            thrusters=self.names,
            thrust=thrust,
            min_thrust=self.min_thrust,
            max_thrust=self.max_thrust,
            saturated=saturated,
            disabled=self.params.disabled,
        )


def _problem(params: AllocatorParams, vehicle: Vehicle, actuation: Actuation) -> Problem:
    count = len(vehicle.thrusters)
    greatest = np.array([max(each.max_thrust, -each.min_thrust) for each in vehicle.thrusters])
    greatest[greatest == 0.0] = greatest.max() or 1.0
    factors = per_thruster(params.thruster_weights, count, 1.0, "thruster_weights")
    return Problem(
        actuation,
        axis_weights=np.where(np.isin(range(6), actuation.free_axes), params.axis_weights, 0.0),
        weights=factors / greatest ** _WEIGHT_POWERS[params.weighting],
        costs=per_thruster(params.thruster_costs, count, 0.0, "thruster_costs"),
    )
