"""The drift method: vehicles exchange range-free odometry, and each estimates the drift of all of them."""

import math
from typing import NamedTuple

import numpy as np

from auv_nav.acoustic.broadcasts import AcousticRange, BeaconRange, Broadcast, DriftBroadcast, RelayedRange
from auv_nav.acoustic.codec import ODOMETER, RELAY_AGE, TRAVELLED
from auv_nav.cooperative.drift_filter import End, Epoch
from auv_nav.cooperative.drift_models import DriftModels
from auv_nav.cooperative.drift_peer import Peer, place_and_epoch
from auv_nav.cooperative.estimator import ACCEPTED, REJECTED, CooperativeEstimator, Correction
from auv_nav.cooperative.joint_state import OWN, positive_part
from auv_nav.cooperative.params import CooperationParams
from auv_nav.cooperative.track import Place, Pose
from seafleet_core import Array

_ADVANCE_PERIOD = 5.0  # s; the random walks take each step of our own block to be straight
_SAME_LAUNCH = 0.75 * RELAY_AGE.step  # s


class _Heard(NamedTuple):
    """A range of ours that the next broadcast may relay."""

    far: End
    near: End
    residual: float
    is_reference: bool  # the far end is a beacon or has GNSS


class DriftEstimator(CooperativeEstimator):
    kind = DriftBroadcast

    def __init__(self, params: CooperationParams) -> None:
        super().__init__(params)
        self._start_models()
        self._peers: dict[int, Peer] = {}
        self._to_relay: dict[int, _Heard] = {}
        self._epoch_sent = False

    # Our own odometry

    def _on_begin(self, pose: Pose) -> None:
        self._peers.clear()
        self._to_relay.clear()
        self._start_epoch(pose)

    def _advance(self, last: Pose, pose: Pose) -> None:
        place = self.track.place
        if pose.aided:
            self._take_fix(last, pose)
        elif pose.coasting or last.coasting:
            # The IMU's drift follows no model of ours. The filter's own figure covers it, and the
            # step that it takes when the DVL returns.
            change = (pose.covariance - last.covariance)[:2, :2]
            for model in self._models:
                model.open(OWN, self._own_epoch)
                model.loosen(OWN, positive_part(change) + positive_part(-change))
        elif (
            OWN in self.state.blocks and place.stamp - self._models.best.anchor(OWN).stamp >= _ADVANCE_PERIOD
        ):
            self._models.follow(OWN, self._own_epoch, place)
        realigned = pose.heading_sigma < last.heading_sigma
        if realigned and OWN in self.state.blocks:
            for model in self._models:
                model.advance(OWN, place)
                model.forget_heading(OWN, self._heading_sigma(pose))
        if pose.aided or pose.coasting or last.coasting or realigned or self._outgrows_packet(place):
            self._start_epoch(pose)

    def _outgrows_packet(self, place: Place) -> bool:
        origin = self._own_epoch.origin
        return (
            math.dist(place.position, origin.position) > 0.9 * TRAVELLED.highest
            or place.odometer - origin.odometer > 0.9 * ODOMETER.highest
        )

    def _take_fix(self, last: Pose, pose: Pose) -> None:
        """The first fix after a dive measures our drift, and so corrects the peers' blocks too."""
        if OWN in self.state.blocks:
            unfixed = self.track.place._replace(position=last.position_at(pose.stamp))
            for model in self._models:
                model.advance(OWN, unfixed)
                model.fix(OWN, unfixed, pose.position, _horizontal_sigma(pose) ** 2)
            self._models.remove(OWN)

    def _start_epoch(self, pose: Pose) -> None:
        self._epoch += self._epoch_sent  # numbers are few, so spend none on an epoch that no peer heard of
        self._epoch_sent = False
        self._own_epoch = Epoch(self.track.place, _horizontal_sigma(pose), self._heading_sigma(pose))

    def _heading_sigma(self, pose: Pose) -> float:
        given = self.params.drift.heading_sigma_deg
        return pose.heading_sigma if given is None else math.radians(given)

    def _own_end(self, place: Place, pose: Pose) -> End | None:
        """None for a place from before the last fix, whose drift is forgotten."""
        if pose.aided:
            return End(place, sigma=_horizontal_sigma(pose))
        if self.track.was_aided_since(place.stamp):
            return None
        self._models.follow(OWN, self._own_epoch, place)
        return End(place, OWN)

    def correction(self, position: Array) -> Correction:
        if OWN not in self.state.blocks:
            self._models.follow(OWN, self._own_epoch, self._own_epoch.origin)
        return Correction(*self._models.best.correction(OWN, self.track.place._replace(position=position)))

    def _restart(self) -> None:
        super()._restart()
        self._start_models()

    def _start_models(self) -> None:
        self._models = DriftModels(self.params.drift)
        self.state = self._models.best.state

    def _figures(self) -> dict[str, float]:
        return {"deviation_model_deg": math.degrees(self._models.best.deviation)}

    # What we send

    def _compose(self, launch: float, position: Array) -> DriftBroadcast:
        epoch, aided = self._own_epoch, self.track.pose.aided
        odometer = self.track.place.odometer - epoch.origin.odometer
        self._epoch_sent = True
        return DriftBroadcast(
            stamp=launch,
            position=position,
            epoch=self._epoch % 256,
            aided=aided,
            travelled=(position - epoch.origin.position)[:2],
            age=launch - epoch.origin.stamp,
            sigma=epoch.sigma,
            heading_sigma=epoch.heading_sigma,
            odometer=odometer if self.params.drift.deviation_sigma_deg else None,
            relays=self._take_relays(launch, position, aided),
        )

    def _take_relays(self, launch: float, position: Array, aided: bool) -> tuple[RelayedRange, ...]:
        """Each range is offered once: those to references first, then the newest."""
        heard, self._to_relay = self._to_relay, {}
        ranked = sorted(heard.items(), key=lambda item: (not item[1].is_reference, -item[1].far.place.stamp))
        # Our end has to be one that this broadcast describes.
        since = -math.inf if aided else self._own_epoch.origin.stamp
        return tuple(
            RelayedRange(peer, launch - far.place.stamp, (near.place.position - position)[:2], residual)
            for peer, (far, near, residual, _) in ranked
            if (near.key is None) == aided and near.place.stamp >= since
        )

    # What we hear

    def _fuse(self, broadcast: Broadcast, measured: AcousticRange, place: Place, pose: Pose) -> str:
        far = self._meet(measured.sender, broadcast)
        if (near := self._own_end(place, pose)) is None:
            return "no_own_position"
        outcome = self._update(near, far, measured.distance, measured.sigma)
        if outcome == ACCEPTED and self.params.drift.relay:
            residual = measured.distance - math.dist(place.position, far.place.position)
            is_reference = broadcast.aided or isinstance(broadcast, BeaconRange)
            self._to_relay[measured.sender] = _Heard(far, near, residual, is_reference)
        if isinstance(broadcast, DriftBroadcast):
            for relay in broadcast.relays:
                self.counts[f"relays_{self._fuse_relay(relay, far, measured)}"] += 1
        return outcome

    def _meet(self, sender: int, broadcast: Broadcast) -> End:
        """The sender's end of a range, with its block brought up to the launch."""
        place, epoch = place_and_epoch(broadcast)
        peer = self._peers.get(sender)
        if peer is None or not peer.continues(broadcast, epoch):
            self.counts["new_epochs"] += peer is not None and not broadcast.aided
            self._models.remove(sender)
            fixes = [end for end in peer.launches if end.key is None] if peer else []
            peer = self._peers[sender] = Peer(broadcast, epoch)
            peer.launches.extend(fixes)
        peer.latest = broadcast
        if isinstance(broadcast, DriftBroadcast) and broadcast.odometer is None:
            place = place._replace(odometer=peer.guess_odometer(place))
        end = End(place, sigma=epoch.sigma) if broadcast.aided else End(place, sender)
        peer.launches.append(end)
        if end.key is not None:
            self._models.follow(sender, peer.epoch, place)
        return end

    def _fuse_relay(self, relay: RelayedRange, sender: End, measured: AcousticRange) -> str:
        launch = sender.place.stamp - relay.age
        far = (
            self._own_launch(launch)
            if relay.peer == measured.receiver
            else self._peer_launch(relay.peer, launch)
        )
        if far is None or relay.peer == measured.sender:
            return "unmatched"
        position = sender.place.position + np.append(relay.offset, 0.0)
        near = sender._replace(
            place=Place(launch, position, sender.place.odometer - math.hypot(*relay.offset))
        )
        distance = math.dist(position, far.place.position) + relay.residual
        return self._update(near, far, distance, measured.sigma)

    def _own_launch(self, stamp: float) -> End | None:
        found = self.track.at(stamp)
        return self._own_end(*found) if found else None

    def _peer_launch(self, key: int, stamp: float) -> End | None:
        """None unless we heard that packet too."""
        if (peer := self._peers.get(key)) is None:
            return None
        for end in reversed(peer.launches):
            if peer.epoch.fixed or abs(end.place.stamp - stamp) < _SAME_LAUNCH:
                if end.key is not None:
                    self._models.follow(key, peer.epoch, end.place)
                return end
        return None

    def _update(self, one: End, other: End, distance: float, sigma: float) -> str:
        if (innovation := self._models.update(one, other, distance, sigma, self.params.gate)) is None:
            return "zero_range"
        self.state = self._models.best.state
        return ACCEPTED if self._passes_gate(innovation.residual, innovation.variance) else REJECTED

    def _forget(self, peer: int) -> None:
        self._models.remove(peer)
        self._peers.pop(peer, None)


def _horizontal_sigma(pose: Pose) -> float:
    """Along the worse axis."""
    (east, both), (_, north) = pose.covariance[:2, :2].tolist()
    return math.sqrt(0.5 * (east + north) + math.hypot(0.5 * (east - north), both))
