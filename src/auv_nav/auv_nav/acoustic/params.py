"""The parameters of the ranging node."""

import math
from dataclasses import dataclass

from auv_nav.acoustic.framing import MAX_PARTS, TICK
from seafleet_core import InputError, Params, param


@dataclass(frozen=True)
class RangingParams(Params):
    modem_id: int = param(0, "", "Unique in the fleet.", low=0, high=255, live=False)
    slot: int | None = param(None, "", "Our slot in the cycle; modem_id if left out.", low=0, live=False)
    slots: int = param(8, "", "Slots in a cycle. Cycles count from time zero.", low=1, high=256, live=False)
    slot_duration: float = param(10.0, "s", "A multiple of 0.1 s.", low=0.5, high=600.0, live=False)
    lead_time: float = param(
        0.3, "s", "The driver gets a packet about this long before its launch.", low=0.2, high=5.0, live=False
    )
    payload_limit: int = param(32, "bytes", "Of one packet of the modem.", low=12, high=4096, live=False)
    packet_interval: float = param(
        0.25, "s", "Between the packets of a broadcast that has to be split.", low=0.001, live=False
    )
    sound_speed: float = param(1500.0, "m/s", "Mean along the path.", low=100.0, high=2000.0)
    sound_speed_sigma: float = param(1.0, "m/s", "Adds to a range's σ in proportion to its length.", low=0.0)
    range_sigma: float = param(1.0, "m", "σ of a measured range.", low=0.001)
    max_range: float = param(10_000.0, "m", "A longer range is rejected.", low=1.0)
    beacon_ids: tuple[int, ...] = param(
        (), "", "Modem ids of fixed transponders.", low=0, high=255, live=False
    )
    beacon_positions: tuple[float, ...] = param((), "m", "East, north and up of each in turn.", live=False)
    beacon_sigma: float = param(0.5, "m", "σ of each surveyed coordinate.", low=0.001, live=False)
    ranges: bool = param(True, "", "False where the modem carries only aborts and states.", live=False)
    vehicles: tuple[str, ...] = param((), "", "Their names, in the order of their modem ids.", live=False)
    divers: tuple[int, ...] = param(
        (), "", "Modem ids of the AUVs, to which aborts are relayed.", low=0, high=255, live=False
    )
    status_period: float = param(
        10.0, "s", "A submerged vehicle tells its state this often; at 0, only to answer an abort.", low=0.0
    )
    relay_time: float = param(600.0, "s", "An abort that is not answered is repeated for this long.", low=0.0)

    def check(self) -> None:
        if self.own_slot >= self.slots:
            name = "modem_id, which sets the slot," if self.slot is None else "slot"
            raise InputError(f"{name} is {self.own_slot}, but the slots are 0 to {self.slots - 1}")
        if abs(math.remainder(self.slot_duration, TICK)) > 1e-6:
            raise InputError(f"slot_duration must be a multiple of {TICK:g} s, not {self.slot_duration:g}")
        if len(self.beacon_positions) != 3 * len(self.beacon_ids):
            raise InputError("beacon_positions must have three values for each of beacon_ids")
        if len({self.modem_id, *self.beacon_ids}) <= len(self.beacon_ids):
            raise InputError("beacon_ids must differ from each other and from modem_id")

    @property
    def own_slot(self) -> int:
        return self.modem_id if self.slot is None else self.slot

    @property
    def cycle(self) -> float:
        return self.slots * self.slot_duration

    @property
    def cycle_ticks(self) -> int:
        return round(self.cycle / TICK)

    @property
    def packets_per_slot(self) -> int:
        return min(max(1, math.floor(self.slot_duration / self.packet_interval + 1e-9)), MAX_PARTS)
