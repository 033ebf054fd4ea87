"""Six velocity loops on the vehicle's model, in the body frame (FLU), with c the current.

    ν̂ = ν + T M⁻¹ (τ_given − D(ν − c) + F(ν − c) + g − I)
    τ = M ω (ν_cmd − ν̂) + K (ν_ref − ν̂) + D(ν_ref − c) − F(ν̂ − c) − g₀ + I,      İ = K_i (ν_ref − ν̂)
    ν̇_ref = ω (ν_cmd − ν_ref) + M⁻¹ (g − g₀ − τ_undelivered)

ν̂ is the velocity after the loop's delay T. Cancelled late, the Munk moment in the coupling F would set a
fast hull swinging. ν_ref is what the model would do with the thrust that was really given, so the integral
I sees only what the model does not know: neither a step nor saturation winds it up.
"""

from typing import NamedTuple

import casadi
from casadi import DM, SX

from motion_control.authority import Authority
from motion_control.graph import Equations, clamp, lagged, within
from motion_control.hull import Hull
from motion_control.learning import coupling_error, coupling_terms, flow
from seafleet_core.actuation import SURGE, SWAY, YAW

_PHASE_BUDGET = 0.6  # rad that the delay may cost at the bandwidth
_LINEAR_RANGE = 0.2  # m/s or rad/s; a smaller error must not saturate the thrusters
_FIN_RANGE = 0.05  # rad/s; the same for fins, which turn a hull far more slowly
_INTEGRAL_CORNER = 0.5  # of the bandwidth
_MIDWAY = 0.25  # of the delay, where the prediction takes F; later than this costs damping
_MEMORY = 0.45  # of the delay: the mean age of the commands that are still on their way
_AGE_MEMORY = 2.0  # s
_FAST = 3.0  # m_u u² / (I_r ω²) at which the hull's own dynamics are as quick as the loops
# What a hull that is `_FAST` gets more on each axis: of the gain, as K, and of the integral's corner.
_FAST_HOVERING = (0.0, 0.6, 0.6, 0.0, 0.9, 0.9), (0.0, -0.15, -0.15, 0.0, 0.2, 0.2)
_FAST_BOAT = (0.0, 0.0, 0.0, 0.0, 0.0, 1.8), (0.0, 0.0, 0.0, 0.0, 0.0, 2.1)
_FAST_FINS = (0.0, 0.0, 0.0, 0.0, 0.8, 0.8), (0.0, 0.0, 0.0, 0.0, 0.8, 0.8)


class Restoring(NamedTuple):
    """The wrench of weight and buoyancy, g, and the part of it that the thrusters cancel, g₀."""

    acting: SX
    cancelled: SX


