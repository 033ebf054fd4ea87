"""A track in a local frame against the fixes, which are in the map."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from seafleet_tools.input_checks.agreement import Agreement, Track, is_mirror_image
from seafleet_tools.input_checks.problem import side

_WINDOW = 4.0  # s
_COHERENT = 0.95
_LEAST_TURN = math.radians(10.0)
_LEAST_SPEED = 0.3  # m/s
_FIRST = 30.0  # s of fixes that place a track, which may drift later


@dataclass(frozen=True)
class Placement:
    offset: complex = 0j  # m east + i north: the track less the fixes
    scatter: float = math.inf  # m, of the fixes about that
    mismatch: str = ""  # what no shift corrects

    @classmethod
    def of(cls, track: Track, fixes: Track) -> "Placement":
        shared = (fixes.time >= track.time[0]) & (fixes.time <= track.time[-1])
        if shared.sum() < 3:
            return cls()
        if mismatch := _mismatch(track, fixes):
            return cls(mismatch=mismatch)
        time = fixes.time[shared]
        apart = (np.interp(time, track.time, track.values) - fixes.values[shared])[time <= time[0] + _FIRST]
        offset = complex(np.median(apart.real), np.median(apart.imag))
        return cls(offset, float(np.median(np.abs(apart - offset))))


def _mismatch(track: Track, fixes: Track) -> str:
    found = Agreement.of(fixes, track, _WINDOW)
    if is_mirror_image(fixes, track, found, _WINDOW):
        return "it is the mirror image of the fixes' track, as a track in NED is"
    if found.coherence < _COHERENT or abs(found.factor) * found.activity < _LEAST_SPEED:
        return ""
    if abs(turn := -cmath.phase(found.factor)) > _LEAST_TURN:
        return f"it is turned {side(turn)} of the fixes' track"
    if not 0.8 < abs(found.factor) < 1.25:
        return f"it is {1.0 / abs(found.factor):.3g} times as large as the fixes' track"
    return f"its stamps are {-found.delay:+.1f} s off those of the fixes" if found.delay else ""
