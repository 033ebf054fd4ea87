"""What a new state says, together with the thrust that led to it."""

import casadi
from casadi import SX

from motion_control.authority import Authority
from motion_control.coupling_error import NO_COUPLING_ERROR, coupling_terms, learn_coupling_error
from motion_control.current import estimate_flow
from motion_control.graph import Equations, within
from motion_control.hull import Hull
from seafleet_core.actuation import SURGE, SWAY, YAW

_HUGE = 1e9  # N
_WAVE_SIDESLIP = 0.6  # the share that is ignored; with all of it, a boat with a wrong model swings
_TAIL_WIND = 0.6  # of its speed over ground, the least that a boat's rudder is taken to feel


class Observation:
    """Six values each, in the body frame, but for `fin_speed`.

    velocity    over ground, without the waves
    water       the same through the water
    delivered   the last wrench, as far as the allocator could make it
    thrust      the wrench that acted since the last state
    turning     the force that stands for the current's swinging round the body
    """

    def __init__(
        self, equations: Equations, hull: Hull, authority: Authority, rotation: SX, weight: SX
    ) -> None:
        self._equations, self._hull, self._lag = equations, hull, authority.lag
        measured, waves = equations.input("measured", 6), equations.input("wave_velocity", 6)
        self.velocity = (measured - waves) * hull.free

        self.undelivered = within(equations.input("undelivered", 6), _HUGE) * hull.free
        self.last_sent = equations.recall("sent", 6) * hull.free
        self.delivered = self.last_sent - self.undelivered
        earlier, reached = (equations.recall(name, 6) * hull.free for name in ("delivered", "reached"))
        self.thrust, self._reached = self._actuated(self.delivered, earlier, reached)
        equations.store(delivered=self.delivered, reached=self._reached)
        equations.outputs["thrust"] = self.thrust

        # An unstable hull's sideslip follows its true turning, so here the waves are left in that.
        moving = casadi.vertcat(self.velocity[:3], measured[3:]) * hull.free
        self.flow = estimate_flow(equations, hull, rotation, moving, self.thrust + weight)
        self.fin_speed = casadi.fabs(self.flow.open_loop[SURGE])
        if not hull.dives:
            self.fin_speed = casadi.fmax(self.fin_speed, _TAIL_WIND * self.velocity[SURGE])
        self.water = self.velocity - self.flow.current
        if hull.slides:  # its sideslip is small beside the errors of a measured velocity, and the current
            self.water[SWAY] = self.flow.open_loop[SWAY]
        self.turning = hull.turning_current(self.velocity, self.flow.current)

        passive = hull.coupling(self.water) - hull.damping(self.water)[0] + self.turning + weight
        self.error = NO_COUPLING_ERROR
        # Waves mislead this on a boat, and the uncertain lift of fins on a torpedo.
        if hull.dives and not hull.steered:
            learning = equations.input("learning", 6) * authority.controlled
            learning *= equations.input("active") * equations.input("calm")
            self.error = learn_coupling_error(
                equations, hull, self.velocity, self.water, self.thrust, passive, learning
            )
        self._passive = passive + self.error.factors * coupling_terms(self.water)
        if hull.slides and not hull.dives:
            self.water[SWAY] -= _WAVE_SIDESLIP * self._wave_sideslip(waves[YAW])

    def coupling(self, water: SX) -> SX:
        """The hull's, with what has been learned."""
        return self._hull.coupling(water) + self.error.factors * coupling_terms(water)

    def expected_acceleration(self, sent: SX) -> SX:
        """Over the next tick, if it is as long as this one and `sent` is delivered as well as the last."""
        hull, thrust = self._hull, self._actuated(sent - self.undelivered, self.delivered, self._reached)[0]
        inertia = hull.inertia + 0.5 * self._equations.input("dt") * hull.damping(self.water)[1]
        return (thrust + self._passive) / inertia * hull.free

    def _actuated(self, last: SX, earlier: SX, reached: SX) -> tuple[SX, SX]:
        """The mean wrench between two states, and that at the second, from the last two that were sent."""
        dt = casadi.fmax(self._equations.input("dt"), 1e-6)
        age = casadi.fmax(self._equations.input("age"), 0.0)
        sent = last + casadi.fmin(age / dt, 1.0) * (earlier - last)
        ticks = (self._lag + casadi.fmax(age - dt, 1e-9)) / dt
        left = casadi.exp(-1.0 / ticks)
        return sent + (reached - sent) * (1.0 - left) * ticks, sent + (reached - sent) * left

    def _wave_sideslip(self, wave_yaw_rate: SX) -> SX:
        """The part of the open-loop sway that comes from the waves' yawing."""
        hull, dt, last = self._hull, self._equations.input("dt"), self._equations.recall("wave_sideslip")
        force = hull.coupling(casadi.vertcat(self.water[SURGE], last, 0, 0, 0, wave_yaw_rate))[SWAY]
        slope = hull.damping(self.water)[1][SWAY]
        sway = last + dt * (force - slope * last) / (hull.inertia[SWAY] + dt * slope)
        self._equations.store(wave_sideslip=sway)
        return sway
