"""Gives AUVs whose routes cross different depths, or different altitudes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import shapely

from seafleet_core import InputError
from seafleet_core.waters import Point
from seafleet_mission.survey.craft import Craft

_NEAR = 5.0  # m; routes that come this close count as crossing, since positions under water are uncertain
_GAPS = (2.0, 1.0)  # m between layers: the first that fits
_SHALLOWEST = 2.0  # m, below the boats


def in_layers(crafts: Sequence[Craft], routes: Mapping[str, Sequence[Point]]) -> list[Craft]:
    """Each stays as near as it can to what it asked for. An altitude is only ever raised."""
    if len({craft.altitude is None for craft in crafts}) > 1:
        raise InputError(
            "AUVs at a depth cannot be kept apart from AUVs at an altitude; give all the same kind"
        )
    lines = {craft.name: shapely.LineString(routes[craft.name]) for craft in crafts}
    for gap in _GAPS:
        placed: list[Craft] = []
        for craft in crafts:
            near = _NEAR + 2.0 * craft.turning_radius
            taken = [
                _level(other)
                for other in placed
                if lines[craft.name].distance(lines[other.name]) <= near + 2.0 * other.turning_radius
            ]
            if (level := _free_level(craft, taken, gap)) is None:
                break
            placed.append(replace(craft, altitude=level) if craft.altitude else replace(craft, depth=level))
        else:
            return placed
    raise InputError(
        f"{craft.name} crosses {len(taken)} other AUVs; no depth within max_depth is {gap:g} m from theirs"
    )


def _level(craft: Craft) -> float:
    return craft.altitude or craft.depth or 0.0


def _free_level(craft: Craft, taken: list[float], gap: float) -> float | None:
    wanted = _level(craft)
    low, high = (wanted, math.inf) if craft.altitude else (min(wanted, _SHALLOWEST), craft.max_depth)
    options = [min(wanted, high), *(level + step for level in taken for step in (gap, -gap))]
    free = [each for each in options if low <= each <= high or each == options[0]]
    free = [each for each in free if all(abs(each - level) >= gap - 1e-9 for level in taken)]
    # Of two that are as near, the shallower: the planner does not know the bed.
    return min(free, key=lambda each: (round(abs(each - wanted), 6), each), default=None)
