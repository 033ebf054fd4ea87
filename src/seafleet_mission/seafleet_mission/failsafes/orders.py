"""The operators' orders that are in force, and which have been taken."""

import math
from collections import deque

from seafleet_core import InputError
from seafleet_core.errors import suggest
from seafleet_core.supervision import ORDERS, RESTRICTIONS, Order
from seafleet_mission.failsafes.table import Trip

_REMEMBERED = 32  # ids, so that a repeat is not taken twice
_STALE = 10.0  # s
_BY_ORDER = "by an operator's order"


class OrderBook:
    """A stop ends only with a release; a hold, return or surface ends with a resume or another of them."""

    def __init__(self) -> None:
        self.stop = ""  # the reason for it
        self.manoeuvre, self.reason = "", _BY_ORDER
        self.taken: deque[int] = deque(maxlen=_REMEMBERED)
        self._stopped_at = -math.inf

    def admit(self, order: Order, now: float, remember: bool = True) -> bool:
        """False for a repeat of one that it remembers. Raises `InputError` for one that cannot be taken."""
        if order.order not in ORDERS:
            raise InputError(f"there is no order {order.order[:40]!r}; {suggest(order.order[:40], ORDERS)}")
        if order.id and order.id in self.taken:
            return False
        # A late stop is still a stop, but an old release, as from a bag, must not set a vehicle going.
        if order.order not in ("stop", "hold", "surface") and order.stamp and abs(now - order.stamp) > _STALE:
            raise InputError(f"the order to {order.order} is stamped {order.stamp - now:+.0f} s from now")
        if order.order == "release" and order.stamp and order.stamp <= self._stopped_at <= now:
            raise InputError("the order to release is older than the last stop")
        if order.order == "stop":
            self._stopped_at = now
        if order.id and remember:
            self.taken.append(order.id)
        return True

    def take(self, order: str, only_stricter: bool = False) -> None:
        if order == "stop":
            self.stop = self.stop or _BY_ORDER
        elif order == "release":
            self.stop = ""
        elif order == "resume":
            self.manoeuvre = ""
        elif not only_stricter or RESTRICTIONS[order] > RESTRICTIONS.get(self.manoeuvre, 0):
            self.manoeuvre, self.reason = order, _BY_ORDER

    @property
    def trips(self) -> list[Trip]:
        stop = [Trip("operator", "stop", self.stop)] if self.stop else []
        return stop + ([Trip("operator", self.manoeuvre, self.reason)] if self.manoeuvre else [])
