"""The sea bed under an AUV, from the DVL's altitude: how deep the vehicle may go, and how fast."""

import math
from dataclasses import replace

import numpy as np

from seafleet_core import Array, NavState
from seafleet_core.guidance import Guidance
from seafleet_core.samples import AltitudeSample
from seafleet_mission.params import MissionParams

_ALTITUDE_SIGMA = 0.1  # m, of a reading, with the bed's roughness
_SLOPE_SIGMA = 0.3  # of a slope that has not been seen yet
_SLOPE_WALK = 0.25  # per √m sailed
_STEEPNESS_MEMORY = 20.0  # m
_DEPTH_WALK = 0.02  # m/√s, for the drift of the vehicle's own depth
_JUMP = 1.0  # m; a reading this far from the estimate needs a second one to confirm it
_STUCK_DEPTH = 1.0  # m that the vehicle may rise or sink while the reading stays exactly the same
_FAR_ABOVE = 10.0  # m over the floor, where a lost bed is only out of the DVL's range
_CLIMB_SHARE = 0.7  # of the climb rate, for the slope; the rest is left for corrections
_CATCH_UP_TIME = 3.0  # s
_HEAVE_REACTION, _PITCH_REACTION = 1.5, 3.0  # s, from a change of slope until the vehicle follows it
_SLOPE_TIME = 15.0  # s for which a slope is taken to go on
_CREEP = 0.1  # m/s


class BedFilter:
    """A Kalman filter on the bed's depth under the vehicle and its gradient, east and north.

    The gradient is kept in the map, so a slope is known at once on the next lane, sailed the other way.
    """

    def __init__(self, depth: float) -> None:
        self.steepness = 0.0  # the steepest slope sailed lately, up or down
        self._state = np.array([depth, 0.0, 0.0])
        self._covariance = np.diag([_ALTITUDE_SIGMA**2, _SLOPE_SIGMA**2, _SLOPE_SIGMA**2])

    @property
    def depth(self) -> float:
        return float(self._state[0])

    @property
    def gradient(self) -> Array:
        return self._state[1:]

    def move(self, step: Array, elapsed: float) -> None:
        transition = np.eye(3)
        transition[0, 1:] = step
        self._state = transition @ self._state
        distance = math.hypot(*step)
        if distance:
            slope = abs(float(self.gradient @ step)) / distance
            self.steepness = max(slope, self.steepness * math.exp(-distance / _STEEPNESS_MEMORY))
        walk = _SLOPE_WALK**2 * distance
        noise = np.diag([_DEPTH_WALK**2 * elapsed, walk, walk])
        self._covariance = transition @ self._covariance @ transition.T + noise

    def correct(self, depth: float) -> None:
        gain = self._covariance[0] / (self._covariance[0, 0] + _ALTITUDE_SIGMA**2)
        self._state = self._state + gain * (depth - self.depth)
        self._covariance = self._covariance - np.outer(gain, self._covariance[0])


