"""Learns the error in the forces that couple a hovering AUV's axes.

The Munk moment goes with a difference of two masses, so a small error in either can double it.
"""

from typing import NamedTuple

import casadi
from casadi import DM, SX

from motion_control.graph import Equations, clamp, lagged
from motion_control.hull import Hull
from seafleet_core.actuation import HEAVE, PITCH, SURGE, SWAY, YAW

_PARTNERS = {SWAY: YAW, HEAVE: PITCH, PITCH: HEAVE, YAW: SWAY}
_MASS_ERROR, _USUAL_SHARE = 0.45, 0.4  # the most by which a mass is taken to be wrong, and σ over that
_LESS_MUNK = 0.7  # the most by which that moment is taken to be less than the model's
_BAND = (0.2, 1.0)  # s; faster is noise, and slower is left to the integral
_ACCELERATION_NOISE = 0.015  # m/s² √s or rad/s² √s
_THRUST_ERROR, _THRUST_MEMORY = 0.38, 0.5  # √s and s: what an error of inertia or timing leaves unexplained
_FORGETTING = 200.0  # s


class CouplingError(NamedTuple):
    """Six values each."""

    factors: SX  # on `coupling_terms`
    added: SX  # the steady force that this tick's change of them adds


NO_COUPLING_ERROR = CouplingError(SX.zeros(6), SX.zeros(6))


def coupling_terms(water: SX) -> SX:
    """u r, u q, u w and u v, on the axes where each makes a force or a moment."""
    return casadi.vertcat(*(water[SURGE] * water[_PARTNERS[i]] if i in _PARTNERS else 0 for i in range(6)))


def learn_coupling_error(
    equations: Equations, hull: Hull, velocity: SX, water: SX, thrust: SX, passive: SX, learning: SX
) -> CouplingError:
    """Each factor is the slope, by recursive least squares, of the force that the model does not explain."""
    axes, dt, mass = [*_PARTNERS], equations.input("dt"), hull.model.inertia
    greatest = _MASS_ERROR * DM([mass[SURGE] + (mass[_PARTNERS[i]] if i > HEAVE else 0.0) for i in axes])
    inertia, velocity, terms = hull.inertia[axes], velocity[axes], coupling_terms(water)[axes]

    def mean_over_tick(name: str, value: SX) -> SX:
        equations.store(**{name: value})
        return 0.5 * (value + equations.recall(name, len(axes), start=value))

    def band_passed(name: str, value: SX, start: SX | float = 0.0) -> tuple[SX, SX]:
        """And the steady part."""
        fast = lagged(equations.recall(f"{name}_fast", len(axes), start), value, _BAND[0], dt)
        slow = lagged(equations.recall(f"{name}_slow", len(axes), start), fast, _BAND[1], dt)
        equations.store(**{f"{name}_fast": fast, f"{name}_slow": slow})
        return fast - slow, slow

    acceleration = 2.0 * (velocity - mean_over_tick("last_velocity", velocity)) / casadi.fmax(dt, 1e-6)
    unexplained = inertia * acceleration - thrust[axes] - mean_over_tick("last_passive", passive[axes])
    force, _ = band_passed("unexplained", (dt > 0.0) * unexplained)
    term, steady = band_passed("term", mean_over_tick("last_terms", terms), terms)
    busy = (_THRUST_ERROR * band_passed("thrust", thrust[axes])[0]) ** 2
    busy = casadi.fmax(busy, lagged(equations.recall("busy", len(axes)), 0.0, _THRUST_MEMORY, dt))
    noise = (_ACCELERATION_NOISE * inertia) ** 2 + busy

    last = equations.recall("coupling_error", len(axes), kept=True)
    known = lagged(equations.recall("coupling_known", len(axes), kept=True), 0.0, _FORGETTING, dt)
    variance = (1.0 - known) * (_USUAL_SHARE * greatest) ** 2
    gain = learning[axes] * dt * variance * term / (noise + dt * variance * term**2)
    # Waves look like a hull without a Munk moment, and to cancel too little of it is the worse error.
    least, most = -greatest, DM(greatest)
    least[2] = -_LESS_MUNK * abs(mass[HEAVE] - mass[SURGE])
    most[3] = _LESS_MUNK * abs(mass[SWAY] - mass[SURGE])
    found = clamp(last + gain * (force - last * term), least, most)
    equations.store(busy=busy, coupling_error=found, coupling_known=known + (1.0 - known) * gain * term)
    factors, added = SX.zeros(6), SX.zeros(6)
    factors[axes], added[axes] = found, (found - last) * steady
    return CouplingError(factors, added)
