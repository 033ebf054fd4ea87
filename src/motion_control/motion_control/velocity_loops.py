"""Six velocity loops on the vehicle's model, in the body frame (FLU).

    ν̂ = ν + T M⁻¹ (τ_given − D(ν) ν − C(ν) ν + g − I)
    τ = M ω (ν_cmd − ν̂) + D(ν_ref) ν_ref + C(ν̂) ν̂ − g₀ + I,      İ = K_i (ν_ref − ν̂)
    ν̇_ref = ω (ν_cmd − ν_ref) + M⁻¹ (g − g₀ − τ_undelivered)

ν̂ is the velocity after the loop's delay T. Cancelled late, the Munk moment in C would set a fast
hull swinging. ν_ref is what the model would do with the thrust that was really given, so the integral
I sees only what the model does not know: neither a step nor saturation winds it up.
"""

from functools import cached_property
from typing import NamedTuple

import casadi
import numpy as np
from casadi import DM, SX

from motion_control.params import MotionParams
from seafleet_core import Array, Vehicle
from seafleet_core.actuation import SURGE, Actuation
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.dynamics import Hydrodynamics

_PHASE_BUDGET = 0.6  # rad that the delay may cost at the bandwidth
_LINEAR_RANGE = 0.2  # m/s or rad/s; a smaller error must not saturate the thrusters
_INTEGRAL_CORNER = 0.5  # of the bandwidth
_MIDWAY = 0.4  # of the delay, where the prediction takes C; later than this costs damping
_MEMORY = 0.45  # of the delay: the mean age of the commands that are still on their way


class Restoring(NamedTuple):
    """The wrench of weight and buoyancy, g, and the part of it that the thrusters cancel, g₀."""

    acting: Array
    cancelled: Array


NO_RESTORING = Restoring(np.zeros(6), np.zeros(6))


class _Memory(NamedTuple):
    """Six values each."""

    integral: SX
    reference: SX  # ν_ref
    reference_force: SX  # M ν̇_ref, if all that was sent is delivered
    sent: SX
    given: SX  # the mean of the wrenches that are still on their way