class VelocityLoops:
    """Making one takes in the state, after which `water` and `bandwidth` are known. `wrench` ends the tick.

    thrust   the wrench that acted since the last state
    water    the velocity through the water
    haste    0 at rest, and 1 where the hull is so fast that it needs stiffer loops
    """

    def __init__(
        self, equations: Equations, hull: Hull, authority: Authority, rotation: SX, velocity: SX, weight: SX
    ) -> None:
        self._equations, self._hull, self._authority = equations, hull, authority
        self._velocity, self._dt = velocity, equations.input("dt")
        dt, self._active = self._dt, equations.input("active")
        self._undelivered = within(equations.input("undelivered", 6), 1e9) * hull.free
        self.last_sent = equations.recall("sent", 6) * hull.free
        self._delivered = self.last_sent - self._undelivered
        earlier, reached = (equations.recall(name, 6) * hull.free for name in ("delivered", "reached"))
        self.thrust, self._reached = self._actuated(self._delivered, earlier, reached)
        equations.store(delivered=self._delivered, reached=self._reached)
        equations.outputs["thrust"] = self.thrust

        # The hull's unstable sideslip follows its true turning, and must not be cancelled late.
        turning = casadi.vertcat(velocity[:3], equations.input("measured", 6)[3:]) * hull.free
        self.flow = flow(equations, hull, rotation, turning, self.thrust + weight, self._active, dt)
        self.water = velocity - self.flow.current
        if hull.slides:
            # Sideslip is small beside the errors of a measured velocity, and beside the current.
            self.water[SWAY] = self.flow.open_loop[SWAY]
        self._turning = hull.turning_current(velocity, self.flow.current)
        passive = hull.coupling(self.water) - hull.damping(self.water)[0] + self._turning + weight
        terms = coupling_terms(self.water)
        learn = self._active * equations.input("calm") * authority.controlled * equations.input("learning", 6)
        self._error, self._learned = coupling_error(
            equations, hull, velocity, terms, self.thrust, passive, learn, dt
        )
        self.passive = passive + self._error * terms

        late = lagged(equations.recall("late"), equations.input("age") + 0.5 * dt, _AGE_MEMORY, dt)
        equations.store(late=late)
        self._delay = casadi.fmax(equations.input("latency"), late) + authority.lag
        by_fins = authority.utmost_by_fins * self.flow.open_loop[SURGE] ** 2
        self.utmost = authority.utmost + by_fins
        by_thrust = (authority.utmost / _LINEAR_RANGE + by_fins / _FIN_RANGE) / hull.inertia
        quickest = _PHASE_BUDGET / self._delay
        self.bandwidth = equations.input("bandwidth_scale") * casadi.fmin(quickest, by_thrust) * hull.free
        stiffness = hull.inertia[SURGE] * self.water[SURGE] ** 2 / hull.inertia[YAW]
        self.haste = casadi.fmin(stiffness / (_FAST * quickest[YAW] ** 2), 1.0)

    def wrench(self, command: SX, restoring: Restoring, thrust_range: tuple[SX, SX]) -> SX:
        equations, hull, dt = self._equations, self._hull, self._dt
        gain, controlled = hull.inertia * self.bandwidth, self._authority.controlled * hull.free
        last_integral = equations.recall("integral", 6) * controlled
        share = 1.0 - casadi.exp(-dt / (_MEMORY * self._delay))
        given = equations.recall("given", 6) * hull.free
        given += share * (self._delivered - given)
        reference = self._advanced_reference(gain)
        water = self._predicted(given + restoring.acting + self._turning - last_integral)
        predicted = water + self.flow.current
        damping, slope = hull.damping(reference - self.flow.current)

        fast = _FAST_FINS if hull.steered else _FAST_HOVERING if hull.dives else _FAST_BOAT
        more_gain, more_corner = (self.haste * DM(each) for each in fast)
        corner = (_INTEGRAL_CORNER + more_corner) * self.bandwidth
        learning = self._active * equations.input("learning", 6)
        integral = last_integral + dt * learning * corner * (gain + slope) * (reference - predicted)
        # What is learned passes from the integral to the model without a bump.
        integral += learning * (slope * self.flow.correction + self._learned)
        integral = within(integral, self.utmost) * controlled

        feedback = gain * (command - predicted + more_gain * (reference - predicted))
        wanted = feedback + damping - self._coupling(water) - self._turning - restoring.cancelled + integral
        sent = self._active * self._limited(wanted, *thrust_range)
        force = gain * (command - reference) + restoring.acting - restoring.cancelled - (wanted - sent)
        equations.store(
            integral=integral, given=given, sent=sent, reference=reference, reference_force=force * hull.free
        )
        self._sent = sent
        return sent

    def expected_acceleration(self) -> SX:
        """Over the next tick, if it is as long as this one and the wrench is delivered as well."""
        thrust = self._actuated(self._sent - self._undelivered, self._delivered, self._reached)[0]
        slope = self._hull.damping(self.water)[1]
        return (thrust + self.passive) / (self._hull.inertia + 0.5 * self._dt * slope) * self._hull.free

    def _actuated(self, last: SX, earlier: SX, reached: SX) -> tuple[SX, SX]:
        """The mean wrench between two states, and that at the second, from the last two that were sent."""
        dt, age = casadi.fmax(self._dt, 1e-6), casadi.fmax(self._equations.input("age"), 0.0)
        sent = last + casadi.fmin(age / dt, 1.0) * (earlier - last)
        ticks = (self._authority.lag + casadi.fmax(age - dt, 1e-9)) / dt
        left = casadi.exp(-1.0 / ticks)
        return sent + (reached - sent) * (1.0 - left) * ticks, sent + (reached - sent) * left

    def _advanced_reference(self, gain: SX) -> SX:
        hull, dt = self._hull, self._dt
        last = self._equations.recall("reference", 6, start=self._velocity) * hull.free
        force = self._equations.recall("reference_force", 6) - within(self._undelivered, 2.0 * self.utmost)
        # On a long tick or a light hull, a plain Euler step would overshoot.
        inertia = casadi.fmax(hull.inertia, dt * (gain + hull.damping(self.water)[1]))
        return (
            casadi.if_else(self._authority.controlled, last + dt * force / inertia, self._velocity)
            * hull.free
        )

    def _coupling(self, water: SX) -> SX:
        return self._hull.coupling(water) + self._error * coupling_terms(water)

    def _predicted(self, force: SX) -> SX:
        hull, water = self._hull, self.water
        damping, slope = hull.damping(water)
        modelled = self._authority.controlled * hull.free
        if hull.slides:
            modelled[SWAY], force[SWAY] = 1.0, force[SWAY] - self._turning[SWAY]
        per_force = modelled * self._delay / (hull.inertia + self._delay * slope)
        # With F taken at the start, a fast hull would have a false equilibrium and drift off its depth.
        midway = water + _MIDWAY * per_force * (force - damping + self._coupling(water))
        return water + per_force * (force - damping + self._coupling(midway))

    def _limited(self, wanted: SX, min_thrust: SX, max_thrust: SX) -> SX:
        """The controlled axes, within reach, and on the others what comes with them unavoidably."""
        wrench = within(wanted, self.utmost) * self._hull.free
        limited = clamp(wrench[SURGE], *self._surge_range(wrench, min_thrust, max_thrust))
        wrench[SURGE] = casadi.if_else(self._equations.input("steering_first"), limited, wrench[SURGE])
        return casadi.reshape(self._authority.coupling, 6, 6) @ wrench

    def _surge_range(self, wrench: SX, min_thrust: SX, max_thrust: SX) -> tuple[SX, SX]:
        """The surge forces that fit on top of the thrust that the other axes take."""
        mixer, per_surge = casadi.reshape(self._authority.mixer, -1, 6), self._authority.per_surge
        taken = clamp(mixer[:, SWAY:] @ wrench[SWAY:], min_thrust, max_thrust)
        astern, ahead = ((limit - taken) * per_surge for limit in (min_thrust, max_thrust))
        # A thruster that has only a small part in surge must not be able to veto it.
        spare = 1e9 * (per_surge == 0.0)
        return casadi.mmax(casadi.fmin(astern, ahead) - spare), casadi.mmin(
            casadi.fmax(astern, ahead) + spare
        )
