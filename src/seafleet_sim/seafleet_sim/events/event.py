"""One entry of `simulation.events`."""

import json
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from seafleet_core import InputError, Params, param
from seafleet_core.params import REQUIRED
from seafleet_core.supervision import ORDERS
from seafleet_core.yaml_files import parse_yaml


class Value(NamedTuple):
    """What an event's `value` must be."""

    meaning: str
    counts: tuple[int, ...] = (1,)
    default: tuple[float, ...] = ()
    low: float = -1e6
    high: float = 1e6


SENSORS = {
    "imu": Value("accelerations x, y, z in m/s², then rates x, y, z in rad/s", (6,)),
    "dvl": Value("x, y, z in m/s", (3,)),
    "pressure": Value("metres of water"),
    "compass": Value("degrees of heading"),
    "gnss": Value("east, north, up in m", (3,)),
    "altitude": Value("metres"),
}
SENSOR_FAULTS = ("silent", "stuck", "negated", "scaled", "offset", "time_shifted", "spike")
THRUSTER_FAULTS = ("reversed", "fouled", "dead")
RADIO_FAULTS = ("shore_link_lost", "radio_lost")
_HAZARDS = ("leak", "battery", "battery_drain", "current", "push", "buoyancy_lost", "held_fast")
KINDS = (*_HAZARDS, *RADIO_FAULTS, *ORDERS, *SENSOR_FAULTS, "fixes_under_water", *THRUSTER_FAULTS)

_VALUES = {
    "battery": Value("the charge, 0 to 1", low=0.0, high=1.0),
    "battery_drain": Value("the share of a full charge lost each second, 0 to 1", low=0.0, high=1.0),
    "current": Value("east and north, up to 5 m/s", (2,), low=-5.0, high=5.0),
    "push": Value("east, north, up in N", (3,)),
    "buoyancy_lost": Value("newtons, at least 0", low=0.0),
    "radio_lost": Value("the share of messages lost, 0 to 1", default=(1.0,), low=0.0, high=1.0),
    "fouled": Value("the share of thrust that is left, 0 to 1", default=(0.2,), low=0.0, high=1.0),
    "time_shifted": Value("seconds added to the stamps, at least -100", low=-100.0),
}


@dataclass(frozen=True)
class Event(Params):
    at: float = param(REQUIRED, "s", "After the start of the run.", low=0.0)
    event: str = param(REQUIRED, "", "What happens.", choices=KINDS)
    vehicle: str = param("", "", "By default, every vehicle to which it can happen.")
    until: float | None = param(None, "s", "When it ends; by default never.")
    sensor: str = param("", "", "Of a sensor fault.", choices=("", *SENSORS))
    thruster: str = param("", "", "Of a thruster fault, or a fin; by default all thrusters.")
    value: tuple[float, ...] = param((), "", "Its size: a number, or a list.")
    every: float | None = param(None, "s", "A spike repeats at this interval.", low=0.01)

    @classmethod
    def read(cls, entry: Any, where: str) -> "Event":
        """From a mapping, or from its text."""
        if isinstance(entry, cls):
            return entry
        entry = parse_yaml(entry, where) if isinstance(entry, str) else entry
        if not isinstance(entry, Mapping):
            raise InputError(f"{where} must be like {{at: 30, event: leak}}, not {entry!r}")
        if isinstance(entry.get("value"), numbers.Real):
            entry = {**entry, "value": [entry["value"]]}
        return cls.from_mapping(entry, where)

    def to_text(self) -> str:
        return json.dumps({key: v for key, v in self.to_mapping().items() if v not in (None, "", [])})

    def check(self) -> None:
        if self.end <= self.at:
            raise InputError(f"until ({self.end:g} s) must be later than at ({self.at:g} s)")
        if self.event in SENSOR_FAULTS and not self.sensor:
            raise InputError(f"'{self.event}' needs a sensor: {', '.join(SENSORS)}")
        wanted = self._wanted_value()
        allowed = {
            "sensor": self.event in SENSOR_FAULTS,
            "thruster": self.event in THRUSTER_FAULTS,
            "every": self.event == "spike",
            "value": wanted is not None,
        }
        for key in allowed:
            if getattr(self, key) and not allowed[key]:
                raise InputError(f"'{self.event}' takes no {key}")
        if wanted:
            value = self.value or wanted.default
            if len(value) not in wanted.counts or not wanted.low <= min(value) <= max(value) <= wanted.high:
                raise InputError(f"the value of '{self.event}' must be {wanted.meaning}")
            object.__setattr__(self, "value", value)

    @property
    def end(self) -> float:
        return math.inf if self.until is None else self.until

    @property
    def label(self) -> str:
        value = ", ".join(f"{each:g}" for each in self.value)
        return " ".join(filter(None, [self.sensor, self.thruster, self.event.replace("_", " "), value]))

    def _wanted_value(self) -> Value | None:
        if self.event in ("offset", "spike"):
            return SENSORS[self.sensor]
        if self.event == "scaled":
            counts = SENSORS[self.sensor].counts
            return Value("one factor, or one for each component", (1, *counts), low=-1e3, high=1e3)
        return _VALUES.get(self.event)