class VelocityLoops:
    """`learning` says on which axes the integral may change, and `thrust_range` what each thruster has."""

    def __init__(self, params: MotionParams, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._memory = np.zeros((6, len(_Memory._fields)), order="F")
        self.integral = self._memory[:, _Memory._fields.index("integral")]
        self.learning = np.ones(6)
        self.configure(params, Actuation(vehicle))

    def configure(self, params: MotionParams, actuation: Actuation) -> None:
        self._law = _ControlLaw(params, self._vehicle, actuation)
        self.bandwidth = self._law.bandwidth
        self.thrust_range = (actuation.min_thrust, actuation.max_thrust)

    def reset(self, velocity: Array) -> None:
        self._memory[:] = 0.0
        self._memory[:, _Memory._fields.index("reference")] = velocity

    def wrench(
        self, command: Array, velocity: Array, restoring: Restoring, undelivered: Array, dt: float
    ) -> Array:
        """Advances by `dt`. `undelivered` is the allocator's, for the last wrench."""
        self._memory[:], wrench = self._law.step(
            self._memory, command, velocity, *restoring, undelivered, self.learning, *self.thrust_range, dt
        )
        return wrench.copy()


class _ControlLaw:
    """The equations, on CasADi symbols: numpy takes several times as long over six values."""

    def __init__(self, params: MotionParams, vehicle: Vehicle, actuation: Actuation) -> None:
        self._params, self._actuation, self._hull = params, actuation, Hydrodynamics.of(vehicle)
        self._delay = params.latency + max(each.time_constant for each in vehicle.thrusters)
        # No wrench is beyond every thruster pushing flat out for one axis.
        utmost = np.abs(actuation.matrix) @ np.maximum(actuation.max_thrust, -actuation.min_thrust)
        by_thrust = utmost / (_LINEAR_RANGE * np.array(self._hull.inertia))
        self.bandwidth: Array = params.bandwidth_scale * np.minimum(_PHASE_BUDGET / self._delay, by_thrust)
        self._utmost, self._inertia = DM(utmost), DM(self._hull.inertia)
        self._gain = self._inertia * DM(self.bandwidth)
        self._controlled = DM(np.array(actuation.controllable, dtype=float))
        self._free = DM(np.isin(range(6), actuation.free_axes).astype(float))

    @cached_property
    def step(self) -> BufferedFunction:
        """The arguments of `_tick` → (memory, wrench)"""
        memory, thrusters = SX.sym("memory", 6, len(_Memory._fields)), len(self._actuation.max_thrust)
        inputs = [SX.sym("input", size) for size in (6, 6, 6, 6, 6, 6, thrusters, thrusters, 1)]
        after = self._tick(_Memory(*casadi.horzsplit(memory)), *inputs)
        results = [casadi.densify(casadi.horzcat(*after)), casadi.densify(after.sent)]
        return BufferedFunction(casadi.Function("velocity_loops", [memory, *inputs], results, {"cse": True}))

    def _tick(
        self,
        last: _Memory,
        command: SX,
        velocity: SX,
        acting: SX,
        cancelled: SX,
        undelivered: SX,
        learning: SX,
        min_thrust: SX,
        max_thrust: SX,
        dt: SX,
    ) -> _Memory:
        gain, undelivered = self._gain, _within(undelivered, 2.0 * self._utmost)
        share = 1.0 - casadi.exp(-dt / (_MEMORY * self._delay))
        given = last.given + share * (last.sent - undelivered - last.given)
        reference = self._advanced_reference(last, velocity, undelivered, dt)
        predicted = self._predicted(velocity * self._free, given + acting - last.integral)
        damping, slope = self._damping(reference)

        integral_gain = _INTEGRAL_CORNER * DM(self.bandwidth) * (gain + slope) * learning
        integral = last.integral + dt * integral_gain * (reference - predicted)
        integral = _within(integral, self._utmost) * self._controlled

        wanted = gain * (command - predicted) + damping + self._coriolis(predicted) - cancelled + integral
        sent = self._limited(wanted, min_thrust, max_thrust)
        reference_force = gain * (command - reference) + acting - cancelled - (wanted - sent)
        return _Memory(integral, reference, reference_force, sent, given)

    def _advanced_reference(self, last: _Memory, velocity: SX, undelivered: SX, dt: SX) -> SX:
        # On a long tick or a light hull, a plain Euler step would overshoot.
        inertia = casadi.fmax(self._inertia, dt * (self._gain + self._damping(last.reference)[1]))
        advanced = last.reference + dt * (last.reference_force - undelivered) / inertia
        return casadi.if_else(self._controlled, advanced, velocity)

    def _damping(self, velocity: SX) -> tuple[SX, SX]:
        """D(ν) ν and its slope."""
        linear = DM(self._hull.linear_damping)
        quadratic = DM(self._hull.quadratic_damping) * casadi.fabs(velocity)
        return (linear + quadratic) * velocity, linear + 2.0 * quadratic

    def _coriolis(self, velocity: SX) -> SX:
        return casadi.vertcat(*self._hull.coriolis(velocity))

    def _predicted(self, velocity: SX, force: SX) -> SX:
        damping, slope = self._damping(velocity)
        per_force = self._controlled * self._delay / (self._inertia + self._delay * slope)
        # With C taken at the start, a fast hull would have a false equilibrium and drift off its depth.
        midway = velocity + _MIDWAY * per_force * (force - damping - self._coriolis(velocity))
        return velocity + per_force * (force - damping - self._coriolis(midway))

    def _limited(self, wanted: SX, min_thrust: SX, max_thrust: SX) -> SX:
        """The controlled axes, within reach, and on the others what comes with them unavoidably."""
        wrench = _within(wanted, self._utmost)
        if self._params.steering_first and self._actuation.controllable[SURGE]:
            wrench[SURGE] = _clamp(wrench[SURGE], *self._surge_range(wrench, min_thrust, max_thrust))
        return DM(self._actuation.coupling) @ wrench

    def _surge_range(self, wrench: SX, min_thrust: SX, max_thrust: SX) -> tuple[SX, SX]:
        """The surge forces that fit on top of the thrust that the other axes take."""
        mixer = self._actuation.mixer
        per_newton = mixer[:, SURGE]
        taken = _clamp(DM(mixer) @ wrench - DM(per_newton) * wrench[SURGE], min_thrust, max_thrust)
        # A thruster that has only a small part in surge must not be able to veto it.
        used = np.flatnonzero(np.abs(per_newton) > 0.1 * np.abs(per_newton).max()).tolist()
        astern, ahead = ((limit - taken)[used] / DM(per_newton[used]) for limit in (min_thrust, max_thrust))
        return casadi.mmax(casadi.fmin(astern, ahead)), casadi.mmin(casadi.fmax(astern, ahead))


def _clamp(values: SX, low: SX, high: SX) -> SX:
    return casadi.fmin(casadi.fmax(values, low), high)


def _within(values: SX, limits: DM) -> SX:
    return _clamp(values, -limits, limits)
