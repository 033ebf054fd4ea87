"""What the loops learn under way: the current, and the error in the forces that couple the axes."""

from typing import NamedTuple

import casadi
from casadi import DM, SX

from motion_control.graph import Equations, lagged, within
from motion_control.hull import Hull
from seafleet_core.actuation import HEAVE, PITCH, SURGE, SWAY, YAW

# Per second: draws the open-loop velocity to the measured one, so that a model without damping stays near.
PULL = (0.02, 0.02, 0.1, 0.3, 0.3, 0.3)

# The current east and north in m/s, and the open-loop speed's error as a share of it.
_PRIOR, _WALK, _GREATEST = DM([0.3, 0.3, 0.15]), DM([0.01, 0.01, 0.002]), DM([3.0, 3.0, 0.6])
_VELOCITY_NOISE = 0.1  # m/s √s
_USUAL_MISFIT, _CURRENT_CHANGE = 0.3, 0.3  # m/s; of what is beyond that, this share per √s is new current
_MODEL_ERROR = 0.45  # the most by which a mass is taken to be wrong, as a share of the file's

_BAND = (0.2, 1.0)  # s; faster is noise, and slower is left to the integral
_ACCELERATION_NOISE = 0.015  # m/s² √s or rad/s² √s
_THRUST_ERROR, _BUSY_MEMORY = 0.18, 0.5
_DOUBT_RETURNS = 200.0  # s
_PARTNERS = {SWAY: YAW, HEAVE: PITCH, PITCH: HEAVE, YAW: SWAY}


class Flow(NamedTuple):
    """Six values each, in the body frame."""

    open_loop: SX  # the velocity through the water that the model gives for the thrust
    current: SX
    correction: SX  # of `current`, in this tick


def flow(equations: Equations, hull: Hull, rotation: SX, velocity: SX, force: SX, learn: SX, dt: SX) -> Flow:
    """The current is the measured velocity less the open-loop one; a Kalman filter averages that.

    On one heading it cannot tell a current from an error of drag. The first turn separates them.
    """
    mean = equations.recall("current", 3)
    to_body = casadi.vertcat(rotation[:2, :].T, DM.zeros(3, 2)) * casadi.repmat(hull.free, 1, 2)
    through_water = velocity - to_body @ mean[:2]
    last = equations.recall("open_loop", 6, start=through_water) * hull.free
    damping, slope = hull.damping(last)
    force = force + hull.coupling(casadi.vertcat(last[:3], velocity[3:])) - damping
    pull = DM(PULL) * (through_water - last)
    acceleration = (
        force / (hull.inertia + 0.5 * dt * slope + casadi.fmax(0.5 * dt * slope - hull.inertia, 0)) + pull
    ) * hull.free
    open_loop = within(last + dt * acceleration, 100.0)

    prior = casadi.diag(_PRIOR**2)
    spread = equations.recall("current_spread", 6)
    covariance = prior + casadi.triu2symm(SX(casadi.Sparsity.upper(3), spread))
    misfit = (through_water - open_loop)[:2] - casadi.vertcat(mean[2] * open_loop[SURGE], 0.0)
    change = _CURRENT_CHANGE * casadi.fmax(casadi.norm_2(misfit) - _USUAL_MISFIT, 0.0)
    walk = _WALK + casadi.vertcat(change, change, 0.0)
    covariance += casadi.diag(dt * walk**2 * (casadi.diag(covariance) < _PRIOR**2))
    before = mean
    for axis, speed_share, doubt in (
        (SURGE, open_loop[SURGE], acceleration[SURGE]),
        (SWAY, 0.0, 0.5 * velocity[YAW] * open_loop[SURGE]),
    ):
        h = casadi.horzcat(to_body[axis, :], speed_share)
        shared = covariance @ h.T
        gain = learn * dt / (dt * (h @ shared) + _VELOCITY_NOISE**2 + doubt**2) * shared
        mean = mean + gain * (velocity[axis] - open_loop[axis] - h @ mean)
        covariance = casadi.triu2symm(casadi.triu(covariance - gain @ shared.T))
    mean = within(mean, _GREATEST)
    spread = casadi.vertcat(*casadi.triu(covariance - prior).nonzeros())
    equations.store(current=mean, current_spread=spread, open_loop=open_loop)
    equations.outputs["acceleration"] = acceleration
    return Flow(open_loop, to_body @ mean[:2], to_body @ (mean - before)[:2])


def coupling_terms(velocity: SX) -> SX:
    """u r, u q, u w and u v, on the axes where each makes a force or a moment."""
    return casadi.vertcat(
        *(velocity[SURGE] * velocity[_PARTNERS[i]] if i in _PARTNERS else 0 for i in range(6))
    )


def coupling_error(
    equations: Equations, hull: Hull, velocity: SX, terms: SX, thrust: SX, passive: SX, learn: SX, dt: SX
) -> tuple[SX, SX]:
    """The factors on `terms` that the model lacks, and the steady force that this tick's change adds.

    The Munk moment goes with a difference of two masses, so a small error in either can double it. Each
    factor is the slope, by recursive least squares, of the force that the model does not explain.
    """
    axes = [axis for axis in _PARTNERS if hull.driven[axis]]
    factors, added = SX.zeros(6), SX.zeros(6)
    if not (axes and hull.dives) or hull.steered:
        return factors, added
    mass, count = hull.model.inertia, len(axes)
    greatest = _MODEL_ERROR * DM([mass[SURGE] + (mass[_PARTNERS[i]] if i > HEAVE else 0.0) for i in axes])
    inertia, velocity, terms, passive = hull.inertia[axes], velocity[axes], terms[axes], passive[axes]

    def mean_over_tick(name: str, value: SX) -> SX:
        equations.store(**{name: value})
        return 0.5 * (value + equations.recall(name, count, start=value))

    def band_passed(name: str, value: SX, start: SX) -> tuple[SX, SX]:
        fast = lagged(equations.recall(f"{name}_fast", count, start), value, _BAND[0], dt)
        slow = lagged(equations.recall(f"{name}_slow", count, start), fast, _BAND[1], dt)
        equations.store(**{f"{name}_fast": fast, f"{name}_slow": slow})
        return fast - slow, slow

    acceleration = 2.0 * (velocity - mean_over_tick("last_velocity", velocity)) / casadi.fmax(dt, 1e-6)
    unexplained = inertia * acceleration - thrust[axes] - mean_over_tick("last_passive", passive)
    force, _ = band_passed("unexplained", unexplained, SX.zeros(count))
    term, steady = band_passed("term", mean_over_tick("last_terms", terms), terms)

    last = equations.recall("coupling_error", count, kept=True)
    known = lagged(equations.recall("coupling_known", count, kept=True), 0.0, _DOUBT_RETURNS, dt)
    variance = (1.0 - known) * (0.4 * greatest) ** 2
    # An error of inertia or of timing leaves a part of any changing thrust unexplained.
    busy = _THRUST_ERROR * band_passed("thrust", thrust[axes], SX.zeros(count))[0]
    busy = casadi.fmax(busy**2, lagged(equations.recall("busy", count), 0.0, _BUSY_MEMORY, dt))
    equations.store(busy=busy)
    noise = (_ACCELERATION_NOISE * inertia) ** 2 + busy
    gain = learn[axes] * dt * variance * term / (noise + dt * variance * term**2)
    found = within(last + gain * (force - last * term), greatest)
    equations.store(coupling_error=found, coupling_known=known + (1.0 - known) * gain * term)
    factors[axes], added[axes] = found, (found - last) * steady
    return factors, added
