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
from motion_control.observation import Observation
from seafleet_core.actuation import SURGE, SWAY, YAW

_PHASE_BUDGET = 0.6  # rad that the delay may cost at the bandwidth
_LINEAR_RANGE = 0.2  # m/s or rad/s; a smaller error must not saturate the thrusters
_FIN_RANGE = 0.05  # rad/s; the same for fins, which turn a hull far more slowly
_FIN_MARGIN = 0.3  # more may be asked of fins, since the allocator may take the speed to be higher
_INTEGRAL_CORNER = 0.5  # of the bandwidth
_MIDWAY = 0.22  # of the delay, where the prediction takes F; later than this costs damping
_MEMORY = 0.45  # of the delay: the mean age of the commands that are still on their way
_AGE_MEMORY = 2.0  # s
_NO_LIMIT = 1e9  # N

_FAST = 3.0  # m_u u² / (I_r ω²) at which the hull's own dynamics are as quick as the loops
# What a hull that is `_FAST` gets more on each axis: of the gain, as K, and of the integral's corner.
_FAST_HOVERING = (0.0, 0.6, 0.6, 0.0, 1.3, 1.3), (0.0, -0.15, -0.15, 0.0, 0.2, 0.2)
_FAST_BOAT = (0.0, 0.0, 0.0, 0.0, 0.0, 1.8), (0.0, 0.0, 0.0, 0.0, 0.0, 2.1)
_FAST_TORPEDO = (0.0, 0.0, 0.0, 0.0, 2.0, 2.0), (0.0, 0.0, 0.0, 0.0, 2.0, 2.5)
_FAST_RUDDER = (0.0, 0.0, 0.0, 0.0, 0.0, 0.8), (0.0, 0.0, 0.0, 0.0, 0.0, 0.8)


class Restoring(NamedTuple):
    """The wrench of weight and buoyancy, g, and the part of it that the thrusters cancel, g₀."""

    acting: SX
    cancelled: SX


NO_RESTORING = Restoring(SX.zeros(6), SX.zeros(6))


