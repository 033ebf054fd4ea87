"""What the navigation node and the ranging node do together, in one object without ROS."""

from collections.abc import Iterator

from auv_nav.acoustic import Ranging, RangingParams
from auv_nav.cooperative.navigator import CooperativeNavigator
from auv_nav.navigator import Sample
from auv_nav.params import NavParams
from seafleet_core import Health, Vehicle
from seafleet_core.samples import AcousticPacket


class VehicleNavigation(CooperativeNavigator):
    """Sensor samples and received packets in; packets to send, odometry and the estimate out.

    The estimate does not depend on what is sent, so a replay need not call `packets`.
    """

    def __init__(self, params: NavParams, vehicle: Vehicle, ranging: RangingParams | None = None) -> None:
        super().__init__(params, vehicle)
        self.ranging = Ranging(ranging) if ranging and (self.estimator or not ranging.ranges) else None
        if self.ranging and self.estimator:
            self.ranging.require_fit(params.cooperation.method)

    def add(self, sample: Sample | AcousticPacket, now: float | None = None) -> None:
        if not isinstance(sample, AcousticPacket):
            super().add(sample, now)
        elif self.ranging and (broadcast := self.ranging.receive(sample)) and self.estimator:
            self.receive(broadcast)

    def packets(self, now: float) -> list[AcousticPacket]:
        """Call it at 5 Hz or more. A packet's stamp is its launch, which is still to come."""
        if self.ranging is None:
            return []
        launch = self.ranging.next_launch(now)
        broadcast = None if launch is None else self.broadcast(launch)
        return (self.ranging.send(broadcast) if broadcast else []) + self.ranging.take_notices()

    def health(self, now: float | None = None) -> Iterator[Health]:
        yield from super().health(now)
        if self.ranging:
            yield from self.ranging.health()
