"""Waypoints as users give them, checked and brought into the map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array, Datum, InputError
from seafleet_core.waters import Waters
from usv_control.params import SPEED_RANGE
from usv_control.route import Points, pairs
from usv_control.state import BoatState

_MAX_COORDINATE = 1e8  # m
_MAX_DATUM_DISTANCE = 100e3  # m; farther off, the datum is wrong or the axes are swapped


class Legs(NamedTuple):
    points: Points
    speeds: Array | None  # m/s on the way to each point; zero stands for the cruising speed
    depths: Array | None  # m at each point

    @classmethod
    def of(cls, waypoints: ArrayLike, speeds: ArrayLike | None = None, dives: bool = False) -> "Legs":
        """From rows of (x, y) or (x, y, z). z counts if the vehicle `dives`, and it is not all zero."""
        rows = _checked_rows(waypoints, 3 if dives else 2)
        depths = np.maximum(-rows[:, 2], 0.0) if rows[:, 2:].any() else None
        return cls(rows[:, 0] + 1j * rows[:, 1], _checked_speeds(speeds, len(rows)), depths)

    def check_fence(self, waters: Waters, start: BoatState | None) -> None:
        try:
            waters.check_path(pairs(self.points), (start.x, start.y) if start else None)
        except InputError as error:
            raise InputError(f"path: {error}") from None


def _checked_rows(waypoints: ArrayLike, columns: int) -> Array:
    try:
        rows = np.array(waypoints, dtype=float)
    except (TypeError, ValueError):
        raise InputError("path: waypoints must be pairs of numbers, (x, y)") from None
    if rows.size == 0:
        raise InputError("path: it has no waypoints")
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise InputError("path: waypoints must be pairs of numbers, (x, y)")
    rows = rows[:, :columns]
    usable = (np.abs(rows) <= _MAX_COORDINATE).all(axis=1)
    if not usable.all():
        index = int(usable.argmin())
        values = ", ".join(f"{value:g}" for value in rows[index])
        raise InputError(f"path: waypoint {index} is ({values}), not a position")
    return rows


def _checked_speeds(speeds: ArrayLike | None, count: int) -> Array | None:
    try:
        values = np.array([] if speeds is None else speeds, dtype=float)
    except (TypeError, ValueError):
        raise InputError("path: speeds must be numbers, in m/s") from None
    if values.size == 0:
        return None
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


def from_geodetic(
    waypoints: Sequence[tuple[float, float]], datum: Datum, what: str = ""
) -> list[tuple[float, float]]:
    """(latitude, longitude) in degrees to (east, north) in metres. `what` names them in errors."""
    local = []
    for index, (latitude, longitude) in enumerate(waypoints):
        place = f"{what or f'path: waypoint {index}'} at latitude {latitude:g}, longitude {longitude:g}"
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
