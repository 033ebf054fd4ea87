"""From ArduPilot's local frame, which lies on a sphere about an origin of its own, into the map."""

import cmath
import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

from seafleet_core import Datum, InputError, wrap_angle
from seafleet_core.samples import GnssSample
from usv_control.state import BoatState
from usv_control.waypoints import from_geodetic

_METRES_PER_DEGREE = 111_318.845  # ArduPilot's LOCATION_SCALING_FACTOR
_MAX_FIX_AGE = 0.5  # s between a fix and the pose that it is paired with
_LONGEST_GAP = 2.5  # s between poses; a reboot takes longer
_ORIGIN_STEP = 1.0  # m; a larger surprise in a pose or a fix may be a new origin
_ORIGIN_GAIN = 0.1  # for smaller ones, which are rounding and timing


class Origin(NamedTuple):
    """Local points are east + i north. A degree of longitude has its length at the mean latitude."""

    latitude: float
    longitude: float

    def to_local(self, latitude: float, longitude: float) -> complex:
        east = (longitude - self.longitude + 180.0) % 360.0 - 180.0
        scale = math.cos(math.radians(0.5 * (latitude + self.latitude)))
        return _METRES_PER_DEGREE * complex(east * scale, latitude - self.latitude)

    def to_geodetic(self, point: complex) -> tuple[float, float]:
        degrees = point / _METRES_PER_DEGREE
        scale = math.cos(math.radians(self.latitude + 0.5 * degrees.imag))
        return self.latitude + degrees.imag, (self.longitude + degrees.real / scale + 180.0) % 360.0 - 180.0


class AutopilotFrame:
    """The origin follows from any fix and the local pose beside it, so it is found again after a reboot.

    The map is the tangent plane at `datum`. Without a datum, it is the autopilot's first local frame.
    """

    def __init__(self, datum: Datum) -> None:
        self.problem = ""  # why the last fix was of no use
        self._datum = None if datum == Datum() else datum
        self._origin: Origin | None = None
        self._first_origin: Origin | None = None
        self._local: BoatState | None = None

    def hear_pose(self, local: BoatState) -> None:
        last, self._local = self._local, local
        if last is not None:
            dt = local.stamp - last.stamp
            surprise = abs(_position(local, last.stamp + 0.5 * dt) - _position(last, last.stamp + 0.5 * dt))
            if not (0.0 <= dt <= _LONGEST_GAP and surprise <= _ORIGIN_STEP):
                self._origin = None

    def hear_fix(self, fix: GnssSample, local: BoatState) -> bool:
        """Whether it could be used."""
        on_earth = abs(fix.latitude) <= 89.0 and abs(fix.longitude) <= 180.0
        is_blank = fix.latitude == fix.longitude == 0.0  # what the autopilot sends before it has a position
        position = _position(local, fix.stamp)
        paired = abs(fix.stamp - local.stamp) <= _MAX_FIX_AGE and cmath.isfinite(position)
        if is_blank or not (fix.has_fix and on_earth and paired):
            return False
        found = Origin(*Origin(fix.latitude, fix.longitude).to_geodetic(-position))
        if self._origin is not None and abs(error := self._origin.to_local(*found)) <= _ORIGIN_STEP:
            found = Origin(*self._origin.to_geodetic(_ORIGIN_GAIN * error))
        elif self._datum is not None:
            try:
                from_geodetic([(fix.latitude, fix.longitude)], self._datum, "the autopilot's fix")
            except InputError as refusal:
                self._origin, self.problem = None, str(refusal)
                return False
        self._origin, self._first_origin, self.problem = found, self._first_origin or found, ""
        return True

    def to_map(self, local: BoatState) -> BoatState | None:
        """None while the origin is not known."""
        if self._origin is None:
            return local if self._datum is None and self._first_origin is None else None
        latitude, longitude = self._origin.to_geodetic(complex(local.x, local.y))
        if (datum := self._datum) is None:
            assert self._first_origin is not None
            point = self._first_origin.to_local(latitude, longitude)
            return dataclasses.replace(local, x=point.real, y=point.imag)
        x, y, _ = datum.to_map(latitude, longitude, datum.altitude).tolist()
        # Meridians converge, so true north here is not quite the map's.
        turn = wrap_angle(math.radians(longitude - datum.longitude)) * math.sin(math.radians(latitude))
        velocity = complex(local.vx, local.vy) * cmath.exp(1j * turn)
        return dataclasses.replace(local, x=x, y=y, yaw=local.yaw + turn, vx=velocity.real, vy=velocity.imag)

    def from_geodetic(self, waypoints: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        if self._datum is not None:
            return from_geodetic(waypoints, self._datum)
        if self._first_origin is None:
            raise InputError("path: no GNSS fix from MAVROS yet to place it by; wait, or set the datum")
        from_geodetic(waypoints, Datum(*self._first_origin))  # for its checks
        points = [self._first_origin.to_local(*waypoint) for waypoint in waypoints]
        return [(point.real, point.imag) for point in points]


def _position(state: BoatState, stamp: float) -> complex:
    return complex(state.x, state.y) + (stamp - state.stamp) * complex(state.vx, state.vy)
