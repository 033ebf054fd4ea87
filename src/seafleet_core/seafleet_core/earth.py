"""The Earth and its water: constants, gravity, pressure, and the local map frame."""

import math
from dataclasses import dataclass

import numpy as np
import pymap3d

from seafleet_core.arrays import Array
from seafleet_core.frames import Vector, floats
from seafleet_core.params import Params, param

STANDARD_GRAVITY = 9.80665  # m/s²
EARTH_RATE = 7.292115e-5  # rad/s
SEAWATER_DENSITY = 1025.0  # kg/m³
ATMOSPHERIC_PRESSURE = 101_325.0  # Pa
WGS84 = pymap3d.Ellipsoid.from_name("wgs84")


def normal_gravity(latitude: float) -> float:
    """WGS 84 gravity at sea level in m/s², by Somigliana's formula; latitude in radians."""
    sin2 = math.sin(latitude) ** 2
    return 9.7803253359 * (1.0 + 0.00193185265241 * sin2) / math.sqrt(1.0 - 0.00669437999013 * sin2)


def earth_rate_enu(latitude: float) -> Array:
    return EARTH_RATE * np.array([0.0, math.cos(latitude), math.sin(latitude)])


@dataclass(frozen=True)
class Datum(Params):
    """The origin of `map`, an east-north-up frame whose z = 0 is the water's surface."""

    latitude: float = param(0.0, "deg", "Latitude of the map's origin.", low=-89.0, high=89.0, live=False)
    longitude: float = param(0.0, "deg", "Longitude of the map's origin.", low=-180.0, high=180.0, live=False)
    altitude: float = param(0.0, "m", "Height of the surface above the WGS 84 ellipsoid.", live=False)

    def to_map(self, latitude: float, longitude: float, altitude: float) -> Array:
        """Degrees and ellipsoidal height to metres. z is height above the surface, which curves."""
        origin = (self.latitude, self.longitude, self.altitude)
        east, north, _ = pymap3d.geodetic2enu(latitude, longitude, self.altitude, *origin)
        return np.array([east, north, altitude - self.altitude])

    def to_geodetic(self, position: Vector) -> tuple[float, float, float]:
        """The inverse of `to_map`."""
        origin = (self.latitude, self.longitude, self.altitude)
        east, north, up = floats(position)
        surface = pymap3d.enu2ecef(east, north, self._surface_up(east, north), *origin)
        return *_geodetic_from_ecef(*surface), self.altitude + up

    def _surface_up(self, east: float, north: float) -> float:
        """Where the curved surface is, measured up from the map's tangent plane: −196 m at 50 km.

        The root of  east² + north² + up² + 2 N up + e′² (north cos φ + up sin φ)² = 0,  which is the
        ellipsoid seen from a point on it. N is the radius of the prime vertical.
        """
        sin, cos = math.sin(math.radians(self.latitude)), math.cos(math.radians(self.latitude))
        a, b = WGS84.semimajor_axis + self.altitude, WGS84.semiminor_axis + self.altitude
        stretch = (a / b) ** 2 - 1.0
        square = 1.0 + stretch * sin**2
        half_linear = a * a / math.hypot(a * cos, b * sin) + stretch * north * cos * sin
        constant = east * east + north * north * (1.0 + stretch * cos**2)
        discriminant = half_linear * half_linear - square * constant
        return -constant / (half_linear + math.sqrt(discriminant)) if discriminant > 0.0 else 0.0


def _geodetic_from_ecef(x: float, y: float, z: float) -> tuple[float, float]:
    """Degrees, by Bowring's formula: good to 0.01 mm near the surface, and far quicker than pymap3d."""
    a, b, axis_distance = WGS84.semimajor_axis, WGS84.semiminor_axis, math.hypot(x, y)
    reduced = math.atan2(a * z, b * axis_distance)
    latitude = math.atan2(
        z + (a * a - b * b) / b * math.sin(reduced) ** 3,
        axis_distance - (a * a - b * b) / a * math.cos(reduced) ** 3,
    )
    return math.degrees(latitude), math.degrees(math.atan2(y, x))