class VelocityLoops:
    """`utmost` and `bandwidth` are those at this speed. `pace` goes from 0 at rest to 1 at `_FAST`."""

    def __init__(self, equations: Equations, hull: Hull, authority: Authority, seen: Observation) -> None:
        self._equations, self._hull, self._authority, self.seen = equations, hull, authority, seen
        self._dt = dt = equations.input("dt")
        late = lagged(equations.recall("late"), equations.input("age") + 0.5 * dt, _AGE_MEMORY, dt)
        equations.store(late=late)
        self._delay = casadi.fmax(equations.input("latency"), late) + authority.lag
        by_fins = authority.utmost_by_fins * seen.fin_speed**2
        self.utmost = authority.utmost + by_fins
        self._limit = self.utmost + _FIN_MARGIN * by_fins
        by_thrust = (authority.utmost / _LINEAR_RANGE + by_fins / _FIN_RANGE) / hull.inertia
        quickest = _PHASE_BUDGET / self._delay
        self.bandwidth = equations.input("bandwidth_scale") * casadi.fmin(quickest, by_thrust) * hull.free
        stiffness = hull.inertia[SURGE] * seen.water[SURGE] ** 2 / hull.inertia[YAW]
        self.pace = casadi.fmin(stiffness / (_FAST * quickest[YAW] ** 2), 1.0)

    def wrench(self, command: SX, restoring: Restoring, thrust_range: tuple[SX, SX]) -> SX:
        equations, hull, seen, dt = self._equations, self._hull, self.seen, self._dt
        gain, controlled = hull.inertia * self.bandwidth, self._authority.controlled * hull.free
        last_integral = equations.recall("integral", 6) * controlled
        given = equations.recall("given", 6) * hull.free
        given += (1.0 - casadi.exp(-dt / (_MEMORY * self._delay))) * (seen.delivered - given)
        reference = self._advanced_reference(gain)
        water = self._predicted(given + restoring.acting + seen.turning - last_integral)
        error = reference - (predicted := water + seen.flow.current)
        damping, slope = hull.damping(reference - seen.flow.current)

        more_gain, more_corner = self._stiffening()
        learned = dt * (_INTEGRAL_CORNER + more_corner) * self.bandwidth * (gain + slope) * error
        # What the model has just learned leaves the integral, so that the wrench has no bump.
        learned += slope * seen.flow.correction + seen.error.added
        learning = equations.input("active") * equations.input("learning", 6)
        integral = within(last_integral + learning * learned, self.utmost) * controlled

        feedback = gain * (command - predicted + more_gain * error)
        wanted = feedback + damping - seen.coupling(water) - seen.turning - restoring.cancelled + integral
        sent = equations.input("active") * self._limited(wanted, *thrust_range)
        force = gain * (command - reference) + restoring.acting - restoring.cancelled - (wanted - sent)
        equations.store(integral=integral, given=given, sent=sent)
        equations.store(reference=reference, reference_force=force * hull.free)
        return sent

    def _stiffening(self) -> tuple[SX, SX]:
        """At speed the error in the Munk moment may be as great as the moment itself."""
        hull = self._hull
        if hull.dives:
            share, (gain, corner) = self.pace, _FAST_TORPEDO if hull.steered else _FAST_HOVERING
        else:  # a boat pays for gain in waves, so it gets it later
            share, (gain, corner) = self.pace**2, _FAST_RUDDER if hull.steered else _FAST_BOAT
        return share * DM(gain), share * DM(corner)

    def _advanced_reference(self, gain: SX) -> SX:
        hull, seen, dt = self._hull, self.seen, self._dt
        last = self._equations.recall("reference", 6, start=seen.velocity) * hull.free
        force = self._equations.recall("reference_force", 6) - within(seen.undelivered, 2.0 * self.utmost)
        # On a long tick or a light hull, a plain Euler step would overshoot.
        inertia = casadi.fmax(hull.inertia, dt * (gain + hull.damping(seen.water)[1]))
        advanced = last + dt * force / inertia
        return casadi.if_else(self._authority.controlled, advanced, seen.velocity) * hull.free

    def _predicted(self, force: SX) -> SX:
        hull, seen, water = self._hull, self.seen, self.seen.water
        damping, slope = hull.damping(water)
        modelled = self._authority.controlled * hull.free
        if hull.slides:
            modelled[SWAY], force[SWAY] = 1.0, force[SWAY] - seen.turning[SWAY]
        per_force = modelled * self._delay / (hull.inertia + self._delay * slope)
        # With F taken at the start, a fast hull would have a false equilibrium and drift off its depth.
        midway = water + _MIDWAY * per_force * (force - damping + seen.coupling(water))
        return water + per_force * (force - damping + seen.coupling(midway))

    def _limited(self, wanted: SX, min_thrust: SX, max_thrust: SX) -> SX:
        """The controlled axes, within reach, and on the others what comes with them unavoidably."""
        wrench = within(wanted, self._limit) * self._hull.free
        limited = clamp(wrench[SURGE], *self._surge_range(wrench, min_thrust, max_thrust))
        wrench[SURGE] = casadi.if_else(self._equations.input("steering_first"), limited, wrench[SURGE])
        return casadi.reshape(self._authority.coupling, 6, 6) @ wrench

    def _surge_range(self, wrench: SX, min_thrust: SX, max_thrust: SX) -> tuple[SX, SX]:
        """The surge forces that fit on top of the thrust that the other axes take."""
        mixer, per_surge = casadi.reshape(self._authority.mixer, -1, 6), self._authority.per_surge
        taken = clamp(mixer[:, SWAY:] @ wrench[SWAY:], min_thrust, max_thrust)
        astern, ahead = ((limit - taken) * per_surge for limit in (min_thrust, max_thrust))
        # A thruster that has only a small part in surge must not be able to veto it.
        spare = _NO_LIMIT * (per_surge == 0.0)
        lowest, highest = casadi.fmin(astern, ahead) - spare, casadi.fmax(astern, ahead) + spare
        return casadi.mmax(lowest), casadi.mmin(highest)
