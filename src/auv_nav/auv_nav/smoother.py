"""The Rauch-Tung-Striebel smoother, on the error state.

Going backwards, the error of one step follows from that of the next, δₖ = b + C δₖ₊₁ + noise of covariance D:

    over a prediction   b = 0,    C = Pₖ Φᵀ Pₖ₊₁⁻¹,    D = Pₖ − C Pₖ₊₁ Cᵀ
    over an update      b = K r,  C = G⁻¹,             D = 0

Such maps compose exactly, so a long log is kept at fewer stamps and memory stays bounded.
"""

from typing import NamedTuple

import numpy as np

from auv_nav.inertial_filter import InertialFilter
from auv_nav.kalman import Belief
from auv_nav.step import Step
from seafleet_core import Array, NavState

MAX_NODES = 20_000  # of 7 kB each


class _Backward(NamedTuple):
    offset: Array
    gain: Array
    noise: Array

    def then(self, later: "_Backward") -> "_Backward":
        gain = self.gain
        noise = self.noise + gain.dot(later.noise).dot(gain.T)
        return _Backward(self.offset + gain.dot(later.offset), gain.dot(later.gain), noise)


class _Node(NamedTuple):
    stamp: float
    nominal: Array
    backward: _Backward  # from the next node to this one
    anchored: bool


class Smoother:
    """Give `add` to `Navigator.on_final`. Nothing is carried back across a start or a recovery."""

    def __init__(self, inertial_filter: InertialFilter, max_nodes: int = MAX_NODES) -> None:
        self._filter, self._max_nodes = inertial_filter, max_nodes
        size = inertial_filter.size
        self._nothing = _Backward(np.zeros(size), np.eye(size), np.zeros((size, size)))
        self._nodes: list[_Node] = []
        self._last: Step | None = None
        self._spacing = 0.0  # s, least between nodes

    def add(self, step: Step) -> None:
        last, self._last = self._last, step
        if last and last.belief:
            if step.belief and step.transition is not None:
                self._pass_time(last, last.belief, step.belief, step.transition)
            elif step.belief and step.corrections is not None:
                for correction in step.corrections:
                    undone = np.asarray(np.linalg.inv(correction.reset), dtype=float)
                    self._extend(_Backward(correction.error, undone, self._nothing.noise))
            else:
                self._nodes.append(self._end_at(last, last.belief))

    def states(self) -> list[NavState]:
        """base_link in the map, in the order of time, given all the steps."""
        last = self._last
        ending = [self._end_at(last, last.belief)] if last and last.belief else []
        error, covariance = self._nothing.offset, self._nothing.noise
        states = []
        for stamp, nominal, (offset, gain, noise), anchored in reversed(self._nodes + ending):
            error, covariance = offset + gain.dot(error), noise + gain.dot(covariance).dot(gain.T)
            if anchored:
                belief = Belief(stamp, self._filter.add_error(nominal, error), covariance)
                states.append(self._filter.nav_state(belief))
        return states[::-1]

    def _pass_time(self, step: Step, before: Belief, after: Belief, transition: Array) -> None:
        scale = after.covariance.diagonal() ** -0.5  # the variances span twenty orders of magnitude
        cross = transition.dot(before.covariance)
        gain = np.linalg.solve(after.covariance * scale * scale[:, None], cross * scale[:, None]).T * scale
        backward = _Backward(self._nothing.offset, gain, before.covariance - gain.dot(cross))
        nodes = self._nodes
        if nodes and nodes[-1].backward.gain.any() and before.stamp - nodes[-1].stamp <= self._spacing:
            self._extend(backward)
            return
        nodes.append(_Node(before.stamp, before.nominal, backward, step.anchored))
        if len(nodes) > self._max_nodes:
            self._thin()

    def _extend(self, backward: _Backward) -> None:
        if self._nodes:
            node = self._nodes[-1]
            self._nodes[-1] = node._replace(backward=node.backward.then(backward))

    def _end_at(self, step: Step, belief: Belief) -> _Node:
        unaffected = _Backward(self._nothing.offset, self._nothing.noise, belief.covariance)
        return _Node(belief.stamp, belief.nominal, unaffected, step.anchored)

    def _thin(self) -> None:
        nodes, self._nodes = self._nodes, []
        self._spacing = max(2.0 * self._spacing, 1.9 * (nodes[-1].stamp - nodes[0].stamp) / len(nodes))
        for node in nodes:
            last = self._nodes[-1] if self._nodes else None
            if last and last.backward.gain.any() and node.stamp - last.stamp < self._spacing:
                self._extend(node.backward)
            else:
                self._nodes.append(node)
