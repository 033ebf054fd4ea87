"""A dive held in memory, thinned so that the filter can run over it some fifty times."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from auv_nav import Navigator, NavParams
from auv_nav.fusion import Step
from auv_nav.screening import Unusable, screen_imu
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, PRESSURE
from seafleet_core import Array, InputError, Level, NavState, Vehicle
from seafleet_core.samples import ImuSample

IMU_PERIOD = 0.04  # s, over which IMU samples are averaged
LONGEST = 1800.0  # s of a log that are used

_PERIODS = {DVL: 0.2, PRESSURE: 1.0, COMPASS: 1.0, GNSS: 1.0}  # s; white noise is the same in fewer samples
_EARLY = 0.9  # of a period, as stamps jitter


@dataclass(frozen=True)
class Innovations:
    """One sensor's; a row for each reading."""

    stamp: Array  # as in the log
    residual: Array
    covariance: Array

    def take(self, rows: Any) -> "Innovations":
        return Innovations(self.stamp[rows], self.residual[rows], self.covariance[rows])

    @property
    def squared_distance(self) -> Array:
        return np.einsum(
            "ni,ni->n", self.residual, np.linalg.solve(self.covariance, self.residual[..., None])[..., 0]
        )


@dataclass(frozen=True)
class Run:
    innovations: dict[str, Innovations]
    problem: str  # what navigation said at the end, if it was not content


@dataclass(frozen=True)
class Dive:
    samples: list[tuple[str, Any]]  # (sensor, sample)
    vehicle: Vehicle
    cut_short: bool = False

    @classmethod
    def of(
        cls, samples: Iterable[tuple[str, Any, float]], vehicle: Vehicle, start: NavState | None = None
    ) -> "Dive":
        """From (sensor, sample, bag time). It ends after `LONGEST`, or where the clock jumps back."""
        if vehicle.sensors.imu is None:
            raise InputError(f"vehicle '{vehicle.name}' has no sensors.imu")
        streams: defaultdict[str, list[Any]] = defaultdict(list)
        imu, cut_short = streams[IMU], False
        for sensor, sample, bag_time in samples:
            sample, stream = sample if sample.stamp else replace(sample, stamp=bag_time), streams[sensor]
            since = sample.stamp - stream[-1].stamp if stream else math.inf
            if (
                cut_short := sensor == IMU
                and bool(imu)
                and (sample.stamp - imu[0].stamp > LONGEST or since < -10.0)
            ):
                break
            if since > _EARLY * _PERIODS.get(sensor, 0.0):
                stream.append(sample)
        streams[IMU] = list(_averaged(imu))
        streams["start"] = [start] if start else []
        merged = [(sensor, sample) for sensor, stream in streams.items() for sample in stream]
        rate = min(vehicle.sensors.imu.rate, 1.0 / IMU_PERIOD)
        thinned = vehicle.updated({"sensors.imu.rate": rate})
        return cls(sorted(merged, key=lambda each: each[1].stamp), thinned, cut_short)

    def without(self, outliers: Mapping[str, Array]) -> "Dive":
        """Less the samples with these stamps."""
        stamps = {(sensor, round(stamp, 4)) for sensor, each in outliers.items() for stamp in each.tolist()}
        kept = [
            (sensor, sample)
            for sensor, sample in self.samples
            if (sensor, round(sample.stamp, 4)) not in stamps
        ]
        return replace(self, samples=kept)

    def run(self, params: NavParams) -> Run:
        rows: defaultdict[str, list[Step]] = defaultdict(list)
        # A sensor that is set up wrongly looks faulty, and must still be fitted.
        navigator = Navigator(params.updated({"fault_detection": False}), self.vehicle)
        navigator.on_final = lambda step: rows[step.event].append(_lean(step)) if step.innovation else None
        for _, sample in self.samples:
            navigator.add(sample)
        problems = [f"{each.name}: {each.message}" for each in navigator.health() if each.level > Level.OK]
        navigator.finish()
        innovations = {
            name: _stacked(steps, getattr(params, name).time_offset) for name, steps in rows.items()
        }
        return Run(innovations, "; ".join(problems))


def _lean(step: Step) -> Step:
    return step._replace(belief=None, corrections=None)


def _stacked(steps: list[Step], time_offset: float) -> Innovations:
    """Of the readings of the commonest size: a DVL's single beams are fused, but not scored."""
    found = [(step.stamp - time_offset, step.innovation) for step in steps if step.innovation]
    size = np.bincount([len(each.residual) for _, each in found]).argmax()
    stamps, residuals, information = zip(
        *((stamp, each.residual, each.information) for stamp, each in found if len(each.residual) == size),
        strict=True,
    )
    return Innovations(np.array(stamps), np.array(residuals), np.linalg.inv(information))


def _averaged(samples: list[ImuSample]) -> Iterator[ImuSample]:
    """Means over about `IMU_PERIOD`, which keep the noise density and the integrals. A gap stays one."""
    total, begun, last = np.zeros(6), math.nan, math.nan
    for sample in samples:
        try:
            reading = np.array(screen_imu(sample))
        except Unusable:
            continue
        total, last = total + (sample.stamp - last) * reading, sample.stamp
        if not last - begun < _EARLY * IMU_PERIOD:
            mean = reading if math.isnan(begun) else total / (last - begun)
            yield ImuSample(last, mean[:3], mean[3:])
            total, begun = np.zeros(6), last
