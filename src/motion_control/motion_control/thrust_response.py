"""Finds thrust that the vehicle does not answer: reversed, fouled, or held fast.

A vehicle that pushes hard and gets nowhere may only be in a strong current, and no steady measurement can
tell. So it takes the thrust off for a moment. In any current a sound vehicle then loses the speed that its
model says; one that is fouled or held does not, and one with a reversed thruster does the opposite.
"""

import casadi
import numpy as np
from casadi import DM, SX

from motion_control.graph import Equations, Graph, clamp, lagged, within
from motion_control.hull import Hull
from motion_control.learning import PULL
from motion_control.velocity_loops import VelocityLoops
from seafleet_core import Array, Vehicle
from seafleet_core.actuation import YAW
from seafleet_core.dynamics import AXES, Hydrodynamics

PATIENCE = 2.5  # s of suspicion before a test

_SMOOTHING = 0.7  # s
_HARD = 0.2  # of an axis's utmost
_LEAST_ACCELERATION = 0.02  # m/s² or rad/s²; a fin at low speed has nothing to be answered
_UNEXPLAINED = 0.6  # of the thrust; a model that is 30% off leaves 0.43
_COUPLING_ERROR = np.repeat([0.3, 0.6], 3)  # of the coupling forces and moments, allowed on top of that
_BEHIND, _LEAST_ERROR = 0.3, 0.02  # share of the command, plus m/s or rad/s
_SPUN, _SLOW_SPIN = 7.0, 0.03  # rad of turning that was not commanded, and rad/s that do not count
_STEERS = 0.2  # rad/s of bandwidth; a rudder with less has no water flowing past it

_TEST_RANGE = (1.0, 5.0)  # s
_ANSWER = 0.4  # of the expected change: less speaks for a fault, and more against
_FIN_ANSWER = 0.25  # a fin's moment is less certain, since it goes with the square of a modelled speed
_SPREAD, _NOISE = 0.22, np.repeat([0.03, 0.005], 3)  # σ of a sound answer: a share, and m/s or rad/s
_STEADY = 0.2  # rad that the hull may turn in a test that counts alone
_PROOF = 10.0  # a calm test gives 8 for no answer, so it takes two; a reversed answer takes one
_TRUST = 60.0  # s for which a passed test stands, unless the push changes
_CHANGED = 0.5  # of the push


def add_suspicion(equations: Equations, hull: Hull, loops: VelocityLoops, command: SX, measured: SX) -> None:
    """Counts the time for which the vehicle is behind its command, with much of its thrust unexplained."""
    dt, open_loop = equations.input("dt"), loops.flow.open_loop

    def smoothed(name: str, value: SX) -> SX:
        result = lagged(equations.recall(name, 6), value, _SMOOTHING, dt) * hull.driven
        equations.store(**{name: result})
        return result

    # Against the velocity over ground: the learned current would explain a fault away.
    drag = hull.damping(open_loop)[0] - hull.damping(measured)[0]
    missing = smoothed("missing", drag + DM(PULL) * hull.inertia * (open_loop - measured))
    push, error = smoothed("push", loops.thrust), smoothed("error", command - measured)
    size, controlled = casadi.fabs(push), equations.input("controlled", 6) * hull.driven
    behind = controlled * (casadi.fabs(error) > _BEHIND * casadi.fabs(command) + _LEAST_ERROR)
    # A moment may be what holds the other axes back: it takes their thrust.
    behind[3:] = casadi.mmax(behind)
    hard = size > casadi.fmax(_HARD * loops.utmost, _LEAST_ACCELERATION * hull.inertia)
    coupling = hull.coupling(loops.water)
    allowed = _UNEXPLAINED * size + DM(_COUPLING_ERROR) * casadi.fabs(coupling)
    suspect = controlled * behind * hard * (missing * casadi.sign(push) > allowed)
    suspect[2] *= 1.0 - equations.input("afloat") * (push[2] > 0.0)
    suspect[3:5] *= 1.0 - equations.input("afloat")
    suspicion = equations.recall("suspicion") + dt * (1.5 * casadi.mmax(suspect) - 0.5)
    # No current keeps a vehicle turning. Turning less than it is told to is only a lack of thrust.
    wanted = command[YAW]
    excess = measured[YAW] - clamp(measured[YAW], casadi.fmin(wanted, 0.0), casadi.fmax(wanted, 0.0))
    steers = controlled[YAW] * equations.input("steering_first") * (loops.bandwidth[YAW] > _STEERS)
    spin = equations.recall("spin") + dt * excess * steers
    spin -= within(spin, dt * _SLOW_SPIN)
    suspicion = (
        casadi.if_else(casadi.fabs(spin) > _SPUN, 2.0, clamp(suspicion / PATIENCE, 0.0, 1.2)) * PATIENCE
    )
    equations.store(suspicion=suspicion, spin=spin)
    equations.outputs.update(suspect=suspect, coupling_force=coupling)


