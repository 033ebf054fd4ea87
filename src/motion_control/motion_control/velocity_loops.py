"""Six velocity loops on the vehicle's model, in the body frame (FLU).

    ν̂ = ν + T M⁻¹ (τ_given − D(ν) ν − C(ν) ν + g − I)
    τ = M ω (ν_cmd − ν̂) + D(ν_ref) ν_ref + C(ν̂) ν̂ − g₀ + I,      İ = K_i (ν_ref − ν̂)
    ν̇_ref = ω (ν_cmd − ν_ref) + M⁻¹ (g − g₀ − τ_undelivered)

ν̂ is the velocity after the loop's delay T. Cancelled late, the Munk moment in C would set a fast
hull swinging. ν_ref is what the model would do with the thrust that was really given, so the integral
I sees only what the model does not know: neither a step nor saturation winds it up.
"""

import math
from typing import NamedTuple

import numpy as np

from motion_control.params import MotionParams
from seafleet_core import Array, Vehicle
from seafleet_core.actuation import SURGE, Actuation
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


class VelocityLoops:
    """`learning` says on which axes the integral may change, and `thrust_range` what each thruster has."""

    def __init__(self, params: MotionParams, vehicle: Vehicle) -> None:
        self._hull = Hydrodynamics.of(vehicle)
        self._inertia = np.array(self._hull.inertia)
        self._linear_damping = np.array(self._hull.linear_damping)
        self._quadratic_damping = np.array(self._hull.quadratic_damping)
        self._thruster_lag = max(each.time_constant for each in vehicle.thrusters)
        self.learning = np.ones(6, dtype=bool)
        self.configure(params, Actuation(vehicle))
        self.reset(np.zeros(6))

    def configure(self, params: MotionParams, actuation: Actuation) -> None:
        self._params, self._actuation = params, actuation
        self.thrust_range = (actuation.min_thrust, actuation.max_thrust)
        self._controlled = np.array(actuation.controllable)
        self._free = np.isin(range(6), actuation.free_axes)
        self._delay = params.latency + self._thruster_lag
        # No wrench is beyond every thruster pushing flat out for one axis.
        self._utmost = np.abs(actuation.matrix) @ np.maximum(actuation.max_thrust, -actuation.min_thrust)
        by_thrust = self._utmost / (self._inertia * _LINEAR_RANGE)
        self.bandwidth: Array = params.bandwidth_scale * np.minimum(_PHASE_BUDGET / self._delay, by_thrust)

    def reset(self, velocity: Array) -> None:
        self.integral = np.zeros(6)
        self._reference = velocity.copy()
        self._sent, self._given, self._reference_force = np.zeros((3, 6))

    def wrench(
        self, command: Array, velocity: Array, restoring: Restoring, undelivered: Array, dt: float
    ) -> Array:
        """Advances by `dt`. `undelivered` is the allocator's, for the last wrench."""
        gain, undelivered = self._inertia * self.bandwidth, _within(undelivered, 2.0 * self._utmost)
        self._given -= math.expm1(-dt / (_MEMORY * self._delay)) * (self._sent - undelivered - self._given)
        self._advance_reference(velocity, gain, undelivered, dt)
        predicted = self._predicted(velocity * self._free, restoring.acting)
        damping, slope = self._damping(self._reference)

        integral_gain = _INTEGRAL_CORNER * self.bandwidth * (gain + slope) * self.learning
        integral = self.integral + dt * integral_gain * (self._reference - predicted)
        self.integral = _within(integral, self._utmost) * self._controlled

        model = damping + self._hull.coriolis(predicted.tolist()) - restoring.cancelled
        wanted = gain * (command - predicted) + model + self.integral
        self._sent = self._limited(wanted)
        righting = restoring.acting - restoring.cancelled
        self._reference_force = gain * (command - self._reference) + righting - (wanted - self._sent)
        return self._sent.copy()

    def _advance_reference(self, velocity: Array, gain: Array, undelivered: Array, dt: float) -> None:
        # On a long tick or a light hull, a plain Euler step would overshoot.
        inertia = np.maximum(self._inertia, dt * (gain + self._damping(self._reference)[1]))
        advanced = self._reference + dt * (self._reference_force - undelivered) / inertia
        self._reference = np.where(self._controlled, advanced, velocity)

    def _damping(self, velocity: Array) -> tuple[Array, Array]:
        """D(ν) ν and its slope."""
        quadratic = self._quadratic_damping * np.abs(velocity)
        return (self._linear_damping + quadratic) * velocity, self._linear_damping + 2.0 * quadratic

    def _predicted(self, velocity: Array, restoring: Array) -> Array:
        damping, slope = self._damping(velocity)
        force = self._given - damping + restoring - self.integral
        per_force = self._controlled * self._delay / (self._inertia + self._delay * slope)
        # With C taken at the start, a fast hull would have a false equilibrium and drift off its depth.
        midway = velocity + _MIDWAY * per_force * (force - self._hull.coriolis(velocity.tolist()))
        return velocity + per_force * (force - self._hull.coriolis(midway.tolist()))

    def _limited(self, wanted: Array) -> Array:
        """The controlled axes, within reach, and on the others what comes with them unavoidably."""
        wrench = _within(wanted, self._utmost)
        if self._params.steering_first and self._controlled[SURGE]:
            least, most = self._surge_range(wrench)
            wrench[SURGE] = min(max(wrench[SURGE], least), most)
        return self._actuation.coupling @ wrench

    def _surge_range(self, wrench: Array) -> tuple[float, float]:
        """The surge forces that fit on top of the thrust that the other axes take."""
        mixer, (low, high) = self._actuation.mixer, self.thrust_range
        per_newton = mixer[:, SURGE]
        taken = np.clip(mixer @ wrench - per_newton * wrench[SURGE], low, high)
        # A thruster that has only a small part in surge must not be able to veto it.
        used = np.abs(per_newton) > 0.1 * np.abs(per_newton).max()
        ends = np.array([low - taken, high - taken])[:, used] / per_newton[used]
        return ends.min(axis=0).max(), ends.max(axis=0).min()


def _within(values: Array, limits: Array) -> Array:
    return np.minimum(np.maximum(values, -limits), limits)
