"""A run's figures: the only place where the simulator's truth meets the vehicles' beliefs."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from seafleet_core import Array
from seafleet_core.supervision import VehicleState
from seafleet_tools.fleet_run.record import Row, VehicleRecord
from seafleet_tools.tracking_metrics import cross_track_error, rms

_TURN = 2.0  # turning radii to either side of a waypoint


@dataclass(frozen=True)
class Score:
    """Times count from the start of the run."""

    record: VehicleRecord
    start: float
    path: Array  # n × 2
    truth: Array  # time, x, y, z
    estimate: Array  # time, x, y, z
    cross_track: (
        Array  # of the true track, at the rows of `truth` before arrival; NaN where it need not follow
    )
    error: Array  # east and north, at each row of `estimate`
    covariance: Array  # 2 × 2, likewise

    @property
    def completed(self) -> bool:
        return math.isfinite(self.record.arrival) or not len(self.path)

    @property
    def error_at_arrival(self) -> float:
        before = self.error[self.estimate[:, 0] <= self.record.arrival - self.start]
        return math.hypot(*before[-1]) if len(before) and math.isfinite(self.record.arrival) else math.nan

    @property
    def three_sigma(self) -> Array:
        """Along the major axis of the error ellipse."""
        return 3.0 * np.sqrt(np.linalg.eigvalsh(self.covariance)[:, -1])

    def figures(self) -> dict[str, float | bool]:
        whitened = np.einsum("ni,nij,nj->n", self.error, np.linalg.pinv(self.covariance), self.error)
        return {
            "completed": self.completed,
            "arrival_s": self.record.arrival - self.start if math.isfinite(self.record.arrival) else math.nan,
            "cte_rms_m": rms(self.cross_track),
            "position_rmse_m": rms(np.linalg.norm(self.error, axis=1)),
            "nees": float(whitened.mean()) / 2.0 if len(whitened) else math.nan,
        }


def table(rows: list[Row], columns: int, start: float) -> Array:
    """The rows as an array, their first column counted from `start`. A node stamps 0 before /clock begins."""
    array = np.array(rows, dtype=float).reshape(-1, columns)
    array[:, 0] -= start
    return array[array[:, 0] >= 0.0]


def _follows_its_path(record: VehicleRecord, stamps: Array) -> NDArray[np.bool_]:
    """Not on the way to the first waypoint, not at a wait, and not while the supervisor has taken over."""
    active = [(status.stamp, status.state is VehicleState.ACTIVE) for status in record.changes]
    return _held(active, stamps) & _held(record.on_legs, stamps)


def _held(changes: list[tuple[float, bool]], stamps: Array) -> NDArray[np.bool_]:
    values = np.array([not changes, *(value for _, value in changes)])
    return values[np.searchsorted([stamp for stamp, _ in changes], stamps)]


def _near_a_waypoint(track: Array, path: Array, reach: float) -> NDArray[np.bool_]:
    """Measured along the path, from its nearest point."""
    along = shapely.line_locate_point(shapely.LineString(path), shapely.points(track))
    waypoints = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    after = np.searchsorted(waypoints, along).clip(1, len(path) - 1)
    return np.minimum(along - waypoints[after - 1], waypoints[after] - along) < reach


def score(
    record: VehicleRecord,
    waypoints: tuple[tuple[float, float], ...],
    start: float,
    turning_radius: float = 0.0,
) -> Score:
    """A vehicle with a `turning_radius` leaves its waypoints' line in order to turn: its legs alone count."""
    path = np.array(waypoints, dtype=float).reshape(-1, 2)
    truth, estimate = table(record.truth, 4, start), table(record.estimate, 7, start)
    span = truth[[0, -1], 0] if len(truth) else (math.inf, -math.inf)
    estimate = estimate[(estimate[:, 0] >= span[0]) & (estimate[:, 0] <= span[1])]
    error = np.zeros((len(estimate), 2))
    for axis in (1, 2) if len(estimate) else ():
        error[:, axis - 1] = estimate[:, axis] - np.interp(estimate[:, 0], truth[:, 0], truth[:, axis])
    under_way = truth[truth[:, 0] <= record.arrival - start, 1:3]
    has_line = len(np.unique(path, axis=0)) > 1 and len(under_way)
    cross_track = cross_track_error(under_way, path) if has_line else np.zeros(0)
    cross_track[~_follows_its_path(record, truth[: len(cross_track), 0] + start)] = math.nan
    if turning_radius and has_line:
        cross_track[_near_a_waypoint(under_way, path, _TURN * turning_radius)] = math.nan
    covariance = estimate[:, [4, 5, 5, 6]].reshape(-1, 2, 2)
    return Score(record, start, path, truth, estimate[:, :4], cross_track, error, covariance)
