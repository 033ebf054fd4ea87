"""The filter of the drift method: how far each vehicle's odometry has strayed, and how fast it strays.

A vehicle is at o + c, where o is its range-free odometry. Its block of states is (c, a, b), and over a
displacement d of the odometry

    c ← c + a d + b J d + ∫ (A cos ψ + B sin ψ) J dd

with a the scale error, b the heading error and J a quarter turn to the left. The optional states A and B
are the compass's deviation at the heading ψ, which is taken to be the direction of travel.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from auv_nav.cooperative.joint_state import JointState
from auv_nav.cooperative.params import DriftParams
from auv_nav.cooperative.range_updates import line_of_sight
from auv_nav.cooperative.track import Place
from seafleet_core import Array

DEPTH_VARIANCE = 0.15**2  # m², of either end: the pressure sensor and the packet's resolution
_C, _AB, _B = slice(0, 2), slice(2, 4), 3
_MISFIT = 0.2**2 * 100.0  # m: a fifth of a deviation fits no A and B, and is new after each 100 m
_IDENTITY = np.eye(2)
_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


@dataclass(frozen=True)
class Epoch:
    """A stretch of odometry without a jump."""

    origin: Place
    sigma: float  # m, of each coordinate at the origin
    heading_sigma: float  # rad
    fixed: bool = False  # a beacon's


class End(NamedTuple):
    """One end of a range."""

    place: Place
    key: int | None = None  # of its block; None under GNSS, whose error is new each time
    sigma: float = 0.0  # m, of each coordinate, besides what the block says


class Innovation(NamedTuple):
    spread: Array  # P Hᵀ
    variance: float
    residual: float


class DriftFilter:
    """Each block refers to one place on its vehicle's track, its anchor, and can be evaluated at others."""

    def __init__(self, params: DriftParams, state: JointState, deviation: float = 0.0) -> None:
        """`deviation` is the σ of A and B, in radians."""
        self._params, self.state, self.deviation = params, state, deviation
        self._size = 6 if deviation else 4
        self._anchors: dict[int, Place] = {}
        self._walks: dict[int, float] = {}

    def open(self, key: int, epoch: Epoch) -> None:
        """Gives the vehicle a block at the epoch's origin, unless it has one."""
        if key in self.state.blocks:
            return
        params, deviation = self._params, self.deviation
        sigmas = [epoch.sigma, epoch.sigma, params.scale_sigma, epoch.heading_sigma, deviation, deviation]
        self.state.add(key, np.diag(np.square(sigmas[: self._size])))
        self._anchors[key] = epoch.origin
        self._walks[key] = 0.0 if epoch.fixed else params.position_walk

    def anchor(self, key: int) -> Place:
        return self._anchors[key]

    def advance(self, key: int, place: Place) -> None:
        dt = place.stamp - self._anchors[key].stamp
        if dt <= 0.0:
            return
        transition = np.eye(self._size)
        transition[:2] = self._jacobian(key, place)
        noise = np.zeros_like(transition)
        noise[0, 0] = noise[1, 1] = self._walk_to(key, place)
        if self._params.heading_walk:
            self._predict_wandering(key, transition, noise, self._params.heading_walk * dt)
        else:
            self.state.predict(key, transition, noise)
        self._anchors[key] = place

    def _predict_wandering(self, key: int, transition: Array, noise: Array, turn_variance: float) -> None:
        """z = (1 + a, b) is the turn from the odometry's direction to the true one, however large.

        A further random turn of variance v shortens its mean by exp(−v/2), and spreads it along J z.
        """
        state, block = self.state, self.state.blocks[key]
        across = _QUARTER_TURN @ (state.mean[block][_AB] + [1.0, 0.0])
        moment = _QUARTER_TURN @ state.covariance[block, block][_AB, _AB] @ _QUARTER_TURN.T
        moment += np.outer(across, across)
        kept = math.exp(-0.5 * turn_variance)
        spread = (1.0 - kept**2) * moment / moment.trace()
        lever = transition[_C, _AB]  # the spread builds up along a straight step
        noise[_C, _C] += lever @ spread @ lever.T / 3.0
        noise[_C, _AB] = lever @ spread / 2.0
        noise[_AB, _C], noise[_AB, _AB] = noise[_C, _AB].T, spread
        transition[_AB, _AB] *= kept
        state.predict(key, transition, noise)
        state.mean[block.start + _AB.start] += kept - 1.0

    def forget_heading(self, key: int, sigma: float) -> None:
        """The odometry runs in another direction from here on. What is known of c stays."""
        kept, noise = np.eye(self._size), np.zeros((self._size, self._size))
        kept[_B, _B], noise[_B, _B] = 0.0, sigma**2
        self.state.predict(key, kept, noise)

    def loosen(self, key: int, covariance: Array) -> None:
        start = self.state.blocks[key].start
        self.state.covariance[start : start + 2, start : start + 2] += covariance

    def correction(self, key: int, place: Place) -> tuple[Array, Array]:
        """c at a place, and its covariance."""
        block, jacobian = self.state.blocks[key], self._jacobian(key, place)
        covariance = jacobian.dot(self.state.covariance[block, block]).dot(jacobian.T)
        return jacobian.dot(self.state.mean[block]), covariance + self._walk_to(key, place) * _IDENTITY

    def fix(self, key: int, place: Place, position: Array, variance: float) -> None:
        """The vehicle was at `position` when its odometry said `place`."""
        state = self.state
        block = state.blocks[key]
        for row, offset in zip(self._jacobian(key, place), position - place.position, strict=False):
            spread = state.covariance[:, block] @ row
            state.update(spread, row @ spread[block] + variance, offset - row @ state.mean[block])

    def innovation(self, one: End, other: End, distance: float, sigma: float) -> Innovation | None:
        """Of a range between two ends; None if they coincide."""
        state = self.state
        jacobian, loose = np.zeros((2, len(state.mean))), one.sigma**2 + other.sigma**2
        for end, sign in ((one, 1.0), (other, -1.0)):
            if end.key is not None:
                jacobian[:, state.blocks[end.key]] += sign * self._jacobian(end.key, end.place)
                loose += self._walk_to(end.key, end.place)
        spread = state.covariance @ jacobian.T
        separation = one.place.position - other.place.position
        separation[:2] += jacobian @ state.mean
        relative = np.diag([loose, loose, 2.0 * DEPTH_VARIANCE])
        relative[:2, :2] += jacobian @ spread
        if (sight := line_of_sight(separation, relative)) is None:
            return None
        variance = float(sight.direction @ relative @ sight.direction) + sigma**2 + sight.curvature_noise
        return Innovation(spread @ sight.direction[:2], variance, distance - sight.distance)

    def _jacobian(self, key: int, place: Place) -> Array:
        """Of c at a place, by the block's states."""
        east, north, chord, run = self._step_to(key, place)
        if not self.deviation:
            return np.array([[1.0, 0.0, east, -north], [0.0, 1.0, north, east]])
        # Half of the integral is the same at any heading, and half turns twice as fast as the heading.
        cos, sin = (
            ((east * east - north * north) / chord, 2.0 * east * north / chord) if chord else (0.0, 0.0)
        )
        return np.array(
            [
                [1.0, 0.0, east, -north, -0.5 * sin, 0.5 * (cos - run)],
                [0.0, 1.0, north, east, 0.5 * (cos + run), 0.5 * sin],
            ]
        )

    def _walk_to(self, key: int, place: Place) -> float:
        """The variance that each coordinate gains. The headings along a bent track are unknown."""
        walk = self._walks[key] * abs(place.stamp - self._anchors[key].stamp)
        if not self.deviation:
            return walk
        *_, chord, run = self._step_to(key, place)
        return walk + self.deviation**2 * (0.25 * (run * run - chord * chord) + _MISFIT * abs(run))

    def _step_to(self, key: int, place: Place) -> tuple[float, float, float, float]:
        """East and north from the anchor; the length straight and along the track, negative backwards."""
        anchor = self._anchors[key]
        east, north, _ = (place.position - anchor.position).tolist()
        chord, sign = math.hypot(east, north), 1.0 if place.stamp >= anchor.stamp else -1.0
        return east, north, sign * chord, sign * max(abs(place.odometer - anchor.odometer), chord)
