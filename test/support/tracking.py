"""Courses, random boats and scores for the path tracker."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from seafleet_tools.tracking_metrics import reversal_rate, rms, saturation
from usv_control import TrackerParams, VelocityPathTracker
from usv_control.simulation import AutopilotBoat, BoatSimulation, sail

QUIET = {"gusts": 0.0, "position_noise": 0.0, "velocity_noise": 0.0, "heading_noise": 0.0, "gyro_noise": 0.0}

_ANGLES = np.linspace(0.0, math.tau, 121)
COURSES = {
    "straight": [(0.0, 0.0), (50.0, 0.0)],
    "turn": [(0.0, 0.0), (25.0, 0.0), (25.0, 25.0)],
    "eight": np.c_[14.0 * np.sin(_ANGLES), 6.0 * np.sin(2.0 * _ANGLES)],
    "hairpins": [(0.0, 0.0), (18.0, 0.0), (4.0, -9.0), (18.0, -16.0)],
}


def course(name, cruise):
    """Waypoints, spread out for a fast boat, and a start half a metre beside the first."""
    waypoints = max(1.0, cruise / 0.6) * np.array(COURSES[name])
    east, north = waypoints[1] - waypoints[0]
    return waypoints, (0.0, 0.5, math.atan2(north, east))


def random_boat(rng):
    """(cruising speed, boat) from the range that the default parameters are meant for."""
    cruise = 0.2 * 10.0 ** rng.uniform()
    current = cmath.rect(min(0.3 * cruise, 0.25) * rng.uniform(), math.tau * rng.uniform())
    return cruise, AutopilotBoat(
        yaw_gain=rng.uniform(0.6, 1.6),
        yaw_lag=rng.uniform(0.2, 1.5),
        dead_time=rng.uniform(0.0, 0.9),
        sideslip_lag=rng.uniform(0.3, 1.2),
        speed_lag=rng.uniform(0.7, 2.5),
        current=(current.real, current.imag),
        holds_ground_speed=bool(rng.integers(2)),
        compass_bias=rng.uniform(-0.17, 0.17),
        position_noise=rng.uniform(0.02, 0.08),
    )


def launch(waypoints, boat=None, start=(0.0, 0.0, 0.0), seed=0, stopwatch=None, **params):
    """(tracker, simulation), ready to `sail`."""
    tracker = VelocityPathTracker(TrackerParams(**params), stopwatch)
    tracker.set_path(waypoints)
    return tracker, BoatSimulation(boat or AutopilotBoat(), start, seed)


def distance_to_path(points, waypoints):
    starts, legs = np.asarray(waypoints)[:-1], np.diff(waypoints, axis=0)
    offsets = np.asarray(points)[:, None] - starts
    share = np.clip((offsets * legs).sum(axis=2) / (legs**2).sum(axis=1), 0.0, 1.0)
    return np.linalg.norm(offsets - share[..., None] * legs, axis=2).min(axis=1)


def closest_approach(track, point):
    return np.linalg.norm(track.position - point, axis=1).min()


@dataclass(frozen=True)
class Score:
    arrived: bool
    cte_rms: float
    cte_max: float
    saturation: float
    reversals_hz: float
    duration_ratio: float  # to the path's length at cruising speed

    @property
    def good(self):
        steady = self.saturation <= 0.1 and self.reversals_hz <= 0.1
        return self.arrived and steady and self.cte_rms <= 0.2 and self.cte_max <= 0.5


def score(track, waypoints, cruise, limit=0.5):
    """Of the true track, after the first 15 s. Cross-track error leaves out the rounding of sharp corners."""
    waypoints, settled = np.asarray(waypoints), track.time >= 15.0
    legs = np.diff(waypoints, axis=0)
    turns = np.abs(np.diff(np.unwrap(np.arctan2(legs[:, 1], legs[:, 0]))))
    on_leg = settled.copy()
    for corner in waypoints[1:-1][turns > 0.5]:
        on_leg &= np.linalg.norm(track.position - corner, axis=1) > max(3.0, 4.0 * cruise)
    error = distance_to_path(track.position[on_leg], waypoints)
    return Score(
        track.arrived,
        rms(error),
        error.max(),
        saturation(track.yaw_rate[settled], limit),
        reversal_rate(track.time[settled], track.yaw_rate[settled]),
        track.time[-1] * cruise / np.linalg.norm(legs, axis=1).sum(),
    )


def trial(name, cruise, boat, seed=0, **params):
    """(score, tracker) of one boat on one of `COURSES`."""
    waypoints, start = course(name, cruise)
    tracker, simulation = launch(waypoints, boat, start, seed, cruise_speed=cruise, **params)
    length = np.linalg.norm(np.diff(waypoints, axis=0), axis=1).sum()
    return score(sail(tracker, simulation, 2.0 * length / cruise), waypoints, cruise), tracker
