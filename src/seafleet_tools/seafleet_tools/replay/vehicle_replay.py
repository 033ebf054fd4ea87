"""One vehicle's navigation, fed as its node was and asked at the stamps at which the node published."""

import array
import math
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from auv_nav import Navigator, VehicleNavigation
from auv_nav.fusion import Step
from auv_nav.output_schedule import OutputSchedule
from auv_nav.smoother import Smoother
from auv_nav.suite import COMPASS, IMU
from seafleet_core import Array, Health, InputError, Level
from seafleet_tools.input_checks import SensorRecord
from seafleet_tools.replay.outages import Outage
from seafleet_tools.replay.trajectory import Score, Trajectory, TrajectoryBuilder, resampled
from seafleet_tools.replay.vehicle_log import VehicleLog

_SURPRISING = 4.0  # the median of rᵀ S⁻¹ r, over what it should be
_HOLE = 2.0  # s without output, beyond the usual spacing, that is worth a warning


@dataclass(frozen=True)
class Outcome:
    began: float  # stamp of the first sample
    filtered: Trajectory
    smoothed: Trajectory | None
    reference: Trajectory | None
    recorded: Trajectory | None  # what the node published
    test_ratios: dict[str, Array]  # of each sensor: rows of stamp and ratio
    health: list[Health]  # at the end; navigation's own comes first
    warnings: list[str]

    @property
    def best(self) -> Trajectory:
        return self.filtered if self.smoothed is None else self.smoothed

    @cached_property
    def score(self) -> Score | None:
        return Score.of(self.best, self.reference)

    @cached_property
    def filter_score(self) -> Score | None:
        return Score.of(self.filtered, self.reference)

    @cached_property
    def from_recorded(self) -> Score | None:
        return Score.of(self.filtered, self.recorded)

    @cached_property
    def recorded_score(self) -> Score | None:
        return Score.of(self.recorded, self.reference)