class BedKeeper:
    """Keeps a vehicle clear of the bed, or at an altitude over it. Altitudes are those of base_link."""

    def __init__(self, lever_arm: Array, dives_by_pitch: bool = False) -> None:
        self._by_pitch = dives_by_pitch
        self.lost = False  # it was near the bed or is to follow it, and has no altitude
        self.too_steep = False  # it keeps well above the leg's altitude, for the slopes
        self._lever_arm = lever_arm
        self._state: NavState | None = None
        self._bed: BedFilter | None = None
        self._seen_at = -math.inf
        self._jumped = False
        self._repeated = (math.nan, 0.0)  # the last reading, and the depth at which it first came
        self._last = Guidance()

    def set_state(self, state: NavState) -> None:
        if self._bed and self._state and 0.0 < (elapsed := state.stamp - self._state.stamp) < 5.0:
            self._bed.move(state.velocity_world[:2] * elapsed, elapsed)  # the position may step at a fix
        self._state = state

    def add(self, sample: AltitudeSample) -> None:
        state = self._state
        if state is None or not 0.0 < sample.altitude < math.inf or abs(sample.stamp - state.stamp) > 1.0:
            return
        ahead = state.velocity_world * (sample.stamp - state.stamp) + state.rot_world_body @ self._lever_arm
        depth = -float(state.position[2] + ahead[2])
        if sample.altitude != self._repeated[0]:
            self._repeated = sample.altitude, depth
        elif abs(depth - self._repeated[1]) > _STUCK_DEPTH:
            self._repeated = sample.altitude, math.inf
            return
        bed = depth + sample.altitude - (float(self._bed.gradient @ ahead[:2]) if self._bed else 0.0)
        if self._bed and abs(bed - self._bed.depth) <= _JUMP:
            self._bed.correct(bed)
        elif self._bed and not self._jumped:  # a fish, or the first sight of a ledge
            self._jumped = True
            return
        else:
            self._bed = BedFilter(bed)
        self._seen_at, self._jumped = sample.stamp, False

    def forget_loss(self) -> None:
        """At the surface, for a new mission: it may have been moved to water too deep for its DVL."""
        if self.lost and self._last.floor == 0.0:
            self._last = Guidance()

    def guide(self, now: float, altitude: float | None, follow: bool, params: MissionParams) -> Guidance:
        """`altitude` is the leg's. To `follow` is to go down to it, and not only to stay above it."""
        if abs(now - self._seen_at) > params.altitude_timeout:
            self._bed = None
        if self._state is None or not (altitude or params.min_altitude):
            guidance = Guidance(now)
        elif self._bed:
            guidance = _over_bed(self._bed, self._state, altitude or 0.0, follow, self._by_pitch, params)
        else:
            guidance = self._rising(now, -float(self._state.position[2]), follow, params)
        self.lost = self._bed is None and guidance.floor < math.inf
        bed = self._bed
        self.too_steep = bool(
            bed and altitude and bed.depth - guidance.floor > max(altitude, params.min_altitude) + _JUMP
        )
        self._last = guidance if guidance.stamp == now else replace(guidance, stamp=now)
        return self._last

    def _rising(self, now: float, depth: float, follow: bool, params: MissionParams) -> Guidance:
        """A bed that cannot be seen is taken to rise as fast as the vehicle can."""
        floor, rate = self._last.floor, params.climb_rate
        if follow:
            floor = min(floor, depth + 1.0 if self.lost else depth)
        elif not self.lost and floor > depth + _FAR_ABOVE:
            return Guidance()
        floor = max(floor - rate * min(max(now - self._last.stamp, 0.0), 1.0), 0.0)
        return Guidance(floor=floor, floor_rate=-rate if floor else 0.0, follow_floor=follow)


def _over_bed(
    bed: BedFilter, state: NavState, altitude: float, follow: bool, by_pitch: bool, params: MissionParams
) -> Guidance:
    """The DVL looks straight down, so nothing tells of the next slope but the last: it is taken as steep."""
    velocity, climb_rate = state.velocity_world[:2], _CLIMB_SHARE * params.climb_rate
    rate, steep_rate = float(bed.gradient @ velocity), bed.steepness * math.hypot(*velocity)
    # What a trough would cost before the vehicle has turned from sinking to climbing.
    dip = (_PITCH_REACTION if by_pitch else _HEAVE_REACTION) * max(rate + steep_rate, 0.0)
    if by_pitch:  # its fins need the speed, so it meets a slope that is too steep with height instead
        dip += _SLOPE_TIME * max(steep_rate - climb_rate, 0.0)
    floor = bed.depth - max(altitude, params.min_altitude + dip)
    if floor <= 0.0:
        return Guidance(floor=0.0, follow_floor=follow)
    spare = floor + float(state.position[2])
    limit = math.inf if by_pitch else max(_speed_limit(bed, state.yaw, spare, climb_rate), _CREEP)
    return Guidance(speed_limit=limit, floor=floor, floor_rate=rate, follow_floor=follow)


def _speed_limit(bed: BedFilter, yaw: float, spare: float, climb_rate: float) -> float:
    """Height to `spare` over the floor may be spent on the slope; height that is lacking comes first."""
    if spare < -_JUMP:
        return 0.0
    rise = -float(bed.gradient @ (math.cos(yaw), math.sin(yaw)))
    limit = (climb_rate + spare / _CATCH_UP_TIME) / rise if rise > 0.0 else math.inf
    return min(limit, climb_rate / max(bed.steepness, 1e-3)) if spare < _JUMP else limit
