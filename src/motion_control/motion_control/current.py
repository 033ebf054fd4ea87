"""The velocity through the water that the model gives for the thrust, and from that the current."""

from typing import NamedTuple

import casadi
from casadi import DM, SX

from motion_control.graph import Equations, within
from motion_control.hull import Hull
from seafleet_core.actuation import SURGE, SWAY, YAW

# Per second: draws the open-loop velocity to the measured one, so that a model without damping stays near.
PULL = (0.02, 0.02, 0.1, 0.3, 0.3, 0.3)

# Of the filter's states: the current east and north in m/s, and the open-loop speed's error as a share of it.
_PRIOR, _WALK, _GREATEST = DM([0.3, 0.3, 0.15]), DM([0.01, 0.01, 0.002]), DM([3.0, 3.0, 0.6])
_VELOCITY_NOISE = 0.1  # m/s √s
_USUAL_MISFIT, _CURRENT_CHANGE = 0.3, 0.3  # m/s; of what is beyond that, this share per √s is new current
_FASTEST = 100.0  # m/s or rad/s


class Flow(NamedTuple):
    """Six values each, in the body frame."""

    open_loop: SX
    current: SX
    correction: SX  # of `current`, in this tick


def estimate_flow(equations: Equations, hull: Hull, rotation: SX, velocity: SX, force: SX) -> Flow:
    """The current is the measured velocity less the open-loop one; a Kalman filter averages that.

    On one heading it cannot tell a current from an error of drag. The first turn separates them.
    """
    dt, last = equations.input("dt"), equations.recall("current", 3)
    to_body = casadi.vertcat(rotation[:2, :].T, DM.zeros(3, 2)) * casadi.repmat(hull.free, 1, 2)
    through_water = velocity - to_body @ last[:2]
    open_loop, acceleration = _open_loop(equations, hull, through_water, force)

    prior = casadi.diag(_PRIOR**2)
    covariance = prior + casadi.triu2symm(SX(casadi.Sparsity.upper(3), equations.recall("current_spread", 6)))
    misfit = (through_water - open_loop)[:2] - casadi.vertcat(last[2] * open_loop[SURGE], 0.0)
    change = _CURRENT_CHANGE * casadi.fmax(casadi.norm_2(misfit) - _USUAL_MISFIT, 0.0)
    walk = _WALK + casadi.vertcat(change, change, 0.0)
    covariance += casadi.diag(dt * walk**2 * (casadi.diag(covariance) < _PRIOR**2))

    mean = last
    for axis, per_speed_error, model_error in (
        (SURGE, open_loop[SURGE], acceleration[SURGE]),
        (SWAY, 0.0, 0.5 * velocity[YAW] * open_loop[SURGE]),
    ):
        h = casadi.horzcat(to_body[axis, :], per_speed_error)
        shared = covariance @ h.T
        variance = dt * (h @ shared) + _VELOCITY_NOISE**2 + model_error**2
        gain = equations.input("active") * dt / variance * shared
        mean = mean + gain * (velocity[axis] - open_loop[axis] - h @ mean)
        covariance = casadi.triu2symm(casadi.triu(covariance - gain @ shared.T))
    mean = within(mean, _GREATEST)
    equations.store(current=mean, current_spread=casadi.vertcat(*casadi.triu(covariance - prior).nonzeros()))
    return Flow(open_loop, to_body @ mean[:2], to_body @ (mean - last)[:2])


def _open_loop(equations: Equations, hull: Hull, through_water: SX, force: SX) -> tuple[SX, SX]:
    """The velocity and its rate. The coupling takes the measured turning, which keeps the model stable."""
    dt, last = equations.input("dt"), equations.recall("open_loop", 6, start=through_water) * hull.free
    damping, slope = hull.damping(last)
    force = force + hull.coupling(casadi.vertcat(last[:3], through_water[3:])) - damping
    inertia = casadi.fmax(hull.inertia + 0.5 * dt * slope, dt * slope)  # so that no step overshoots
    acceleration = (force / inertia + DM(PULL) * (through_water - last)) * hull.free
    velocity = within(last + dt * acceleration, _FASTEST)
    equations.store(open_loop=velocity)
    equations.outputs["acceleration"] = acceleration
    return velocity, acceleration
