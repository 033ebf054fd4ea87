"""Finds thrust that the vehicle does not answer: reversed, fouled, or held fast.

A vehicle that pushes hard and gets nowhere may only be in a strong current, and no steady measurement can
tell. So it takes the thrust off for a moment. In any current a sound vehicle then loses the speed that its
model says; one that is fouled or held does not, and one with a reversed thruster does the opposite.
"""

import math

import numpy as np

from motion_control.control_law import ControlLaw
from motion_control.current import PULL
from motion_control.suspicion import COUPLING_ERROR, PATIENCE, SPUN
from seafleet_core import Array, Vehicle
from seafleet_core.actuation import YAW
from seafleet_core.dynamics import AXES, Hydrodynamics

_DURATION_RANGE = (1.0, 5.0)  # s
_ANSWER = 0.4  # of the expected change: less speaks for a fault, and more against
_FIN_ANSWER = 0.25  # a fin's moment is less certain, since it goes with the square of a modelled speed
_SPREAD, _NOISE = 0.22, np.repeat([0.03, 0.005], 3)  # σ of a sound answer: a share, and m/s or rad/s
_PROOF = 10.0  # a calm test gives 8 for no answer, so it takes two; a reversed answer takes one
_UNSTEADY = 0.35  # of the coupling moments; an unstable hull swings by itself when its control pauses
_CLEAR, _PAUSE = 1.5, 10.0  # if the hull swung and a test says less, the loops get 10 s to settle
_STEADY = 0.2  # rad that the hull may turn in a test that counts alone
_MEMORY = 60.0  # s for which a test counts; a passed one only while the push stays the same
_SAME_PUSH = 0.5  # of the push


class ThrustResponse:
    """Call `update` after each tick while `testing`, or while the law's suspicion is past `PATIENCE`.

    failed    the axes that do not answer
    finding   the same in words, or empty
    """

    def __init__(self, vehicle: Vehicle, law: ControlLaw) -> None:
        self._model, self._law = Hydrodynamics.of(vehicle), law
        self._answer = np.repeat([_ANSWER, _FIN_ANSWER if vehicle.fins else _ANSWER], 3)
        self.tests = 0
        self.reset()

    def reset(self) -> None:
        self.failed: list[int] = []
        self.finding, self._unclear = "", False
        self._evidence, self._judged_at = np.zeros(6), 0.0
        self._passed_push, self._passed_at = np.zeros(6), np.full(6, -np.inf)
        self._law.values["suspicion"][0] = self._law.values["spin"][0] = 0.0
        self.end_test()

    def end_test(self) -> None:
        self.testing: _Test | None = None
        self._law.values["active"][0] = 1.0

    def update(self, now: float, dt: float) -> None:
        values = self._law.values
        if abs(values["spin"].item(0)) > SPUN:
            self.failed = [YAW]
            self.finding = (
                "the vehicle keeps turning against its thrust in yaw: a thruster is reversed or fouled"
            )
        elif self.testing is None:
            if self._unclear and abs(now - self._judged_at) < _PAUSE:
                return
            same = np.abs(values["push"] - self._passed_push) < _SAME_PUSH * np.abs(self._passed_push)
            axes = (values["suspect"] > 0.0) & ~(same & (np.abs(now - self._passed_at) < _MEMORY))
            if axes.any():
                self.testing, values["active"][0] = _Test(self._model, values, axes), 0.0
                self.tests += 1
        elif self.testing.advance(values, dt):
            self._judge(now, self.testing)
            self.end_test()

    def _judge(self, now: float, test: "_Test") -> None:
        """Sums a log-likelihood ratio on each axis, so that waves only call for more tests."""
        expected, answer = test.expected, test.answer(self._law.values)
        waves = 2.0 * self._law.wave_variances
        variance = (_SPREAD * expected) ** 2 + _NOISE**2 + test.variance + waves
        against = expected * (self._answer * expected - answer) / variance
        # A hull that tumbles at speed or in waves can look reversed, so that takes a second test.
        alone = (np.arange(6) < 3) & (test.rocked < _STEADY)
        against = np.where(alone, against, np.minimum(against, 0.8 * _PROOF))
        self._evidence *= math.exp(-abs(now - self._judged_at) / _MEMORY)
        self._evidence, self._judged_at = np.maximum(self._evidence + test.axes * against, 0.0), now

        self._unclear = bool(((np.abs(against) < _CLEAR) & (test.variance > waves))[test.axes].all())
        passed = test.axes & (self._evidence == 0.0)
        self._passed_push[passed], self._passed_at[passed] = test.push[passed], now
        self._law.values["suspicion"][0] = 0.0 if passed[test.axes].all() else 0.3 * PATIENCE
        if self._evidence.max() > _PROOF:
            self.failed = np.flatnonzero(self._evidence > 0.5 * _PROOF).tolist()
            axes = " and ".join(AXES[axis] for axis in self.failed)
            if (test.axes & (answer * expected < -_ANSWER * expected**2))[self.failed].any():
                self.finding = (
                    f"the vehicle moves against its thrust in {axes}: a thruster or fin is reversed"
                )
            else:
                self.finding = (
                    f"the vehicle does not answer its thrust in {axes}: fouled, held fast or miswired"
                )


