"""Positions as people give them, in degrees or in metres, and the mistakes that they make with them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seafleet_core import Datum, InputError
from seafleet_core.waters import Point

MAP_RADIUS = 100e3  # m; a position in degrees that is farther from the datum is a mistake
_METRE_RADIUS = 1e6  # m; a position in metres that is farther is in other coordinates, such as UTM
_EARTH_RADIUS = 6371e3  # m
_DEGREE_SPREAD = 0.3  # no path is this small in metres, and few are larger in degrees


class Geodetic(NamedTuple):
    """Degrees, WGS 84."""

    latitude: float
    longitude: float


Place = Geodetic | Point


def geodetic(latitude: object, longitude: object) -> Geodetic:
    """From values that a file holds, checked."""
    place = Geodetic(number(latitude, "the latitude"), number(longitude, "the longitude"))
    if abs(place.latitude) > 90.0 or abs(place.longitude) > 180.0:
        swapped = abs(place.longitude) <= 90.0 and abs(place.latitude) <= 180.0
        hint = "are the two swapped?" if swapped else "give decimal degrees in WGS 84"
        raise InputError(f"{_describe(place)} is not on the Earth; {hint}")
    return place


def number(value: object, what: str) -> float:
    try:
        if (
            isinstance(value, int | float | str)
            and not isinstance(value, bool)
            and math.isfinite(float(value))
        ):
            return float(value)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be a finite number, not {value!r:.40}")


def to_map(place: Place, datum: Datum) -> Point:
    if not isinstance(place, Geodetic):
        if (apart := math.hypot(*place)) > _METRE_RADIUS:
            raise InputError(f"is {apart / 1e3:.4g} km away; give metres from the datum")
        return place
    if (apart := distance(place, datum)) > MAP_RADIUS:
        swapped = distance(Geodetic(place.longitude, place.latitude), datum) <= MAP_RADIUS
        hint = "latitude and longitude are swapped" if swapped else f"the limit is {MAP_RADIUS / 1e3:g} km"
        raise InputError(
            f"at {_describe(place)} is {apart / 1e3:.0f} km from the datum "
            f"({datum.latitude:g}, {datum.longitude:g}); {hint}"
        )
    east, north, _ = datum.to_map(*place, datum.altitude).tolist()
    return east, north


def to_geodetic(point: Point, datum: Datum) -> Geodetic:
    return Geodetic(*datum.to_geodetic((*point, 0.0))[:2])


def refuse_degrees_as_metres(points: Sequence[Point], datum: Datum | None) -> None:
    """Degrees give themselves away by lying within centimetres of each other, or of the datum's numbers."""
    if not points:
        return
    values = np.array(points)
    spread, size = np.ptp(values, axis=0).max(), np.abs(values).max()
    if spread > _DEGREE_SPREAD or not 1.0 < size <= 180.0:
        return
    origin = np.array([datum.latitude, datum.longitude]) if datum else np.full(2, np.inf)
    near_datum = min(np.abs(values[0] - each).max() for each in (origin, origin[::-1])) < _DEGREE_SPREAD
    if (values.round(2) != values).any() and (spread > 0.0 or near_datum):
        raise InputError(
            "these look like degrees, but [a, b] is metres east and north of the datum; "
            "write {latitude: a, longitude: b}"
        )


def distance(place: Geodetic, other: Geodetic | Datum) -> float:
    """Along the surface, since the map's plane folds the far side of the Earth back onto the datum."""
    here, there = math.radians(place.latitude), math.radians(other.latitude)
    across = math.radians(place.longitude - other.longitude)
    cosine = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(across)
    return _EARTH_RADIUS * math.acos(max(-1.0, min(cosine, 1.0)))


def _describe(place: Geodetic) -> str:
    return f"latitude {place.latitude:.7g}, longitude {place.longitude:.7g}"
