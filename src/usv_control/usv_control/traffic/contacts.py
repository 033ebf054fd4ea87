"""Vessels that send no plans. Each is taken to keep its course and speed."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seafleet_core import Array, InputError
from usv_control.traffic.obstacle import Obstacle, safe_distance
from usv_control.traffic.plan import CLOCK_TOLERANCE, Plan

_MOVING_LIFE, _STILL_LIFE = 60.0, 400.0  # s without a report; AIS reports a ship at anchor every 180 s
_STILL = 0.05  # m/s
_SMOOTHING = 4.0  # s
_ALTERATION = 0.1  # m/s; a larger change of velocity is no noise, and is believed at once
_EXTRA_CLEARANCE = 0.5  # share; it will not help to keep the gap
_VELOCITY_ERROR, _LARGEST_ERROR = 0.015, 3.0  # m/s and m


class _Contact(NamedTuple):
    stamp: float
    position: complex
    velocity: complex
    radius: float


class Contacts:
    def __init__(self) -> None:
        self._contacts: dict[str, _Contact] = {}

    def __len__(self) -> int:
        return len(self._contacts)

    def sight(self, stamp: float, name: str, position: complex, velocity: complex, radius: float) -> None:
        if not (cmath.isfinite(stamp + position + velocity) and 0.0 <= radius < math.inf):
            raise InputError(f"contact {name!r}: its values must be finite, and its radius not negative")
        if last := self._contacts.get(name):
            elapsed = stamp - last.stamp
            if elapsed <= 0.0:
                return
            expected = last.position + last.velocity * elapsed
            if abs(velocity - last.velocity) < _ALTERATION and abs(position - expected) < radius:
                memory = math.exp(-elapsed / _SMOOTHING)
                velocity += memory * (last.velocity - velocity)
                position += memory**2 * (expected - position)
        self._contacts[name] = _Contact(stamp, position, velocity, radius)

    def review(self, now: float) -> None:
        self._contacts = {
            name: contact._replace(stamp=now) if contact.stamp > now + CLOCK_TOLERANCE else contact
            for name, contact in self._contacts.items()
            if now - contact.stamp < (_STILL_LIFE if abs(contact.velocity) < _STILL else _MOVING_LIFE)
        }

    def obstacles(self, own: Plan, times: Array) -> Iterator[Obstacle]:
        for name, (stamp, position, velocity, radius) in self._contacts.items():
            age = times - stamp
            distance = safe_distance(own, radius) + _EXTRA_CLEARANCE * own.clearance
            reach = distance + 2.0 * age[-1] * (own.speed + abs(velocity))
            if abs(position - own.points[0]) < reach:
                error = np.minimum(_VELOCITY_ERROR * age, _LARGEST_ERROR)
                yield Obstacle(name, position + velocity * age, distance + error, cooperates=False)
