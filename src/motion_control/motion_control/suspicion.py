"""When a vehicle's thrust may be going unanswered. `thrust_response` then finds out."""

import casadi
import numpy as np
from casadi import DM, SX

from motion_control.current import PULL
from motion_control.graph import Equations, clamp, lagged, within
from motion_control.hull import Hull
from motion_control.velocity_loops import VelocityLoops
from seafleet_core.actuation import HEAVE, ROLL, YAW

PATIENCE = 2.5  # s of suspicion before a test
SPUN = 7.0  # rad of turning that was not commanded; no current keeps a vehicle turning
COUPLING_ERROR = np.repeat([0.3, 0.6], 3)  # the share by which the coupling forces and moments may be off

_SMOOTHING = 0.7  # s
_HARD = 0.2  # of an axis's utmost
_LEAST_ACCELERATION = 0.02  # m/s² or rad/s²; a fin at low speed has nothing to be answered
_UNEXPLAINED = 0.6  # of the thrust; a model that is 30% off leaves 0.43
_BEHIND, _LEAST_ERROR = 0.3, 0.02  # share of the command, plus m/s or rad/s
_EASING = 0.5  # s of suspicion lost in a second without cause
_SLOW_SPIN = 0.03  # rad/s that do not count
_STEERS = 0.2  # rad/s of bandwidth; a rudder with less has no water flowing past it


def add_suspicion(equations: Equations, hull: Hull, loops: VelocityLoops, command: SX) -> SX:
    """`suspicion` is the time for which some axis has been `suspect`. It keeps `spin` as well."""
    dt, measured = equations.input("dt"), equations.input("measured", 6) * hull.free
    controlled = equations.input("controlled", 6) * hull.driven
    suspect = controlled * _is_suspect(equations, hull, loops, command, measured, controlled)
    if hull.dives:
        afloat = equations.input("afloat")
        suspect[HEAVE] *= 1.0 - afloat * (loops.seen.thrust[HEAVE] > 0.0)
        suspect[ROLL:YAW] *= 1.0 - afloat
    suspicion = equations.recall("suspicion") + dt * ((1.0 + _EASING) * casadi.mmax(suspect) - _EASING)

    # Turning less than it is told to is only a lack of thrust.
    asked = clamp(measured[YAW], casadi.fmin(command[YAW], 0.0), casadi.fmax(command[YAW], 0.0))
    steers = controlled[YAW] * equations.input("steering_first") * (loops.bandwidth[YAW] > _STEERS)
    spin = equations.recall("spin") + dt * steers * (measured[YAW] - asked)
    spin -= within(spin, dt * _SLOW_SPIN)
    most = 1.2 * PATIENCE
    suspicion = casadi.if_else(casadi.fabs(spin) > SPUN, most, clamp(suspicion, 0.0, most))
    equations.store(suspicion=suspicion, spin=spin)
    equations.outputs["suspect"] = suspect
    return suspicion


def _is_suspect(
    equations: Equations, hull: Hull, loops: VelocityLoops, command: SX, measured: SX, controlled: SX
) -> SX:
    """On each axis: it is behind its command, it pushes hard, and most of that push is unexplained."""
    seen, open_loop = loops.seen, loops.seen.flow.open_loop

    def smoothed(name: str, value: SX) -> SX:
        result = lagged(equations.recall(name, 6), value, _SMOOTHING, equations.input("dt")) * hull.driven
        equations.store(**{name: result})
        return result

    error = casadi.fabs(smoothed("error", command - measured))
    behind = controlled * (error > _BEHIND * casadi.fabs(command) + _LEAST_ERROR)
    behind[ROLL:] = casadi.mmax(behind)  # a moment may hold the other axes back: it takes their thrust

    push = smoothed("push", seen.thrust)
    hard = casadi.fabs(push) > casadi.fmax(_HARD * loops.utmost, _LEAST_ACCELERATION * hull.inertia)

    # Against the velocity over ground: the learned current would explain a fault away.
    drag = hull.damping(open_loop)[0] - hull.damping(measured)[0]
    missing = smoothed("missing", drag + DM(PULL) * hull.inertia * (open_loop - measured))
    equations.outputs["coupling_force"] = coupling = hull.coupling(seen.water)
    allowed = _UNEXPLAINED * casadi.fabs(push) + DM(COUPLING_ERROR) * casadi.fabs(coupling)
    return behind * hard * (missing * casadi.sign(push) > allowed)
