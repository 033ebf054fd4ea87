"""The methods independent, augmented and sparse: ranges correct the whole error state of the ESKF.

Our block of the joint state is the error e of the range-free ESKF. Between poses it follows that
filter's own predictions and updates, e ← Ψ e + w, and so does its covariance with every peer.
"""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from auv_nav.acoustic.broadcasts import (
    ERROR_STATES,
    AcousticRange,
    AugmentedBroadcast,
    BeaconRange,
    Broadcast,
    IndependentBroadcast,
    SparseBroadcast,
)
from auv_nav.cooperative.estimator import ACCEPTED, REJECTED, CooperativeEstimator, Correction
from auv_nav.cooperative.joint_state import OWN, positive_part
from auv_nav.cooperative.params import CooperationParams
from auv_nav.cooperative.range_updates import (
    Update,
    augmented_update,
    independent_update,
    line_of_sight,
    sparse_update,
)
from auv_nav.cooperative.track import ErrorModel, Place, Pose
from seafleet_core import Array


class PeerPrior(NamedTuple):
    position: Array  # with what we have learnt of its error
    cross: Array  # P_ij, where i is our whole joint state
    covariance: Array  # as many columns of P_jj as the method sends


class ErrorStateEstimator(CooperativeEstimator):
    needs_errors = True

    @property
    def _errors(self) -> ErrorModel:
        errors = self.track.pose.errors
        assert errors is not None
        return errors

    def _on_begin(self, pose: Pose) -> None:
        pass

    def _restart(self) -> None:
        super()._restart()
        self.state.add(OWN, self._errors.covariance)  # first, so that position leads the joint state

    def _advance(self, last: Pose, pose: Pose) -> None:
        errors = self._errors
        if pose.aided:  # GNSS supersedes whatever ranges have said
            self.state.predict(OWN, np.zeros_like(errors.transition), errors.covariance)
        else:
            self.state.predict(OWN, errors.transition, errors.noise)
        self._epoch += pose.aided != last.aided

    def _fuse(self, broadcast: Broadcast, measured: AcousticRange, place: Place, pose: Pose) -> str:
        state, peer = self.state, self._prior(measured.sender, broadcast)
        relative = (
            state.covariance[:3, :3] + peer.covariance[:3, :3] - peer.cross[:3, :3] - peer.cross[:3, :3].T
        )
        if (sight := line_of_sight(place.position + state.mean[:3] - peer.position, relative)) is None:
            return "zero_range"
        residual = measured.distance - sight.distance
        update = self._update(peer, sight.direction, residual, measured.sigma**2 + sight.curvature_noise)
        if not self._passes_gate(residual, update.innovation_variance):
            return REJECTED
        state.mean += update.correction
        state.covariance = 0.5 * (update.covariance + update.covariance.T)
        return ACCEPTED

    def correction(self, position: Array) -> Correction:
        own = self.state.blocks[OWN]
        return Correction(self.state.mean[own].copy(), self.state.covariance[own, own].copy())

    def _header(self, launch: float, position: Array) -> dict[str, Any]:
        return {
            "stamp": launch,
            "position": position,
            "epoch": self._epoch % 256,
            "aided": self.track.pose.aided,
        }

    def _unrelated(self, position: Array, covariance: Array) -> PeerPrior:
        return PeerPrior(position, np.zeros((len(self.state.mean), len(covariance))), covariance)

    @abstractmethod
    def _prior(self, sender: int, broadcast: Broadcast) -> PeerPrior: ...

    @abstractmethod
    def _update(self, peer: PeerPrior, direction: Array, residual: float, noise: float) -> Update: ...


class IndependentEstimator(ErrorStateEstimator):
    """Method 1. Peers send their corrected positions, so the same information goes round and round."""

    kind = IndependentBroadcast

    def _compose(self, launch: float, position: Array) -> Broadcast:
        header = self._header(launch, position + self.state.mean[:3])
        return IndependentBroadcast(**header, position_covariance=self.state.covariance[:3, :3].copy())

    def _prior(self, sender: int, broadcast: Broadcast) -> PeerPrior:
        return self._unrelated(broadcast.position, _sent_covariance(broadcast)[:3, :3])

    def _update(self, peer: PeerPrior, direction: Array, residual: float, noise: float) -> Update:
        return independent_update(self.state.covariance, peer.covariance, direction, residual, noise)


