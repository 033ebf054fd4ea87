"""The recent past, in the order of its stamps: what makes the estimate independent of arrival order.

The filter runs `settle_time` behind the newest IMU sample, so the usual jitter between topics needs
no rewind. An event that is later than that drops the steps after it, which are then taken again.
An output is a prediction from the last settled step, and leaves no trace.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from auv_nav.fusion import Event, Fusion, Step
from auv_nav.inertial_filter import Reading
from auv_nav.screening import Unusable

_STRIDE = 0.095  # s, after which the covariance is brought up to date at the next IMU sample
_OUTPUT_STRIDE = 0.25  # s
_STAMP = attrgetter("stamp")
_MAX_WAITING = 20_000  # events ahead of a silent IMU


class Timeline:
    """An IMU sample stands for the interval that ends at its stamp."""

    def __init__(self, fusion: Fusion, first: Step, settle_time: float, max_delay: float) -> None:
        self.fusion = fusion
        self.on_final: Callable[[Step], None] | None = None  # called in order, once a step cannot change
        self.newest = first.stamp
        self.rewinds = 0
        self._settle_time, self._max_delay = settle_time, max_delay
        self._stamps: list[float] = [first.stamp]
        self._readings: list[Reading] = [()]
        self._keys: list[tuple[float, str]] = []  # of `_events`
        self._events: list[Event] = []
        self._steps = [first]
        self._due = first.stamp  # of the next step, at the earliest

    @property
    def settled(self) -> Step:
        return self._steps[-1]

    def add_imu(self, stamp: float, reading: Reading) -> None:
        """Raises `Unusable`."""
        if stamp > self.newest:
            self._stamps.append(stamp)
            self._readings.append(reading)
            self.newest = stamp
        else:
            place = bisect_left(self._stamps, stamp)
            if self._stamps[place] == stamp:
                raise Unusable("repeated stamp")
            if place == 0 or self._stamps[place - 1] < self._steps[0].stamp:
                raise Unusable("too late")
            self._stamps.insert(place, stamp)
            self._readings.insert(place, reading)
            self._rewind((math.nextafter(self._stamps[place - 1], math.inf), ""))
        if (until := self.newest - self._settle_time) >= self._due:
            self._run(until)
            self._forget(until - self._max_delay)

    def add_event(self, event: Event) -> None:
        """Raises `Unusable`."""
        key = event.stamp, event.name
        if event.stamp < self.newest - self._max_delay or key <= _key(self._steps[0]):
            raise Unusable("too late")
        place = bisect_left(self._keys, key)
        if self._keys[place : place + 1] == [key]:
            raise Unusable("repeated stamp")
        if len(self._keys) >= _MAX_WAITING:
            raise Unusable("no IMU samples to go with it")
        self._keys.insert(place, key)
        self._events.insert(place, event)
        self._rewind(key)
        if self.newest - self._settle_time >= self._due:
            self._run(self.newest - self._settle_time)

    def discard_ahead(self, name: str) -> None:
        """Drops the events of that name which still wait for the IMU."""
        first = bisect_right(self._keys, (math.nextafter(self.newest, math.inf), ""))
        self._events[first:] = [event for event in self._events[first:] if event.name != name]
        self._keys[first:] = [key for key in self._keys[first:] if key[1] != name]

    def at(self, stamp: float) -> Step | None:
        """What the IMU up to `stamp`, and the events up to `settle_time` before it, say of that time."""
        if not self._steps[0].stamp <= stamp <= self.newest:
            return None
        place = bisect_right(self._steps, stamp - self._settle_time, key=_STAMP)
        step = self._steps[max(place - 1, 0)]
        while step.belief and step.stamp < stamp:
            step = self._advance(step, stamp, coarse=True)
        return step

    def close(self) -> list[Event]:
        """Takes the last steps and declares all of them final. Returns the events that lie ahead."""
        self._run(self.newest)
        if self.settled.stamp < self.newest:
            self._steps.append(self._advance(self.settled, self.newest))
        if self.on_final:
            for step in self._steps:
                self.on_final(step)
        self.on_final = None
        return [event for event in self._events if event.stamp > self.newest]

    def _rewind(self, key: tuple[float, str]) -> None:
        self.rewinds += _key(self._steps[-1]) >= key
        while _key(self._steps[-1]) >= key:
            self._steps.pop()
        self._due = min(self._due, key[0])

    def _run(self, until: float) -> None:
        while True:
            step = self._steps[-1]
            place = bisect_right(self._keys, _key(step))
            event = self._events[place] if place < len(self._events) else None
            if event and event.stamp == step.stamp:
                self._steps.append(self.fusion.apply(step, event))
                continue
            sample = bisect_left(self._stamps, step.stamp + _STRIDE)
            stride_end = self._stamps[sample] if sample < len(self._stamps) else math.inf
            stop = min(stride_end, event.stamp) if event else stride_end
            if stop > until:
                self._due = min(stop, step.stamp + _STRIDE) if stride_end == math.inf else stop
                return
            self._steps.append(self._advance(step, stop))

    def _advance(self, step: Step, stop: float, coarse: bool = False) -> Step:
        """To `stop`, or to the end of an IMU gap before it."""
        stamps, gap = self._stamps, self.fusion.gap
        readings, time, longest = [], step.stamp, 0.0
        for i in range(bisect_right(stamps, time), len(stamps)):
            end, interval = stamps[i], stamps[i] - stamps[i - 1]
            if end > stop:
                end = stop
            if interval > longest:
                longest = interval
            readings.append((self._readings[i], end - time))
            time = end
            if end == stop or interval > gap:
                break
        return self.fusion.advance(step, time, _averaged(readings) if coarse else readings, longest, coarse)

    def _forget(self, horizon: float) -> None:
        steps = self._steps
        while len(steps) > 1 and steps[1].stamp < horizon:
            final = steps.pop(0)
            if self.on_final:
                self.on_final(final)
        old = bisect_right(self._stamps, steps[0].stamp) - 1
        del self._stamps[:old], self._readings[:old]
        old = bisect_right(self._keys, _key(steps[0]))
        del self._keys[:old], self._events[:old]


def _averaged(readings: list[tuple[Reading, float]]) -> list[tuple[Reading, float]]:
    """Means over `_OUTPUT_STRIDE`, and the newest reading as it is, since it gives the angular velocity.

    Good enough for an output, whose error is not carried forward.
    """
    values, durations = zip(*readings, strict=True)
    size, count = math.ceil(_OUTPUT_STRIDE / max(durations)), len(readings) - 1
    means: list[tuple[Reading, float]] = []
    for start in range(0, count, size):
        part = slice(start, min(start + size, count))
        total = sum(durations[part])
        means.append((np.dot(durations[part], values[part]) / total, total))
    return [*means, readings[-1]]


def _key(step: Step) -> tuple[float, str]:
    return step.stamp, step.event
