"""The real tracker sails a twin round a course, and is scored."""

import math
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array
from seafleet_tools import tracking_metrics as metrics
from seafleet_tools.boat_analysis.diagnosis import MAX_CROSS_TRACK_RMS, MAX_REVERSAL_RATE, MAX_SATURATION
from usv_control import TrackerParams, VelocityPathTracker
from usv_control.simulation import AutopilotBoat, BoatSimulation, Track, sail

_MAX_RATE = 20.0  # Hz; a faster loop behaves alike, and would only take longer
_PATIENCE = 2.0  # times the course's length at cruising speed
_SETTLING, _CORNER_ZONE = 5.0, 3.0  # lengths; see `Course`

# The cost is Σ (figure / its limit)².
_LIMITS = {
    "saturation": MAX_SATURATION,
    "reversals_hz": MAX_REVERSAL_RATE,
    "cte_rms_m": MAX_CROSS_TRACK_RMS,
    "cte_max_m": 0.5,
    "activity": 0.4,  # mean |change of the command| a second, as a share of its limit
}
_MAX_LATENESS = 0.35  # share of the time at cruising speed
_NOT_ARRIVED = 100.0


@dataclass(frozen=True)
class Course:
    path: Array
    corners: Array  # sharp ones, which the tracker cuts on purpose
    start: tuple[float, float, float]  # x, y, heading
    length: float  # m: the unit of the layout, 2.5 s of cruising or 1.25 turning radii
    seed: int


@dataclass(frozen=True)
class Trial:
    track: Track
    figures: dict[str, float]


def search_course(params: TrackerParams) -> Course:
    """A start beside the path, a corner of 135°, and an S-bend."""
    along = np.linspace(0.0, 16.0, 33)
    bend = 14.0 + (8.0 + along - 2j * (1.0 - np.cos(math.tau * along / 16.0))) * np.exp(0.75j * math.pi)
    path = np.vstack([[0.0, 0.0], [14.0, 0.0], np.column_stack([bend.real, bend.imag])])
    return _course(params, path, [1], (0.0, 0.7, 0.0), seed=1)


def check_course(params: TrackerParams) -> Course:
    """Another, that the search never sees: a half circle, a long leg, and a hairpin."""
    angle = np.linspace(0.0, math.pi, 25)
    turn = np.column_stack([10.0 + 4.0 * np.sin(angle), 4.0 * np.cos(angle) - 4.0])
    path = np.vstack([[0.0, 0.0], turn, [-6.0, -8.0], [4.0, -15.0]])
    return _course(params, path, [len(path) - 2], (0.0, -0.7, 0.3), seed=2)


def run_trial(params: TrackerParams, boat: AutopilotBoat, course: Course) -> Trial:
    tracker = VelocityPathTracker(params)
    tracker.set_path(course.path)
    cruising_time = float(np.linalg.norm(np.diff(course.path, axis=0), axis=1).sum()) / params.cruise_speed
    simulation = BoatSimulation(boat, course.start, course.seed)
    track = sail(tracker, simulation, _PATIENCE * cruising_time, min(params.control_rate, _MAX_RATE))
    error = metrics.distribution(_error_on_legs(track.position, course))
    limit = params.max_angular_velocity
    figures = {
        "saturation": metrics.saturation(track.yaw_rate, limit),
        "reversals_hz": metrics.reversal_rate(track.time, track.yaw_rate),
        "cte_rms_m": error.rms,
        "cte_max_m": error.max,
        "activity": float(np.abs(np.diff(track.yaw_rate)).sum()) / simulation.time / limit,
        "time_ratio": simulation.time / cruising_time,
    }
    cost = _cost(figures) if math.isfinite(error.rms) else _NOT_ARRIVED
    return Trial(track, figures | {"cost": cost if track.arrived else cost + _NOT_ARRIVED})


def _cost(figures: dict[str, float]) -> float:
    lateness = max(figures["time_ratio"] - 1.0, 0.0) / _MAX_LATENESS
    return lateness**2 + sum((figures[name] / limit) ** 2 for name, limit in _LIMITS.items())


def _course(
    params: TrackerParams, layout: Array, corners: list[int], start: tuple[float, float, float], seed: int
) -> Course:
    turning_radius = params.cruise_speed / (params.mpc_yaw_gain * params.max_angular_velocity)
    length = max(2.5 * params.cruise_speed, 1.25 * turning_radius)
    pose = (length * start[0], length * start[1], start[2])
    return Course(length * layout, length * layout[corners], pose, length, seed)


def _error_on_legs(track: Array, course: Course) -> Array:
    scored = np.maximum.accumulate(np.linalg.norm(track - track[0], axis=1)) > _SETTLING * course.length
    for corner in course.corners:
        scored &= np.linalg.norm(track - corner, axis=1) > max(_CORNER_ZONE * course.length, 3.0)
    return metrics.cross_track_error(track, course.path)[scored]
