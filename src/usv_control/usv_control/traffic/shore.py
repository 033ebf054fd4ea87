"""The fence and the keep-out areas, measured for many points at once."""

import numpy as np
import shapely

from seafleet_core import Array
from seafleet_core.waters import Waters
from usv_control.route import Points

_FACING = -0.5  # the cosine between the directions to two shores that face each other
_CHUNK = 64  # points of a route that are measured together


class Shore:
    def __init__(self, waters: Waters) -> None:
        self.waters = waters
        rings = [shapely.get_coordinates(ring) @ [1, 1j] for ring in shapely.get_parts(waters.area.boundary)]
        starts = np.concatenate([ring[:-1] for ring in rings])
        edges = np.concatenate([np.diff(ring) for ring in rings])
        self._starts, self._edges = starts[edges != 0], edges[edges != 0]

    def clearance(self, points: Points, limit: float) -> Array:
        """Of each point, up to `limit`; negative beyond the shore. Points should lie close together."""
        flat = points.ravel()
        clearance = np.full(flat.shape, limit)
        if (away := self._from_edges(flat, limit)).size:
            clearance = np.minimum(np.abs(away).min(axis=0), limit)
            clearance[~shapely.contains_xy(self.waters.area, flat.real, flat.imag)] *= -1.0
        elif not shapely.contains_xy(self.waters.area, flat[0].real, flat[0].imag):
            clearance = -clearance
        return clearance.reshape(points.shape)

    def widths(self, points: Points, limit: float) -> Array:
        """Of the water at each point of a route, between shores that face each other; at most `limit`."""
        widths = np.full(len(points), limit)
        for first in range(0, len(points), _CHUNK):
            chunk = points[first : first + _CHUNK]
            if (away := self._from_edges(chunk, limit)).size:
                distances = np.abs(away) + 1e-9
                nearest = distances.argmin(axis=0), np.arange(len(chunk))
                facing = (away * away[nearest].conj()).real < _FACING * distances * distances[nearest]
                across = distances + distances[nearest]
                widths[first : first + _CHUNK] = across.min(axis=0, where=facing, initial=limit)
        return widths

    def _from_edges(self, points: Points, limit: float) -> Points:
        """To each point, from each edge that can be within `limit` of any."""
        low = complex(points.real.min(), points.imag.min()) - limit * (1 + 1j)
        high = complex(points.real.max(), points.imag.max()) + limit * (1 + 1j)
        a, b = self._starts, self._starts + self._edges
        near = (np.maximum(a.real, b.real) >= low.real) & (np.minimum(a.real, b.real) <= high.real)
        near &= (np.maximum(a.imag, b.imag) >= low.imag) & (np.minimum(a.imag, b.imag) <= high.imag)
        offsets, edges = points - a[near, None], self._edges[near, None]
        return offsets - edges * np.minimum(np.maximum((offsets * (1.0 / edges)).real, 0.0), 1.0)
