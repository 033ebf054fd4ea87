"""Carries aborts down to submerged vehicles, and their states back up."""

import math
from dataclasses import dataclass

from auv_nav.acoustic import notices
from auv_nav.acoustic.notices import ABORTS, Abort, Report
from auv_nav.acoustic.params import RangingParams
from seafleet_core.samples import AcousticPacket
from seafleet_core.supervision import Order, VehicleStatus, shows_obedience

_OUT_OF_RADIO = 0.5  # m of depth
_ENDED_BY = {"release": ("stop",), "resume": ("surface", "return")}


@dataclass
class _Errand:
    abort: Abort
    awaited: set[int]  # modem ids
    since: float


class Relay:
    """It repeats each abort that it hears by radio until the vehicles that it is for have answered."""

    def __init__(self, params: RangingParams) -> None:
        self.params = params
        self._errands: list[_Errand] = []
        self._relayed: list[int] = []  # ids of recent orders, since the shore repeats them
        self._status: VehicleStatus | None = None
        self._reported: tuple[float, object] = (-math.inf, None)  # when, and which state
        self._owes_answer = False

    def set_status(self, status: VehicleStatus) -> None:
        self._status = status

    def hear_order(self, order: Order, now: float) -> None:
        """Any order on the radio, whoever it is for."""
        names = self.params.vehicles
        targets = {i for i in self.params.divers if i < len(names) and order.vehicle in ("", names[i])}
        targets.discard(self.params.modem_id)
        if not targets or (order.id and order.id in self._relayed):
            return
        self._relayed = [*self._relayed[-31:], order.id]
        for errand in self._errands:
            if errand.abort.order in (order.order, *_ENDED_BY.get(order.order, ())):
                errand.awaited -= targets
                errand.abort = Abort(errand.abort.order, min(errand.awaited, default=0), errand.abort.id)
        if order.order in ABORTS:
            abort = Abort(order.order, min(targets) if order.vehicle else None, order.id)
            self._errands.append(_Errand(abort, targets, now))
        self._errands = [errand for errand in self._errands if errand.awaited]

    def receive(self, packet: AcousticPacket) -> Order | Report | None:
        """An order for this vehicle, or a peer's state. Raises `PacketError` for a damaged packet."""
        sender, notice = notices.decode(packet.payload, packet.stamp, self.params.vehicles)
        if sender == self.params.modem_id:
            return None
        if isinstance(notice, Report):
            for errand in self._errands:
                if shows_obedience(errand.abort.order, notice.state, notice.cause):
                    errand.awaited.discard(sender)
            return notice
        if notice.target not in (None, self.params.modem_id):
            return None
        self._owes_answer = self.params.modem_id in self.params.divers
        return Order(notice.order, id=notice.id)

    def is_urgent(self, launch: float) -> bool:
        """Whether there is something to say that is worth a range, where the slot has no room for both."""
        overdue = launch - self._reported[0] >= 4 * max(self.params.status_period, self.params.cycle)
        return bool(self._aborts(launch)) or (self._has_news(launch) and (overdue or self._has_changed()))

    def payloads(self, launch: float, room: int) -> list[bytes]:
        """At most `room`, for the slot that starts at `launch`."""
        sender, payloads = self.params.modem_id, []
        if self._status and room and self._has_news(launch):
            payloads.append(notices.encode_status(self._status, sender, launch))
            self._reported, self._owes_answer = (launch, self._status.state), False
        if aborts := self._aborts(launch):
            turn = round(launch / self.params.cycle) % len(aborts)  # so that each gets its turn
            payloads += [
                notices.encode_abort(abort, sender, launch) for abort in aborts[turn:] + aborts[:turn]
            ]
        return payloads[:room]

    def _aborts(self, now: float) -> list[Abort]:
        limit = self.params.relay_time
        self._errands = [each for each in self._errands if each.awaited and abs(now - each.since) < limit]
        return [
            Abort(errand.abort.order, target, errand.abort.id)
            for errand in self._errands
            for target in ([None] if errand.abort.target is None else sorted(errand.awaited))
        ]

    def _has_changed(self) -> bool:
        return self._owes_answer or bool(self._status and self._status.state != self._reported[1])

    def _has_news(self, launch: float) -> bool:
        period = self.params.status_period
        if self._status is None or self._owes_answer:
            return self._status is not None
        due = self._has_changed() or abs(launch - self._reported[0]) >= period - 1e-6
        return bool(period) and self._status.depth > _OUT_OF_RADIO and due
