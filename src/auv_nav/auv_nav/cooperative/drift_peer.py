"""What the drift method remembers of a peer."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from auv_nav.acoustic.broadcasts import BeaconRange, Broadcast, DriftBroadcast
from auv_nav.acoustic.codec import TRAVELLED
from auv_nav.cooperative.drift_filter import End, Epoch
from auv_nav.cooperative.track import Place


@dataclass
class Peer:
    latest: Broadcast
    epoch: Epoch
    launches: deque[End] = field(default_factory=lambda: deque(maxlen=4))  # to which a relay may refer
    speed: float = 1.0  # m/s, between its last two packets; a usual one until then

    def continues(self, broadcast: Broadcast, epoch: Epoch) -> bool:
        """Epoch numbers wrap, and a restarted peer may repeat one: the origin and the age must agree too."""
        last = self.latest
        if not (isinstance(last, DriftBroadcast) and isinstance(broadcast, DriftBroadcast)):
            return type(last) is type(broadcast) and np.array_equal(last.position, broadcast.position)
        moved = math.dist(epoch.origin.position[:2], self.epoch.origin.position[:2])
        return (
            not (last.aided or broadcast.aided)
            and (broadcast.epoch, broadcast.sigma) == (last.epoch, last.sigma)
            and broadcast.age >= last.age
            and moved < 1.5 * TRAVELLED.step
        )

    def guess_odometer(self, place: Place) -> float:
        """For a packet that has none. In a turn the peer is taken to have kept its speed."""
        in_epoch = self.launches and self.launches[-1].key is not None
        last = self.launches[-1].place if in_epoch else self.epoch.origin
        chord, dt = math.dist(place.position[:2], last.position[:2]), max(place.stamp - last.stamp, 0.1)
        run, self.speed = max(chord, self.speed * dt), chord / dt
        return last.odometer + run


def place_and_epoch(broadcast: Broadcast) -> tuple[Place, Epoch]:
    if isinstance(broadcast, BeaconRange):
        place = Place(broadcast.stamp, broadcast.position)
        return place, Epoch(place, broadcast.sigma, 0.0, fixed=True)
    assert isinstance(broadcast, DriftBroadcast)
    origin = Place(broadcast.stamp - broadcast.age, broadcast.position - np.append(broadcast.travelled, 0.0))
    place = Place(broadcast.stamp, broadcast.position, broadcast.odometer or 0.0)
    return place, Epoch(origin, broadcast.sigma, broadcast.heading_sigma)
