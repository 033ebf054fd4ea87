"""What speaks against a manoeuvre. Each cost gives one figure for each roll-out, in seconds of delay."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array
from usv_control.route import Points
from usv_control.traffic.obstacle import Obstacle
from usv_control.traffic.plan import STEPS
from usv_control.traffic.rollout import Rollouts
from usv_control.traffic.shore import Shore

# What lies far ahead may yet change.
_URGENCY = np.exp(-np.arange(STEPS) / 5.0) + 2.0 * np.exp(-np.arange(STEPS) / 3.0)
_LAST_CHANCE = np.clip((8.0 - np.arange(STEPS)) / 3.0, 0.002, 1.0)  # for a boat that should yield
ALARM_STEPS = 19  # a conflict at the very end of a plan is cheaper to put off than to solve
_COMFORT = 0.5  # clearances beyond the safe distance, in which a manoeuvre is better for more room
_HASTE = 0.12  # of a step's length, added to the safe distance: a slow boat keeps to its plan better
_WAKE_WEIGHT = 0.3  # a motor seldom fails, so a hull always counts for more
_HEAD_ON = math.radians(15.0)
_ABAFT_THE_BEAM = math.radians(112.5)


class Cost(Protocol):
    def __call__(self, rollouts: Rollouts) -> Array: ...


class Delay:
    """Falling behind the `direct` roll-out, at the end and on average. Haste and short cuts cost a little."""

    def __init__(self, direct: Rollouts, speed: float) -> None:
        self._direct, self._speed = direct, speed

    def __call__(self, rollouts: Rollouts) -> Array:
        behind = rollouts.to_go - self._direct.to_go
        behind = np.maximum(behind, -0.1 * behind)
        return 0.6 * (behind[-1] + behind.mean(axis=0)) / self._speed


class LateArrival:
    """Waiting beside the goal leaves little way to go, yet it holds up all that the boat is to do next."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance

    def __call__(self, rollouts: Rollouts) -> Array:
        away = np.logical_and.accumulate(rollouts.to_go > self._tolerance)
        return 0.5 * away.sum(axis=0)


class Straying:
    """Leaving the path, which the user wants sailed. `size` is the distance that passing a vessel takes."""

    def __init__(self, size: float) -> None:
        self._size = size

    def __call__(self, rollouts: Rollouts) -> Array:
        aside = np.abs(rollouts.aside) / self._size
        return 0.8 * aside.mean(axis=0) + 3.0 * np.clip(aside.max(axis=0) - 1.0, 0.0, 0.5)


class Turning:
    """Small, so that of two equal manoeuvres the calmer wins."""

    def __call__(self, rollouts: Rollouts) -> Array:
        return 0.3 * np.abs(np.diff(rollouts.courses, axis=0)).sum(axis=0)


class Proximity:
    """Coming inside the safe distance of another vessel, between the steps too."""

    def __init__(self, obstacles: Sequence[Obstacle], clearance: float) -> None:
        self._clearance = clearance
        self._tracks = np.array([each.track for each in obstacles]).reshape(-1, STEPS + 1)
        self._distances = np.array([each.distance[1:] for each in obstacles]).reshape(-1, STEPS)
        self.yields = np.array([each.yields for each in obstacles], dtype=bool)
        self._weights = np.array([_WAKE_WEIGHT if each.is_wake else 1.0 for each in obstacles])

    def __call__(self, rollouts: Rollouts) -> Array:
        points, tracks = rollouts.points, self._tracks
        # Most pairs of an obstacle and a step are out of every roll-out's reach.
        centres = points.mean(axis=1)
        spread = np.abs(points - centres[:, None]).max(axis=1)
        slack = self._intrusions(centres - tracks) + np.maximum(spread[1:], spread[:-1])
        which, step = np.nonzero(slack > -_COMFORT * self._clearance)
        # This is most of a search's work. About the boat's own position, single precision will do.
        ours, theirs = (_components(each - centres[0]) for each in (points, tracks))
        start = ours[:, step] - theirs[:, which, step, None]
        change = np.diff(ours, axis=1)[:, step] - np.diff(theirs)[:, which, step, None]
        intrusions = _single(_HASTE * np.abs(np.diff(points, axis=0)))[step]
        intrusions += _single(self._distances[which, step, None])
        intrusions -= _closest(start, change)
        weights = (
            self._weights[which] * _URGENCY[step] * np.where(self.yields[which], _LAST_CHANCE[step], 1.0)
        )
        return _penalty(intrusions / self._clearance, weights)

    def intrusions(self, track: Points) -> Array:
        """Metres inside the safe distance, for each obstacle and step of one track."""
        return self._intrusions(track - self._tracks)

    def alarms(self, intrusions: Array) -> bool:
        """Is there a conflict that this boat must solve?"""
        ours = ~self.yields[:, None] | (_LAST_CHANCE > 0.5)
        return bool((ours & (intrusions > 0.0))[:, :ALARM_STEPS].any())

    def _intrusions(self, offsets: Points) -> Array:
        parts = _components(offsets)
        return self._distances - _closest(parts[..., :-1], np.diff(parts))