class CorrelatedEstimator(ErrorStateEstimator):
    """What methods 2 and 3 share: peers send range-free states, and we keep each one's horizontal error."""

    def __init__(self, params: CooperationParams) -> None:
        super().__init__(params)
        self._latest: dict[int, Broadcast] = {}

    def _advance(self, last: Pose, pose: Pose) -> None:
        """We must drift as we take our peers to, or we would put all disagreement down to them."""
        super()._advance(last, pose)
        self.state.covariance[:2, :2] += self.params.position_walk * (pose.stamp - last.stamp) * np.eye(2)

    def _prior(self, sender: int, broadcast: Broadcast) -> PeerPrior:
        """The peer's other errors follow from the horizontal one, by the covariance that it sent."""
        sent = _sent_covariance(broadcast)
        self._bring_up(sender, broadcast, sent[:2, :2])
        if broadcast.aided:
            return self._unrelated(broadcast.position, sent)
        state = self.state
        block = state.blocks[sender]
        regression = sent[:, :2] @ np.linalg.inv(sent[:2, :2] + 1e-12 * np.eye(2))
        learnt = regression @ (state.covariance[block, block] - sent[:2, :2]) @ regression.T
        position = broadcast.position + regression[:3] @ state.mean[block]
        return PeerPrior(
            position, state.covariance[:, block] @ regression.T, sent + learnt[:, : sent.shape[1]]
        )

    def _bring_up(self, sender: int, broadcast: Broadcast, horizontal: Array) -> None:
        last, self._latest[sender] = self._latest.get(sender), broadcast
        if (
            last is None
            or sender not in self.state.blocks
            or broadcast.aided
            or broadcast.epoch != last.epoch
        ):
            self.counts["new_epochs"] += last is not None and broadcast.epoch != last.epoch
            self.state.remove(sender)
            if not broadcast.aided:
                self.state.add(sender, horizontal)
        elif not isinstance(broadcast, BeaconRange):
            walk = self.params.position_walk * max(0.0, broadcast.stamp - last.stamp) * np.eye(2)
            # More, if its own filter says so: without a DVL it strays much faster.
            faster = positive_part(horizontal - _sent_covariance(last)[:2, :2] - walk)
            block = self.state.blocks[sender]
            self.state.covariance[block, block] += walk + faster


class AugmentedEstimator(CorrelatedEstimator):
    """Method 2."""

    kind = AugmentedBroadcast

    def _compose(self, launch: float, position: Array) -> Broadcast:
        _, velocity, orientation, accel_bias, gyro_bias = np.split(self._errors.nominal[:16], [3, 6, 10, 13])
        return AugmentedBroadcast(
            **self._header(launch, position),
            velocity=velocity,
            orientation=orientation,
            accel_bias=accel_bias,
            gyro_bias=gyro_bias,
            covariance=self._errors.covariance[:ERROR_STATES, :ERROR_STATES],
        )

    def _update(self, peer: PeerPrior, direction: Array, residual: float, noise: float) -> Update:
        return augmented_update(
            self.state.covariance, peer.cross, peer.covariance, direction, residual, noise
        )


class SparseEstimator(CorrelatedEstimator):
    """Method 3."""

    kind = SparseBroadcast

    def _compose(self, launch: float, position: Array) -> Broadcast:
        columns = self._errors.covariance[:ERROR_STATES, :3]
        return SparseBroadcast(**self._header(launch, position), position_columns=columns)

    def _update(self, peer: PeerPrior, direction: Array, residual: float, noise: float) -> Update:
        return sparse_update(self.state.covariance, peer.cross, peer.covariance, direction, residual, noise)


def _sent_covariance(broadcast: Broadcast) -> Array:
    """Its first three rows and columns are P_pp."""
    if isinstance(broadcast, BeaconRange):
        return broadcast.sigma**2 * np.eye(3)
    if isinstance(broadcast, IndependentBroadcast):
        return broadcast.position_covariance
    if isinstance(broadcast, SparseBroadcast):
        return broadcast.position_columns
    assert isinstance(broadcast, AugmentedBroadcast)
    return broadcast.covariance