class _Test:
    """One pause of the thrust. `expected` is the change of velocity that the model gives for it."""

    def __init__(self, model: Hydrodynamics, values: dict[str, Array], axes: np.ndarray) -> None:
        self._model, self._inertia, self.axes = model, np.array(model.inertia), axes
        self._start, self._thrust, self._coupling, self.push = (
            values[name].copy() for name in ("open_loop", "thrust", "coupling_force", "push")
        )
        self._thrust[:3] -= (self._inertia * values["acceleration"])[:3]  # what would keep the speed
        self._gap = self._start - values["measured"]
        self.expected, self._coupling_effect, self.turned = np.zeros(6), np.zeros(6), np.zeros(3)
        self._strongest = np.zeros(6)  # the velocity that the coupling would keep up
        self.rocked = 0.0  # rad, to and fro as well
        settling = values["lag"] + 1.5 * self._inertia / self._slope(self._start)
        self._left = float(np.clip(settling[axes].max(), *_DURATION_RANGE))

    def advance(self, values: dict[str, Array], dt: float) -> bool:
        """True once it is over."""
        velocity = self._start + self.expected
        slope = self._slope(velocity)
        per_force = dt / (self._inertia + dt * slope)
        drag = self._damping(velocity) - self._damping(self._start)
        self.expected += per_force * (values["thrust"] - self._thrust - drag)
        error = COUPLING_ERROR * (values["coupling_force"] - self._coupling)
        self._coupling_effect += per_force * (error - slope * self._coupling_effect)
        self._strongest = np.maximum(self._strongest, np.abs(values["coupling_force"]) / slope)
        self.turned += dt * values["measured"][3:]
        self.rocked += dt * math.hypot(*values["measured"][3:])
        self._left -= dt
        return self._left <= 0.0

    def answer(self, values: dict[str, Array]) -> Array:
        """The change that the thrust really made. A current keeps its gap to the open-loop velocity."""
        return self.expected - (values["open_loop"] - values["measured"] - self._gap)

    @property
    def variance(self) -> Array:
        """Of the answer, from the coupling's error, and from a current that swings round a turning body."""
        swung = np.minimum(np.cross(self.turned, self._gap[:3]) ** 2, self.expected[:3] ** 2)
        return self._coupling_effect**2 + np.append(swung, (_UNSTEADY * self._strongest[3:]) ** 2)

    def _damping(self, velocity: Array) -> Array:
        return self._model.damping(velocity) + PULL * self._inertia * velocity

    def _slope(self, velocity: Array) -> Array:
        model = self._model
        return model.linear_damping + 2.0 * np.abs(velocity) * model.quadratic_damping + PULL * self._inertia
