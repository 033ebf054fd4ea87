"""Waypoints as users give them, checked and brought into the map."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array, Datum, InputError
from usv_control.params import SPEED_RANGE
from usv_control.route import Points

_MAX_COORDINATE = 1e8  # m
_MAX_DATUM_DISTANCE = 100e3  # m; farther off, the datum is wrong or the axes are swapped


def checked_waypoints(waypoints: ArrayLike) -> Points:
    """From rows of (x, y) or (x, y, z); z is ignored."""
    try:
        rows = np.array(waypoints, dtype=float)
    except (TypeError, ValueError):
        raise InputError("path: waypoints must be pairs of numbers, (x, y)") from None
    if rows.size == 0:
        raise InputError("path: it has no waypoints")
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise InputError("path: waypoints must be pairs of numbers, (x, y)")
    usable = (np.abs(rows[:, :2]) <= _MAX_COORDINATE).all(axis=1)
    if not usable.all():
        index = int(usable.argmin())
        raise InputError(
            f"path: waypoint {index} is ({rows[index, 0]:g}, {rows[index, 1]:g}), not a position"
        )
    return rows[:, 0] + 1j * rows[:, 1]


def checked_speeds(speeds: ArrayLike | None, count: int) -> Array:
    """One for the way to each of `count` waypoints; zero where none is given."""
    try:
        values = np.array([] if speeds is None else speeds, dtype=float)
    except (TypeError, ValueError):
        raise InputError("path: speeds must be numbers, in m/s") from None
    if values.size == 0:
        return np.zeros(count)
    if values.shape != (count,):
        raise InputError(f"path: it has {count} waypoints, but {values.size} speeds")
    low, high = SPEED_RANGE
    usable = (values == 0.0) | ((values >= low) & (values <= high))
    if not usable.all():
        index = int(usable.argmin())
        raise InputError(
            f"path: the speed to waypoint {index} is {values[index]:g}; "
            f"give {low:g} to {high:g} m/s, or 0 for cruise_speed"
        )
    return values


def from_geodetic(waypoints: Sequence[tuple[float, float]], datum: Datum) -> list[tuple[float, float]]:
    """(latitude, longitude) in degrees to (east, north) in metres."""
    local = []
    for index, (latitude, longitude) in enumerate(waypoints):
        place = f"path: waypoint {index} at latitude {latitude:g}, longitude {longitude:g}"
        if not (abs(latitude) <= 90.0 and abs(longitude) <= 180.0):
            raise InputError(f"{place} is not on the Earth")
        east, north, _ = datum.to_map(latitude, longitude, datum.altitude).tolist()
        # The tangent plane folds the far side of the Earth back onto the datum, hence the second test.
        if np.hypot(east, north) > _MAX_DATUM_DISTANCE or _degrees_off(latitude, longitude, datum) > 90.0:
            raise InputError(
                f"{place} is over {_MAX_DATUM_DISTANCE / 1e3:g} km from the datum "
                f"({datum.latitude:g}, {datum.longitude:g}); set datum.latitude and datum.longitude"
            )
        local.append((east, north))
    return local


def _degrees_off(latitude: float, longitude: float, datum: Datum) -> float:
    return max(abs(latitude - datum.latitude), abs((longitude - datum.longitude + 180.0) % 360.0 - 180.0))
