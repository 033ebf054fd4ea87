"""A log as the methods take it: forces and motion on one uniform grid, in ENU and FLU."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, InputError
from seafleet_core.dynamics import Hydrodynamics
from seafleet_core.vehicle import CrossTerms
from sysid.params import IdentifyParams
from sysid.preprocessing import (
    Rows,
    Samples,
    fill_gaps,
    held_means,
    sampled_at,
    sampling_period,
    without_marker,
    without_spikes,
)

MIN_DURATION = 3.0  # s, of a stretch that is worth keeping
MAX_SAMPLES = 2_000_000  # of one resampled log: 28 hours at 20 Hz
_MIN_ROWS = 10
_ABSURD = 1e12  # such as the 3.4e38 with which a driver marks a missing value
_SLOWEST_GRID, _FASTEST_GRID = 9.5, 21.0  # Hz: 10 to 20, with room for a clock that is a little off

Triple = tuple[Samples | None, Samples | None, Samples | None]


@dataclass(frozen=True)
class Run:
    """An unbroken stretch of a log. Row k is at `start` + k `step`."""

    name: str
    step: float  # s
    force: Array  # (X, Y, N) in N and N·m: the mean from this row's time to the next
    velocity: Array  # (u, v, r) in m/s and rad/s; NaN where nothing was measured
    pose: Array | None = None  # (x, y, unwrapped yaw); a column of NaN where it was not logged
    start: float = 0.0  # s from the beginning of the log
    rudder: Array | None = None  # what the fins add to `force` per u|u|, by the vehicle file's coefficients
    cross_terms: CrossTerms = CrossTerms()  # of the hull; they are known, and not fitted

    def __len__(self) -> int:
        return len(self.force)

    @property
    def time(self) -> Array:
        return self.start + self.step * np.arange(len(self))

    @property
    def duration(self) -> float:
        return self.step * len(self)

    @property
    def yaw(self) -> Array | None:
        return None if self.pose is None or np.isnan(self.pose[:, 2]).any() else self.pose[:, 2]

    @property
    def position(self) -> Array | None:
        return None if self.pose is None or np.isnan(self.pose[:, :2]).any() else self.pose[:, :2]

    def filled_velocity(self) -> Array:
        return fill_gaps(self.velocity)

    def known_force(self) -> Array:
        """What the rudder and the cross terms do at the measured velocities, with all of a given N_uv."""
        u, v, r = self.filled_velocity().T
        hull = Hydrodynamics((0.0,) * 6, (), (), self.cross_terms)
        _, sway, _, _, _, yaw = hull.cross_forces((u, v, 0.0, 0.0, 0.0, r))
        force = np.column_stack([np.zeros(len(self)), sway, yaw])
        return force if self.rudder is None else force + self.rudder * (u * np.abs(u))[:, None]

    def cuts(self, duration: float) -> Rows:
        """The first rows of equal segments of about this duration."""
        count = int(np.clip(round(self.duration / duration), 1, len(self)))
        return np.linspace(0, len(self), count, endpoint=False).astype(int)


def resample(
    name: str,
    force: Triple,
    velocity: Triple,
    pose: Triple = (None, None, None),
    params: IdentifyParams | None = None,
    rudder: Triple = (None, None, None),
) -> list[Run]:
    """The runs in a log's (X, Y, N), (u, v, r) and (x, y, yaw), each signal with its own times.

    A force holds until its next sample, and one that is None is zero. A velocity that is None is
    differenced from the pose. `rudder` is as `force`, per u|u|.
    """
    params = params or IdentifyParams()
    u, v, r = (each and without_marker(each) for each in velocity)
    velocity = u, v, r
    motion = _motion_sources(name, velocity, pose)
    needed = [each for each in (*force, *rudder) if each is not None] + motion
    _check_signals(name, filter(None, (*force, *velocity, *pose, *rudder)))
    step = 1.0 / params.rate if params.rate else _grid_step(min(sampling_period(s.time) for s in motion))
    spans = list(_unbroken_spans(needed, params.max_gap))
    if not spans:
        raise InputError(f"{name}: {_why_no_span(needed, params.max_gap)}")
    if sum(end - start for start, end in spans) / step > MAX_SAMPLES:
        raise InputError(
            f"{name}: over {MAX_SAMPLES} samples at {1 / step:.3g} Hz; cut it, or check time's unit"
        )

    measured = [each and without_spikes(each, params.spike_threshold) for each in velocity]
    x, y, yaw = pose
    unwrapped = [x, y, yaw and Samples(yaw.time, np.unwrap(yaw.values))]
    origin = min(each.time[0] for each in needed)
    margin = 0 if all(velocity) else 1  # a difference needs a pose to each side
    runs = []
    for number, (start, end) in enumerate(spans, 1):
        first = motion[0].time[np.searchsorted(motion[0].time, start)]  # so that rows fall on samples
        grid = first + step * np.arange(margin, int((end - first) / step + 1e-3) + 1 - margin)
        if len(grid) < _MIN_ROWS:
            continue
        forces, steering = _held(force, grid, step), _held(rudder, grid, step) if any(rudder) else None
        sources = (each or _differenced(i, unwrapped, grid, step, params) for i, each in enumerate(measured))
        velocities = np.column_stack([sampled_at(each, grid, step) for each in sources])
        if np.isfinite(velocities).sum(axis=0).min() > 1:
            label = name if len(spans) == 1 else f"{name}, part {number}"
            poses = _pose_at(unwrapped, grid)
            runs.append(Run(label, step, forces, velocities, poses, grid[0] - origin, steering))
    if not runs:
        raise InputError(f"{name}: {_why_no_span(needed, params.max_gap)}")
    return runs


def _held(signals: Triple, grid: Array, step: float) -> Array:
    return np.column_stack([held_means(each, grid, step) if each else 0.0 * grid for each in signals])


def _motion_sources(name: str, velocity: Triple, pose: Triple) -> list[Samples]:
    """The signals without which there is no u, v and r."""
    u, v, r = velocity
    sources = [*((u, v) if u and v else (*filter(None, (u, v)), *pose)), r or pose[2]]
    if not all(sources):
        raise InputError(f"{name}: the motion needs u and v, or x, y and yaw; and r, or yaw")
    return [each for each in sources if each]


def _grid_step(period: float) -> float:
    """A whole multiple or fraction of the sampling period, so that no sample is interpolated needlessly."""
    if period > 1.0 / _SLOWEST_GRID:
        return float(period / np.ceil(period * _SLOWEST_GRID))
    return float(period * np.ceil(1.0 / (period * _FASTEST_GRID)))


def _unbroken_spans(signals: Sequence[Samples], max_gap: float) -> Iterator[tuple[float, float]]:
    start, last = max(each.time[0] for each in signals), min(each.time[-1] for each in signals)
    gaps = sorted(
        (each.time[i], each.time[i + 1])
        for each in signals
        for i in np.flatnonzero(np.diff(each.time) > max_gap)
    )
    for silent, resumed in [*gaps, (last, last)]:
        if min(silent, last) - start >= MIN_DURATION:
            yield start, min(silent, last)
        start = max(start, resumed)


def _check_signals(name: str, signals: Iterable[Samples]) -> None:
    for time, values in signals:
        if len(time) < 2:
            raise InputError(f"{name}: a force or motion signal has fewer than two samples")
        if not (np.diff(time) > 0.0).all():
            raise InputError(f"{name}: the times of a signal must rise")
        for i in np.flatnonzero(~(np.abs(values) < _ABSURD))[:1]:
            place = f"{values[i]:g}, {time[i] - time[0]:.1f} s into a signal,"
            raise InputError(f"{name}: {place} is no force or motion; remove that sample")


def _why_no_span(signals: Sequence[Samples], max_gap: float) -> str:
    apart = max(each.time[0] for each in signals) - min(each.time[-1] for each in signals)
    if apart > 0.0:
        return (
            f"forces and motion do not overlap in time: they are {apart:.6g} s apart; are they on one clock?"
        )
    if -apart < 2.0 * MIN_DURATION:
        return f"forces and motion overlap for only {-apart:.3g} s; check the unit of time"
    return (
        f"no {MIN_DURATION:g} s pass without a gap of over {max_gap:g} s; "
        "check the unit of time, or raise max_gap for signals that are sent only when they change"
    )


def _pose_at(pose: Sequence[Samples | None], times: Array) -> Array:
    return np.column_stack(
        [np.interp(times, *each) if each else np.full(len(times), np.nan) for each in pose]
    )


def _differenced(
    axis: int, pose: Sequence[Samples | None], grid: Array, step: float, params: IdentifyParams
) -> Samples:
    """u, v or r: the central difference of the pose, turned into the body frame."""
    east, north, turn = (_pose_at(pose, grid + step / 2.0) - _pose_at(pose, grid - step / 2.0)).T / step
    yaw = _pose_at(pose, grid)[:, 2]
    values = (east * np.cos(yaw) + north * np.sin(yaw), north * np.cos(yaw) - east * np.sin(yaw), turn)[axis]
    return without_spikes(Samples(grid, values), params.spike_threshold)
