"""A formation's stations along its path. Every member works out the same table from the same parameters."""

import zlib

import numpy as np

from seafleet_core import Array
from usv_control.route import Points
from usv_control.simplification import simplify
from usv_control.traffic.params import FormationParams

_SPACING = 0.2  # m
_TOLERANCE = 0.03  # m, of a lane's waypoints
_MOST_SAMPLES = 100_000
_ARC_STEP = 0.02  # rad
_TURN_MARGIN = 2.0  # s before and after a turn, in which the group already has its speed for it


class Timetable:
    """A station lies `ahead` metres further along the path than the group's place, and `left` beside it.

    So each boat has a lane of its own, and those of a column follow in each other's wake.
    """

    def __init__(self, params: FormationParams) -> None:
        self.group = zlib.crc32(repr((params.members, params.offsets, params.path)).encode())
        offsets = np.array(params.offsets, dtype=float).view(complex)
        radius = np.abs(offsets.imag).max() + params.turn_radius
        points, headings, distances = _rounded(np.array(params.path, dtype=float).view(complex), radius)
        length = distances[-2]
        places = np.linspace(0.0, length, min(int(length / _SPACING) + 2, _MOST_SAMPLES))
        along = places + offsets.real[:, None]
        beside = 1j * offsets.imag[:, None] * np.exp(1j * np.interp(along, distances, headings))
        stations = np.interp(along, distances, points) + beside
        self.lanes: dict[str, Points] = dict(zip(params.members, stations, strict=True))

        durations = np.abs(np.diff(stations)).max(axis=0) / params.top_speed
        durations = np.maximum(durations, places[1] / params.speed)
        margin = int(_TURN_MARGIN * params.speed / places[1])
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(durations, margin, "edge"), 2 * margin + 1)
        self.times: Array = np.append(0.0, np.cumsum(windows.max(axis=1)))

    def waypoints(self, name: str) -> tuple[tuple[float, float], ...]:
        """A member's lane, as the path to give its pilot."""
        lane = self.lanes[name]
        return tuple((point.real, point.imag) for point in lane[simplify(lane, _TOLERANCE)].tolist())


def _rounded(waypoints: Points, radius: float) -> tuple[Points, Array, Array]:
    """Points, headings and distances of the path with arcs for corners, and a straight line past each end."""
    waypoints = waypoints[np.append(True, np.diff(waypoints) != 0)]
    legs = np.diff(waypoints)
    headings = np.unwrap(np.angle(legs))
    turns = np.diff(headings)
    tangents = np.minimum(np.abs(np.tan(0.5 * turns)), 1e6)
    claims = np.pad(tangents, 1)
    room = np.abs(legs) / np.maximum(claims[:-1] + claims[1:], 1e-9)  # two corners share a leg at equal radii
    radii = np.minimum(radius, np.minimum(room[:-1], room[1:]))
    points, courses = [waypoints[:1]], [headings[:1]]
    for corner, heading, turn, tangent, r in zip(
        waypoints[1:], headings, turns, tangents, radii, strict=False
    ):
        turned = np.linspace(0.0, turn, 2 + int(abs(turn) / _ARC_STEP))
        chords = 2.0 * r * np.sin(0.5 * np.abs(turned)) * np.exp(0.5j * turned)
        points.append(corner + (chords - r * tangent) * np.exp(1j * heading))
        courses.append(heading + turned)
    run_in, run_out = 1e4 * np.exp(1j * headings[[0, -1]])
    line = np.concatenate([[waypoints[0] - run_in], *points, [waypoints[-1], waypoints[-1] + run_out]])
    distances = np.append(0.0, np.cumsum(np.abs(np.diff(line)))) - 1e4
    return line, np.concatenate([headings[:1], *courses, headings[[-1, -1]]]), distances