class Grounding:
    """Coming nearer to the fence or a keep-out area than `distance`."""

    def __init__(self, shore: Shore, distance: float, clearance: float, parts: int = 1) -> None:
        """Each step is checked in so many `parts`, so that a fast boat cannot jump a thin wall."""
        self._shore, self._distance, self._clearance = shore, distance, clearance
        self._shares = np.arange(1.0, parts + 1.0)[:, None, None] / parts

    def __call__(self, rollouts: Rollouts) -> Array:
        return _penalty(self.intrusions(rollouts.points) / self._clearance, _URGENCY)

    def intrusions(self, points: Points) -> Array:
        limit = self._distance + _COMFORT * self._clearance
        between = points[:-1] + self._shares * (points[1:] - points[:-1])
        return self._distance - self._shore.clearance(between, limit).min(axis=0)


class KeepRight:
    """Boats that all go round each other on the same hand do not get in each other's way."""

    def __init__(self, direct: Points, conflicts: int, size: float) -> None:
        """`direct` is the track without a manoeuvre, which meets so many moving vessels."""
        chord = direct[STEPS // 2] - direct[0]
        self._direct, self._course = direct, chord / max(abs(chord), size)
        self._weight = min(0.7 * conflicts**2, 8.0) / size

    def __call__(self, rollouts: Rollouts) -> Array:
        left = ((rollouts.points - self._direct[:, None]) * self._course.conjugate()).imag
        return self._weight * np.maximum(left, 0.0).mean(axis=0)


class RulesOfTheRoad:
    """COLREGs 13 to 17, towards one vessel that the direct track would come too close to.

    Head-on, or crossing from the right: it must pass to our left or ahead of us, so its bearing turns
    counter-clockwise. Crossing from the left: no turn to the left. Overtaking: either side will do.
    """

    def __init__(self, direct: Points, other: Obstacle) -> None:
        self._other, self._direct = other, direct
        ours, theirs = (complex(track[STEPS // 3] - track[0]) for track in (direct, other.track))
        offset = complex(other.track[0] - direct[0])
        bearing, aspect = np.angle(offset * ours.conjugate()), np.angle(-offset * theirs.conjugate())
        under_way = abs(theirs) > 0.25 * abs(ours) > 0.0
        applies = under_way and max(abs(bearing), abs(aspect)) < _ABAFT_THE_BEAM
        self.head_on = bool(applies and max(abs(bearing), abs(aspect)) < _HEAD_ON)
        self._keeps_clear = self.head_on or (applies and bearing < 0.0 and not other.cooperates)
        self._has_right_of_way = applies and not self._keeps_clear and not other.cooperates
        self._course = ours / max(abs(ours), 1e-9)
        self._weight = 5.0 if other.cooperates else 12.0

    def __call__(self, rollouts: Rollouts) -> Array:
        count = rollouts.points.shape[1]
        if self._keeps_clear:
            offsets = self._other.track[:, None] - rollouts.points
            nearest, each = np.abs(offsets[:-1]).argmin(axis=0), np.arange(count)
            return self._weight * ((offsets[nearest + 1, each] * offsets[nearest, each].conj()).imag < 0.0)
        if self._has_right_of_way:
            left = ((rollouts.points - self._direct[:, None]) * self._course.conjugate()).imag.max(axis=0)
            return self._weight * np.clip(2.0 * left / self._other.distance[0] - 0.3, 0.0, 1.0)
        return np.zeros(count)


def _single(values: ArrayLike) -> Array:
    return np.array(values, dtype=np.float32)


def _components(points: Points) -> Array:
    return _single([points.real, points.imag])


def _closest(start: Array, change: Array) -> Array:
    """The least length of a vector that changes steadily. Each is given by its `_components`."""
    (x, y), (dx, dy) = start, change
    share = np.minimum(np.maximum(-(x * dx + y * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
    x, y = x + share * dx, y + share * dy
    return np.sqrt(x * x + y * y)


def _penalty(intrusions: Array, weights: Array) -> Array:
    """For intrusions in clearances, with a weight for each row.

    Inside the safe distance it is steep, and adds up. Just outside, only the closest moment counts, or
    boats whose paths run side by side would spread out.
    """
    weights = weights.astype(intrusions.dtype)
    near, inside = np.maximum(intrusions + _COMFORT, 0.0), np.maximum(intrusions, 0.0)
    closest = (np.minimum(weights, 0.7)[:, None] * near**2).max(axis=0, initial=0.0)
    return 14.0 * closest + weights @ (inside * (8.0 + 120.0 * inside))
