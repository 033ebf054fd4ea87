"""Whether a reference is in the map. If it is not, its distance from an estimate is no error."""

from collections.abc import Sequence

import numpy as np
import pymap3d
from scipy.spatial.transform import Rotation

from auv_nav import NavParams
from seafleet_core import Array, Vehicle
from seafleet_core.samples import GnssSample
from seafleet_tools.input_checks.agreement import Track
from seafleet_tools.input_checks.origins import Placement
from seafleet_tools.replay.trajectory import Trajectory

_LEAST_OFFSET = 2.0  # m
_GNSS_ERROR = 10.0  # m; where a datum is given, less may be the receiver's fault
_SCATTERS = 3.0
_TOP_SPEED = 3.0  # m/s, between the first IMU sample and the reference's first


def placed(
    reference: Trajectory,
    fixes: Sequence[GnssSample],
    began: float,
    params: NavParams,
    vehicle: Vehicle,
    is_datum_given: bool,
) -> tuple[Array | None, str]:
    """What to take from its positions, or None if it cannot be used; and what to say of that."""
    if len(reference) < 2:
        return np.zeros(3), ""
    track = _fix_track(fixes, params)
    if track is None or vehicle.sensors.gnss is None:
        return _by_start(reference, began, params)
    turned = Rotation.from_quat(reference.orientation[:, [1, 2, 3, 0]])
    antenna = reference.position + turned.apply(np.array(vehicle.sensors.gnss.position))
    found = Placement.of(Track(reference.time, antenna[:, 0] + 1j * antenna[:, 1]), track)
    if found.mismatch:
        return None, f"The reference is in another frame, so nothing is scored: {found.mismatch}."
    if abs(found.offset) < max(_GNSS_ERROR if is_datum_given else _LEAST_OFFSET, _SCATTERS * found.scatter):
        return np.zeros(3), ""
    offset = np.array([found.offset.real, found.offset.imag, 0.0])
    latitude, longitude, _ = params.datum.to_geodetic(-offset)
    return offset, (
        f"The reference has another origin, {abs(found.offset):.1f} m from the map's by the first fixes, and "
        f"was shifted for the score. To use its origin: --set datum.latitude={latitude:.7f} "
        f"--set datum.longitude={longitude:.7f}"
    )


def _fix_track(fixes: Sequence[GnssSample], params: NavParams) -> Track | None:
    rows = np.array([(each.stamp, each.latitude, each.longitude) for each in fixes if each.has_fix]).reshape(
        -1, 3
    )
    rows = rows[np.isfinite(rows).all(axis=1) & (np.abs(rows[:, 1]) < 90.0) & rows[:, 1:].any(axis=1)]
    time, latitude, longitude = rows[np.unique(rows[:, 0], return_index=True)[1]].T
    if len(time) < 3:
        return None
    datum = params.datum
    east, north, _ = pymap3d.geodetic2enu(latitude, longitude, 0.0, datum.latitude, datum.longitude, 0.0)
    return Track(time + params.gnss.time_offset, east + 1j * north)


def _by_start(reference: Trajectory, began: float, params: NavParams) -> tuple[Array, str]:
    """Without fixes, navigation starts where it is told to."""
    there = np.array([np.interp(began, reference.time, each) for each in reference.position.T])
    offset = (there - (params.initial_position or (0.0, 0.0, 0.0))) * (1.0, 1.0, 0.0)
    slack = _SCATTERS * params.initial_position_sigma + _TOP_SPEED * max(reference.time[0] - began, 0.0)
    if (distance := float(np.linalg.norm(offset))) < _LEAST_OFFSET + slack:
        return np.zeros(3), ""
    return offset, (
        f"The reference has another origin: it starts {distance:.1f} m from where navigation does, and was "
        "shifted for the score. To use its origin: --set start_from_reference=true"
    )
