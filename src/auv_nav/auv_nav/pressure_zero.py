"""Zeroing the pressure sensor afloat. The weather alone moves its zero by 0.3 m of water."""

from auv_nav.prior import Prior
from auv_nav.suite import SUBMERGED, SensorSuite
from seafleet_core import Array

_PLAIN = 0.12  # m; a smaller error may be noise or a ripple
_DEEPEST = 3.0  # m; a fix with more depth than this is taken for an old one that the receiver repeats


def zero_error(suite: SensorSuite, prior: Prior, up: Array, height: float, has_fix: bool) -> float:
    """By how much base_link's measured `height` is too high, where it cannot be true; else zero.

    The sensor cannot read less than the air's pressure, and an antenna with a fix is not under water.
    `up` is the vertical in base_link's axes.
    """
    given = 0.0 if prior.height is None else prior.height
    sensor, antenna = float(up @ suite.pressure.lever_arm), float(up @ suite.gnss.lever_arm)
    afloat = max(suite.floating_height, -antenna) if has_fix else suite.floating_height
    if height + sensor > _PLAIN:
        return height - (given if given < -SUBMERGED and not has_fix else afloat)
    # After a restart the vehicle may be under water, with a receiver that repeats an old fix.
    is_first_start = prior.odometry is None and not prior.lost and given >= -SUBMERGED
    if has_fix and is_first_start and _PLAIN < -(height + max(antenna, -afloat)) < _DEEPEST:
        return height - afloat
    return 0.0
