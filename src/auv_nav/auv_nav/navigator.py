"""A vehicle's navigation: sensor samples in, in any order; odometry, estimate and health out."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

from auv_nav.clock_watch import ClockWatch
from auv_nav.fusion import Event, Fusion, KnownState, Step
from auv_nav.inertial_filter import InertialFilter
from auv_nav.integrity.imu_watch import SPIKE, ImuWatch, Stamped
from auv_nav.kalman import Aid, Belief
from auv_nav.output_schedule import OutputSchedule
from auv_nav.params import NavParams
from auv_nav.prior import Checkpoint, Prior
from auv_nav.screening import AidingSample, Screen, Unusable, checked_pose, screen_imu, stamp_of
from auv_nav.sensor_monitor import SensorMonitor
from auv_nav.status import figures, status, withheld
from auv_nav.suite import AIDING, COMPASS, DVL, GNSS, IMU, PRESSURE, SensorSuite
from auv_nav.timeline import Timeline
from seafleet_core import Health, Level, NavState, Vehicle
from seafleet_core.permit import Permit, PermitWatch
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample

Sample = ImuSample | AidingSample | NavState | Aid

_SENSORS: dict[type, str] = {
    ImuSample: IMU,
    DvlSample: DVL,
    PressureSample: PRESSURE,
    CompassSample: COMPASS,
    GnssSample: GNSS,
}
_MAX_UNPLACED = 2000  # events
_IMU_TIMEOUT = 1.0  # s


class Navigator:
    """The estimate depends on the samples and their stamps alone, if none is over `max_delay` late."""

    def __init__(self, params: NavParams, vehicle: Vehicle) -> None:
        self.on_final: Callable[[Step], None] | None = None  # sees each step once it cannot change
        self._vehicle = vehicle
        self._timeline: Timeline | None = None
        self.configure(params)
        self._monitors = {
            name: SensorMonitor(
                name, getattr(self._suite, name).rate, name != GNSS or self._suite.floats, params.max_delay
            )
            for name in (IMU, *AIDING)
        }
        self._clock, self._permit = ClockWatch(), PermitWatch()
        self._air_pressure: float | None = None  # as an earlier timeline measured it
        self._unplaced: deque[Event] = deque(maxlen=_MAX_UNPLACED)  # they may belong to a time yet to begin
        self._origin: Prior | Checkpoint | None = None  # of the next timeline; None is the parameters'
        self._past_epochs = self._clock_jumps = self._imu_gaps = 0
        self._output: tuple[float, Step | None, NavState | None] | None = None  # the last one asked for

    def configure(self, params: NavParams) -> None:
        """Takes new parameters. The initial pose and the σ at switch-on act at the next reset."""
        self.params, self._suite = params, SensorSuite(params, self._vehicle)
        self._screen, self._fusion = Screen(params, self._suite), Fusion(params, self._suite)
        self._present = max(params.max_delay, self._fusion.gap)  # how far from the newest a stamp is believed
        self._ahrs_schedule = OutputSchedule(self._suite.compass.rate)
        if self._timeline:
            self._timeline.fusion, self._output = self._fusion, None

    def add(self, sample: Sample, now: float | None = None) -> None:
        """Takes a sensor's sample, an `Aid`, or a `NavState` to start from at its stamp.

        `now`, the time of arrival, stands in for a stamp of zero. A bad sample is counted, never raised.
        """
        try:
            if isinstance(sample, ImuSample):
                self._output = None
                self._add_imu(stamp_of(sample, now), screen_imu(sample))
            elif isinstance(sample, AidingSample):
                self._add_aiding(sample, stamp_of(sample, now))
            elif isinstance(sample, NavState):
                self._place(KnownState(sample.stamp, checked_pose(sample)))
            else:
                self._place(sample)
        except Unusable as reason:
            if name := _SENSORS.get(type(sample)):
                self._refuse(name, str(reason))

    def estimate(self, at: float | None = None) -> NavState | None:
        """base_link in the map, at the newest IMU sample or a stamp in the last `max_delay`.

        None while there is no estimate that is fit to steer on; `health` says why.
        """
        step, state = self._state(at)
        return state if step and step.anchored else None

    def odometry(self, at: float | None = None) -> NavState | None:
        """As `estimate`, in the odom frame, where corrections cause no jumps."""
        step, state = self._state(at)
        return step.odom.state(state) if step and state else None

    def belief(self, at: float | None = None) -> Belief | None:
        step, _ = self._state(at)
        return step.belief if step else None

    def reset(self, pose: NavState | None = None) -> None:
        """Aligns afresh: at the horizontal position and heading of `pose`, or as at switch-on."""
        prior = (
            Prior.from_params(self.params)
            if pose is None
            else Prior.from_pose(checked_pose(pose), self.params)
        )
        last = self._last_known() or self._given_up
        self._end(replace(prior, odometry=last.odometry if last else None))

    def resume(self, checkpoint: Checkpoint) -> None:
        """Aligns from where an earlier run left off, if that was within `max_outage`; else it is lost."""
        self._end(checkpoint)

    def lose_position(self, reason: str) -> None:
        """Aligns afresh, and takes nothing but a GNSS fix for a position."""
        self._end(Prior(lost=reason))

    def set_permit(self, permit: Permit) -> None:
        """An operator's release lets it start again after it has given up, from a fix or `reset`."""
        self._permit.feed(permit)
        alignment = self._timeline.settled.alignment if self._timeline else None
        if self._permit.take_release() and alignment and (prior := alignment.prior).given_up:
            yaw = None if prior.yaw is None else prior.yaw + alignment.turned
            self._end(replace(prior, yaw=yaw, given_up="", suspects=()))

    def checkpoint(self) -> Checkpoint | None:
        """What `resume` needs; None while there is no estimate."""
        estimate, odometry = self.estimate(), self.odometry()
        step = self._state(None)[0]
        return Checkpoint(estimate, odometry, step.air_pressure) if step and estimate and odometry else None

    def finish(self) -> None:
        """At the end of a log: hands the last steps to `on_final`."""
        self._end(None)

    @property
    def filter(self) -> InertialFilter:
        return self._fusion.filter

    @property
    def stamp(self) -> float:
        """Of the newest IMU sample; −∞ before the first."""
        return self._timeline.newest if self._timeline else -math.inf

    @property
    def epoch(self) -> int:
        """Goes up whenever the estimate starts or jumps."""
        return self._timeline.settled.epoch if self._timeline else self._past_epochs

    @property
    def last_fix(self) -> float:
        """Stamp of the newest GNSS fix that was accepted; −∞ if none."""
        return self._timeline.settled.gates[GNSS].last_accepted if self._timeline else -math.inf

    @property
    def last_dvl(self) -> float:
        return self._timeline.settled.gates[DVL].last_accepted if self._timeline else -math.inf

    def health(self, now: float | None = None) -> Iterator[Health]:
        """`now` defaults to the newest IMU stamp, by which the IMU itself never seems silent."""
        now = max(self.stamp, 0.0) if now is None else now
        step = self._settled
        values: dict[str, float | int | str] = {
            "filter": self.params.filter,
            "epoch": self.epoch,
            "clock_jumps": self._clock_jumps,
            "imu_gaps": self._imu_gaps,
            "rewinds": self._timeline.rewinds if self._timeline else 0,
        }
        if step and step.belief:
            values |= figures(step, self.filter, self._state(None)[1])
        ended = self._given_up
        blamed = dict.fromkeys(ended.suspects, ended.given_up) if ended else {}
        if 0.0 < now < self.stamp - _IMU_TIMEOUT:  # a simulated clock reads zero until its first message
            blamed[IMU] = (
                f"the IMU's stamps are {self.stamp - now:.1f} s ahead of the clock: correct its driver"
            )
            yield Health("navigation", Level.ERROR, blamed[IMU], values)
        else:
            yield Health("navigation", *self._verdict(step, now), values)
        for name, monitor in self._monitors.items():
            if name in self._suite.fitted or monitor.refusals:
                yield monitor.health(now, step.gates.get(name) if step else None, blamed.get(name, ""))

    def _verdict(self, step: Step | None, now: float) -> tuple[Level, str]:
        if step is None:
            return Level.WARN, "no output: no usable IMU samples"
        if now - self.stamp > max(_IMU_TIMEOUT, self._fusion.gap):
            return Level.ERROR, "no output: the IMU is silent or stuck, or its stamps are behind the clock"
        return status(step, self._state(None)[1] is not None, self.params, self._suite)

    def _add_imu(self, stamp: float, reading: list[float]) -> None:
        timeline = self._timeline
        if timeline is None:
            self._begin([(stamp, reading)])
        elif abs(stamp - timeline.newest) <= self._present:
            if self._clock.held:
                self._refuse(IMU, "stray stamp", len(self._clock.release()))
            self._unplaced.clear()
            before = timeline.newest
            for passed in self._imu_watch.passed(stamp, reading):
                timeline.add_imu(*passed)
            self._imu_gaps += timeline.newest - before > self._fusion.gap
        else:
            self._imu_watch.refuse_repeat(reading)
            if strays := self._clock.hold(stamp, reading):
                self._refuse(IMU, "stray stamp", strays)
            if not self._clock.has_jumped:
                return
            self._follow_jump(timeline, self._clock.release())
        self._monitors[IMU].take(stamp, stamp)

    def _add_aiding(self, sample: AidingSample, stamp: float) -> None:
        name = _SENSORS[type(sample)]
        if name not in self._suite.fitted:
            raise Unusable(f"not used: the vehicle file has no sensors.{name}")
        # An AHRS reports at its IMU's rate, but its errors are not new that often.
        if name == COMPASS and self.params.compass.from_imu and not self._ahrs_schedule.is_due(stamp):
            return
        stamp += getattr(self.params, name).time_offset
        monitor, measurement = self._monitors[name], self._screen(sample, stamp)
        monitor.clock.note(stamp, self.stamp)
        if monitor.clock.offset > 0.0 and self._timeline:
            self._timeline.discard_ahead(name)
            raise Unusable("stamped ahead of the IMU")
        self._place(measurement)
        monitor.take(stamp, self.stamp)

    def _follow_jump(self, timeline: Timeline, samples: list[Stamped]) -> None:
        jump = samples[0][0] - timeline.newest
        if jump < 0.0:
            # A looped bag starts again where it began. A vehicle, which is what has a state file, does not.
            self._clock_jumps += 1
            lost = Prior(lost="the clock jumped back") if self.params.state_file else None
            self._end(self._given_up if lost and self._given_up else lost, keep_events=False)
            for monitor in self._monitors.values():
                monitor.forget_stamps()
            self._begin(samples)
            return
        self._imu_gaps += 1
        if jump > self.params.max_outage:
            self._end(self._last_known() or self._given_up or self._origin)
            self._begin(samples)
        else:
            for sample in samples:
                timeline.add_imu(*sample)

    def _begin(self, samples: list[Stamped]) -> None:
        stamp, params = samples[0][0], self.params
        prior = self._origin or Prior.from_params(params)
        if isinstance(prior, Checkpoint):
            prior = Prior.from_checkpoint(prior, stamp, params.max_outage)
        if prior.air_pressure is None:
            prior = replace(prior, air_pressure=self._air_pressure)
        self._imu_watch = ImuWatch(self._suite.imu, samples[-1], lambda: self._refuse(IMU, SPIKE))
        first = self._fusion.first(stamp, prior, self._past_epochs)
        self._timeline = Timeline(self._fusion, first, params.settle_time, params.max_delay)
        self._timeline.on_final = self.on_final
        events = [event for event in self._unplaced if 0.0 <= event.stamp - stamp <= params.max_outage]
        self._unplaced.clear()
        for event in events:
            with contextlib.suppress(Unusable):
                self._place(event)
        for sample in samples[1:]:
            self._timeline.add_imu(*sample)

    def _end(self, origin: Prior | Checkpoint | None, keep_events: bool = True) -> None:
        if self._timeline:
            ahead = self._timeline.close()
            self._past_epochs, self._air_pressure = self.epoch, self._timeline.settled.air_pressure
            if keep_events:
                self._unplaced.extend(ahead)
        self._timeline, self._origin, self._output = None, origin, None

    def _place(self, event: Event) -> None:
        """Raises `Unusable`."""
        timeline = self._timeline
        if timeline is None:
            self._unplaced.append(event)
            return
        if event.stamp <= timeline.newest - self.params.settle_time:
            self._output = None
        try:
            if not event.stamp <= timeline.newest + self.params.max_outage + self.params.max_delay:
                raise Unusable("stamped far ahead of the IMU")
            timeline.add_event(event)
        except Unusable:
            self._unplaced.append(event)
            raise

    def _refuse(self, name: str, reason: str, count: int = 1) -> None:
        self._monitors[name].refuse(reason, self.stamp, count)

    def _step(self, at: float | None) -> Step | None:
        return self._timeline.at(self.stamp if at is None else at) if self._timeline else None

    def _state(self, at: float | None) -> tuple[Step | None, NavState | None]:
        at = self.stamp if at is None else at
        if self._output is None or self._output[0] != at:
            step = self._step(at)
            state = (
                self.filter.nav_state(step.belief)
                if step and step.belief and not withheld(step, self.params)
                else None
            )
            if state and not _level_velocity_variance(state) <= self.params.max_velocity_sigma**2:
                state = None
            self._output = at, step, state
        return self._output[1:]

    def _last_known(self) -> Checkpoint | None:
        step = self._step(None)
        return self._fusion.checkpoint(step) if step and step.belief and step.anchored else None

    @property
    def _settled(self) -> Step | None:
        return self._timeline.settled if self._timeline else None

    @property
    def _given_up(self) -> Prior | None:
        alignment = self._timeline.settled.alignment if self._timeline else None
        return alignment.prior if alignment and alignment.prior.given_up else None


def _level_velocity_variance(state: NavState) -> float:
    return 0.5 * (state.twist_covariance.item(0, 0) + state.twist_covariance.item(1, 1))