class ThrustTest:
    """Call `update` after each tick while `running`, or while the law's suspicion is past `PATIENCE`."""

    def __init__(self, vehicle: Vehicle, law: Graph) -> None:
        self._model, self._values = Hydrodynamics.of(vehicle), law.values
        self._inertia = np.array(self._model.inertia)
        self._answer = np.repeat([_ANSWER, _FIN_ANSWER if vehicle.fins else _ANSWER], 3)
        self.count = 0
        self.reset()

    def reset(self) -> None:
        self.failed: list[int] = []  # axes
        self._evidence, self._reversed, self._judged_at = np.zeros(6), False, 0.0
        self._trusted_push, self._trusted_at = np.zeros(6), np.full(6, -np.inf)
        self.cancel()

    def cancel(self) -> None:
        self.running = False
        self._values["active"][0] = 1.0

    @property
    def finding(self) -> str:
        axes = " and ".join(AXES[axis] for axis in self.failed)
        if self._reversed:
            return f"the vehicle moves against its thrust in {axes}: a thruster or fin is reversed"
        return f"the vehicle does not answer its thrust in {axes}: fouled, held fast or wrongly wired"

    def update(self, now: float, dt: float, wave_variances: Array) -> None:
        if abs(self._values["spin"].item(0)) > _SPUN:
            self.failed = [YAW]
            return
        if not self.running:
            self._consider(now)
            return
        values, start = self._values, self._start
        drag = (
            self._damping(start + self._expected)
            - self._damping(start)
            + PULL * self._inertia * self._expected
        )
        inertia = self._inertia + dt * self._slope(start + self._expected)
        self._expected += dt * (values["thrust"] - self._thrust - drag) / inertia
        error = _COUPLING_ERROR * (values["coupling_force"] - self._coupling)
        self._doubt += (
            dt
            * (error - (self._slope(start + self._expected) + PULL * self._inertia) * self._doubt)
            / inertia
        )
        self._turned += dt * values["measured"][3:]
        self._left -= dt
        if self._left <= 0.0:
            self._judge(now, wave_variances)

    def _consider(self, now: float) -> None:
        values = self._values
        same = np.abs(values["push"] - self._trusted_push) < _CHANGED * np.abs(self._trusted_push)
        trusted = same & (np.abs(now - self._trusted_at) < _TRUST)
        self._axes = (values["suspect"] > 0.0) & ~trusted
        if self._axes.any():
            self._start, self._thrust = values["open_loop"].copy(), values["thrust"].copy()
            self._thrust[:3] -= (self._inertia * values["acceleration"])[:3]  # what would keep the speed
            self._push, self._gap = values["push"].copy(), self._start - values["measured"]
            self._coupling, self._expected, self._doubt = (
                values["coupling_force"].copy(),
                np.zeros(6),
                np.zeros(6),
            )
            settling = self._inertia / (self._slope(self._start) + PULL * self._inertia)
            self._left = float(np.clip((values["lag"] + 1.5 * settling)[self._axes].max(), *_TEST_RANGE))
            self._turned = np.zeros(3)
            self.running, values["active"][0] = True, 0.0
            self.count += 1

    def _judge(self, now: float, wave_variances: Array) -> None:
        """Sums a log-likelihood ratio on each axis, so that waves only call for more tests."""
        values, axes, expected = self._values, self._axes, self._expected
        answer = expected - (values["open_loop"] - values["measured"] - self._gap)
        variance = (_SPREAD * expected) ** 2 + _NOISE**2 + self._doubt**2 + 2.0 * wave_variances
        # A current swings round a body that turns.
        swung = np.cross(self._turned, self._gap[:3])
        variance[:3] += np.minimum(swung**2, expected[:3] ** 2)
        against = expected * (self._answer * expected - answer) / variance
        # A hull that tumbles at speed can look reversed, so that takes a second test.
        alone = (np.arange(6) < 3) & (np.linalg.norm(self._turned) < _STEADY)
        against = np.where(alone, against, np.minimum(against, 0.8 * _PROOF))
        self._evidence *= np.exp(-abs(now - self._judged_at) / _TRUST)
        self._judged_at = now
        self._evidence[axes] = np.maximum(self._evidence + against, 0.0)[axes]
        passed = axes & (self._evidence == 0.0)
        self._trusted_push[passed], self._trusted_at[passed] = self._push[passed], now
        if self._evidence.max() > _PROOF:
            self.failed = np.flatnonzero(self._evidence > 0.5 * _PROOF).tolist()
        self._reversed = bool((answer * expected < -_ANSWER * expected**2)[self.failed].any())
        values["suspicion"][0] = 0.0 if passed[axes].all() else 0.3 * PATIENCE
        self.cancel()

    def _damping(self, velocity: Array) -> Array:
        return np.array(self._model.damping(velocity))

    def _slope(self, velocity: Array) -> Array:
        return self._model.linear_damping + 2.0 * np.abs(velocity) * self._model.quadratic_damping
