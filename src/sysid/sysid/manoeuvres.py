"""Open-loop manoeuvres. Each gives (surge, sway, yaw) as shares of the force limits, within ±1.

Time is counted in periods, so that a larger vehicle sails the same shapes more slowly. The sines
have unrelated frequencies, which keeps the terms of the equations apart.
"""

import math
from collections.abc import Callable, Sequence

Shares = tuple[float, float, float | None]  # a yaw of None holds the heading

_SURGE_LEVELS = (0.3, 1.0, 0.6, 0.0, 0.1, -0.5, 0.0, 0.8, 0.15, 0.5, 1.0, 0.0)
_SIGNED_LEVELS = (0.3, -1.0, 0.6, 0.0, -0.15, 1.0, -0.6, 0.15, -0.3, 0.0)
_CIRCLES = ((0.5, 0.15), (1.0, 0.5), (1.0, 1.0), (0.5, -0.15), (0.7, -0.5), (1.0, -1.0))


def _sine(periods: float) -> float:
    return math.sin(2.0 * math.pi * periods)


def _level(levels: Sequence[float], periods: float) -> float:
    return levels[int(2.0 * periods) % len(levels)]


def _levels_and_sine(periods: float) -> float:
    return 0.8 * _level(_SIGNED_LEVELS, periods) + 0.2 * _sine(2.3 * periods)


def steps(periods: float) -> Shares:
    """Straight ahead and astern, with coasting between."""
    return _level(_SURGE_LEVELS, periods), 0.0, None


def sines(periods: float) -> Shares:
    """Straight, with a slow and a quick swell of the surge force."""
    return 0.3 + 0.45 * _sine(0.43 * periods) + 0.25 * _sine(1.7 * periods), 0.0, None


def turns(periods: float) -> Shares:
    """On the spot, both ways."""
    return 0.0, 0.0, _levels_and_sine(periods)


def s_turns(periods: float) -> Shares:
    """A steady surge force and an alternating moment, gentle and hard by turns."""
    return 0.8, 0.0, (0.4, -0.4, 1.0, -1.0)[int(2.0 * periods) % 4]


def circles(periods: float) -> Shares:
    """Steady turns of three radii to each side."""
    surge, yaw = _CIRCLES[int(periods) % len(_CIRCLES)]
    return surge, 0.0, yaw


def sway(periods: float) -> Shares:
    """Sideways, both ways."""
    return 0.0, _levels_and_sine(periods), None


def combined(periods: float) -> Shares:
    """Steps and sines on every axis at once."""
    surge = 0.15 + 0.55 * _level(_SURGE_LEVELS, 0.7 * periods) + 0.3 * _sine(0.61 * periods)
    return surge, 0.5 * _sine(0.47 * periods), 0.65 * _sine(0.79 * periods) + 0.35 * _sine(2.1 * periods)


MANOEUVRES: dict[str, Callable[[float], Shares]] = {
    each.__name__: each for each in (steps, sines, turns, s_turns, circles, sway, combined)
}