class VehicleReplay:
    """`add` the samples in the order of the bag, then `finish`. Several can share one pass over a bag."""

    def __init__(self, log: VehicleLog, outages: Sequence[Outage] = (), smooth: bool = False) -> None:
        self._log, self._outages = log, outages
        ranging = log.config.ranging
        self.navigator: Navigator = (
            VehicleNavigation(log.params, log.vehicle, ranging)
            if ranging
            else Navigator(log.params, log.vehicle)
        )
        self.navigator.on_final = self._on_final
        self._smoother = Smoother(self.navigator.filter) if smooth else None
        self._schedule = OutputSchedule(log.params.output_rate)
        self._trajectory = TrajectoryBuilder()
        self._start = log.start
        self._began = math.nan
        self._record_of_inputs = SensorRecord(log.params, log.vehicle)
        self._surprises: defaultdict[str, array.array[float]] = defaultdict(lambda: array.array("d"))
        self._dropped: Counter[Outage] = Counter()
        self._ratios: defaultdict[str, array.array[float]] = defaultdict(lambda: array.array("d"))
        # Asking at the reference's own stamps spares the score an interpolation.
        stamps = log.reference.time.tolist() if log.reference else []
        self._reference_stamps = deque(filter(OutputSchedule(log.params.output_rate).is_due, stamps))

    def add(self, sensor: str, sample: Any, bag_time: float) -> None:
        if math.isnan(self._began):
            self._began = sample.stamp or bag_time
        self._record_of_inputs.add(sensor, sample, bag_time)
        if self._outages and (covering := self.drops(sensor, sample.stamp or bag_time)):
            self._dropped.update(covering)
            return
        self.navigator.add(sample, None if sample.stamp else bag_time)
        if sensor == IMU:
            self._poll(self.navigator.stamp)

    def drops(self, sensor: str, stamp: float) -> list[Outage]:
        return [outage for outage in self._outages if outage.covers(sensor, stamp - self._began)]

    def finish(self) -> Outcome:
        health = list(self.navigator.health())
        self.navigator.finish()
        filtered, path = self._trajectory.build(), self._log.bag.path
        problems = self._record_of_inputs.problems()
        findings = [each.describe(self._log.remedy) for each in problems]
        if not any(each.is_fatal for each in problems):  # any problem makes sound readings look noisy
            findings += self._noise_hint(judges_readings=not problems)
        if not filtered:
            causes = [f"{each.name}: {each.message}" for each in health if each.level > Level.OK]
            cause = f"navigation never started: {'; '.join(causes) or 'the log is too short'}"
            hints = [
                *findings,
                *(note for note in self._log.notes if "topics." in note),
                *self._heading_hint(),
            ]
            raise InputError(f"{path}: {'. '.join([cause, ' '.join(hints)]) if hints else cause}")
        if self._smoother and health[0].values["clock_jumps"]:
            raise InputError(f"{path}: its clock jumps back, so it cannot be smoothed as one dive")
        smoothed = resampled(self._smoother.states(), filtered.time) if self._smoother else None
        ratios = {name: np.reshape(values, (-1, 2)) for name, values in self._ratios.items()}
        warnings = [*findings, *self._log.notes, *self._warnings(filtered, health)]
        return Outcome(
            self._began, filtered, smoothed, self._log.reference, self._log.recorded, ratios, health, warnings
        )

    def _poll(self, stamp: float) -> None:
        if self._start and stamp >= self._start.stamp:
            self.navigator.add(self._start)
            self._start = None
        due, waiting = self._schedule.is_due(stamp), self._reference_stamps
        while waiting and waiting[0] <= stamp:
            at = waiting.popleft()
            if not (due and stamp - at < 1e-6):
                self._record(at)
        if due:
            self._record(stamp)

    def _record(self, stamp: float) -> None:
        """What came before a start from the reference is in another frame."""
        start = self._log.start
        if start and stamp - self._log.params.settle_time < start.stamp:
            return
        if estimate := self.navigator.estimate(stamp):
            self._trajectory.add(estimate)

    def _on_final(self, step: Step) -> None:
        if step.innovation:
            self._ratios[step.event].extend((step.stamp, step.gates[step.event].test_ratio))
            size = len(step.innovation.residual)
            self._surprises[step.event].append(step.innovation.squared_distance / _usual_distance(size))
        if self._smoother:
            self._smoother.add(step)

    def _heading_hint(self) -> list[str]:
        log = self._log
        if COMPASS in log.topics or log.params.initial_yaw_deg is not None or not log.imu_has_orientation():
            return []
        return ["The IMU gives an orientation: --set compass.from_imu=true takes it as the compass."]

    def _noise_hint(self, judges_readings: bool) -> list[str]:
        excess = self._record_of_inputs.excess_noise()
        found = [f"the IMU shows {factor:.0f} times {name}" for name, factor in excess.items()]
        for name, each in self._surprises.items() if judges_readings else ():
            # The median ignores outliers and outages. With few readings, it takes more to be sure.
            if (ratio := float(np.median(each))) > _SURPRISING + 10.0 / math.sqrt(len(each)):
                found.append(
                    f"the {name} is {math.sqrt(ratio):.1f} times as far from its prediction as expected"
                )
        return [f"The noise is set too low: {'; '.join(found)}. `seafleet tune` fits it."] if found else []

    def _warnings(self, trajectory: Trajectory, health: list[Health]) -> list[str]:
        warnings = [
            f"--drop {outage} dropped nothing." for outage in self._outages if not self._dropped[outage]
        ]
        navigation, *sensors = health
        if navigation.level > Level.OK:
            warnings.append(f"At the end of the log: {navigation.message}.")
        if jumps := navigation.values["clock_jumps"]:
            warnings.append(f"The clock jumped back {jumps} times, and navigation started afresh each time.")
        pauses = np.diff(trajectory.time)
        if missing := pauses[pauses > _HOLE + 1.0 / self._log.params.output_rate].sum():
            warnings.append(f"For {missing:.0f} s there was no estimate; that time is not scored.")
        for sensor in sensors:
            if sensor.values.get("other_method"):
                warnings.append("Packets of another cooperative method were ignored; replay the whole fleet.")
            if self._smoother and sensor.name == "cooperation" and sensor.values.get("accepted"):
                warnings.append("The smoother uses no ranges; only the filter's figures include them.")
            if sensor.level == Level.ERROR and sensor.message not in navigation.message:
                warnings.append(f"{sensor.name}, at the end of the log: {sensor.message}.")
            for key, count in sensor.values.items():
                if key.startswith("refused: "):
                    warnings.append(f"{sensor.name}: {count} samples {key}.")
            if recoveries := sensor.values.get("recoveries"):
                warnings.append(f"{sensor.name}: the filter was reset to its readings {recoveries} times.")
        return warnings


def _usual_distance(size: int) -> float:
    """The median of χ², by Wilson and Hilferty."""
    return size * (1.0 - 2.0 / (9.0 * size)) ** 3


def replay_vehicle(log: VehicleLog) -> Outcome:
    replay = VehicleReplay(log)
    for row in log.samples():
        replay.add(*row)
    return replay.finish()
