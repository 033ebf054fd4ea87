"""What a fleet is to survey, and how much of it a set of tracks has covered."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from seafleet_core import InputError, Params, param
from seafleet_core.params import REQUIRED

Ring = tuple[tuple[float, float], ...]

_TRACK_TOLERANCE = 0.005  # of the swath; a true track has thousands of points that add nothing


@dataclass(frozen=True)
class Survey(Params):
    """The `survey` section of a fleet file, which `seafleet plan` writes and reports read."""

    polygons: tuple[tuple[Ring, ...], ...] = param(REQUIRED, "m", "Each an outline, and then its holes.")
    spacing: float = param(REQUIRED, "m", "Between the lanes.", low=0.01)
    vehicles: tuple[str, ...] = param(REQUIRED, "", "Those whose tracks count.")
    swath: float | None = param(None, "m", "Width that a vehicle covers. Unset: the spacing.", low=0.01)

    def check(self) -> None:
        rings_are_whole = all(rings and min(map(len, rings)) >= 3 for rings in self.polygons)
        if not (self.polygons and rings_are_whole and self.area.is_valid):
            raise InputError("polygons must be simple polygons that do not overlap")

    @classmethod
    def of(cls, area: Any, spacing: float, vehicles: Iterable[str], swath: float | None = None) -> "Survey":
        polygons = [
            [ring.coords[:-1] for ring in (polygon.exterior, *polygon.interiors)]
            for polygon in polygons_of(area)
        ]
        return cls.from_mapping(
            {"polygons": polygons, "spacing": spacing, "vehicles": list(vehicles), "swath": swath}
        )

    @cached_property
    def area(self) -> Any:
        """In shapely's form."""
        parts = [shapely.Polygon(rings[0], rings[1:]) for rings in self.polygons]
        return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)

    def coverage(self, tracks: Iterable[ArrayLike]) -> tuple[float, Any]:
        """The share of the area within half a swath of a track (rows of east and north), and the rest."""
        missed = uncovered(self.area, tracks, self.swath or self.spacing)
        return 1.0 - missed.area / self.area.area, missed


def uncovered(area: Any, tracks: Iterable[ArrayLike], swath: float) -> Any:
    rows = (np.reshape(np.asarray(track, dtype=float), (-1, 2)) for track in tracks)
    lines = [shapely.LineString(track) for track in rows if len(track) > 1]
    # A hair wider, or rounding would leave a sliver between every two lanes.
    strips = shapely.buffer(
        shapely.simplify(lines, _TRACK_TOLERANCE * swath), 0.5 * swath + 1e-6, quad_segs=4
    )
    return area.difference(shapely.union_all(strips)) if lines else area


def polygons_of(geometry: Any) -> list[Any]:
    """Without the stray lines and points that an intersection may leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
