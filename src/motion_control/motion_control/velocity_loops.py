"""Six velocity loops that follow a reference model, in the body frame (FLU).

    ν̇_ref = ω (ν_cmd − ν_ref) − M⁻¹ τ_undelivered
    τ = M ω (ν_cmd − ν) + D(ν_ref) ν_ref + C(ν) ν + ∫ K_i (ν_ref − ν) dt

The reference is what the model would do with the thrust that was really given. So the integral sees
only what the model does not know, and neither a step nor saturation winds it up.
"""

import numpy as np

from motion_control.params import MotionParams
from seafleet_core import Array, Vehicle
from seafleet_core.actuation import SURGE, Actuation
from seafleet_core.dynamics import Hydrodynamics

_PHASE_BUDGET = 0.5  # rad that latency and thruster lag may cost at the bandwidth
_LINEAR_RANGE = 0.2  # m/s or rad/s; a smaller error must not saturate the thrusters
_INTEGRAL_CORNER = 1.0 / 3.0  # of the bandwidth


class VelocityLoops:
    def __init__(self, params: MotionParams, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._hull = Hydrodynamics.of(vehicle)
        self._inertia = np.array(self._hull.inertia)
        self._linear_damping = np.array(self._hull.linear_damping)
        self._quadratic_damping = np.array(self._hull.quadratic_damping)
        self._delay = 0.0
        self.configure(params, Actuation(vehicle))
        self.reset(np.zeros(6))

    def configure(self, params: MotionParams, actuation: Actuation) -> None:
        self._params, self._actuation = params, actuation
        self._controlled = np.array(actuation.controllable)
        self._delay = params.latency + max(each.time_constant for each in self._vehicle.thrusters)
        # No wrench is beyond every thruster pushing flat out for one axis.
        self._utmost = np.abs(actuation.matrix) @ np.maximum(actuation.max_thrust, -actuation.min_thrust)
        by_thrust = self._utmost / (self._inertia * _LINEAR_RANGE)
        self.bandwidth: Array = params.bandwidth_scale * np.minimum(_PHASE_BUDGET / self._delay, by_thrust)

    def reset(self, velocity: Array) -> None:
        self.reference = velocity.copy()
        self.integral = np.zeros(6)

    def wrench(self, command: Array, velocity: Array, bias: Array, undelivered: Array, dt: float) -> Array:
        """Advances by `dt`. `bias` is fed forward; `undelivered` is what the allocator last fell short by."""
        reference, gain = self.reference, self._inertia * self.bandwidth
        quadratic = self._quadratic_damping * np.abs(reference)
        slope = self._linear_damping + 2.0 * quadratic
        self.integral += dt * _INTEGRAL_CORNER * self.bandwidth * (gain + slope) * (reference - velocity)
        self.integral = np.clip(self.integral, -self._utmost, self._utmost) * self._controlled

        push = gain * (command - reference)
        model = (self._linear_damping + quadratic) * reference + self._hull.coriolis(velocity.tolist()) + bias
        wanted = push + model + gain * (reference - velocity) + self.integral
        wrench = self._limited(wanted)

        # Damping in the divisor keeps this step stable for a light hull, although `undelivered` is late.
        shortfall = wanted - wrench + undelivered
        change = dt * (push - shortfall) / (self._inertia + dt * np.maximum(gain, slope))
        self.reference = np.where(self._controlled, reference + change, velocity)
        return wrench

    def _limited(self, wanted: Array) -> Array:
        """The controlled axes, within reach, and on the others what comes with them unavoidably."""
        wrench = np.clip(wanted, -self._utmost, self._utmost)
        if self._params.steering_first and self._controlled[SURGE]:
            least, most = self._surge_range(wrench)
            wrench[SURGE] = min(max(wrench[SURGE], least), most)
        return self._actuation.coupling @ wrench

    def _surge_range(self, wrench: Array) -> tuple[float, float]:
        """The surge forces that fit on top of the thrust that the other axes take."""
        actuation = self._actuation
        low, high, per_newton = actuation.min_thrust, actuation.max_thrust, actuation.mixer[:, SURGE]
        taken = np.clip(actuation.mixer @ wrench - per_newton * wrench[SURGE], low, high)
        # A thruster that has only a small part in surge must not be able to veto it.
        used = np.abs(per_newton) > 0.1 * np.abs(per_newton).max()
        ends = np.array([low - taken, high - taken])[:, used] / per_newton[used]
        return ends.min(axis=0).max(), ends.max(axis=0).min()
