"""When an ArduRover autopilot may be commanded, and where its local frame lies. No ROS here."""

import math
from collections.abc import Sequence

from seafleet_core import Datum, InputError
from seafleet_core.samples import GnssSample
from usv_control.params import TrackerParams
from usv_control.state import BoatState, TrackerState
from usv_control.waypoints import from_geodetic

_STOP_DURATION = 1.0  # s of zero commands when a path ends, since MAVROS takes them best-effort
_MAX_FIX_AGE = 0.5  # s between a fix and the pose that it is paired with


class ArduRover:
    """Decides only whether to speak. Nothing here or in the node changes the mode or arms the boat."""

    def __init__(self) -> None:
        self._heard, self._connected, self._armed, self._mode = -math.inf, False, False, ""
        self._last_active = -math.inf
        self._anchor: tuple[GnssSample, BoatState] | None = None

    def hear_state(self, now: float, connected: bool, armed: bool, mode: str) -> None:
        self._heard, self._connected, self._armed, self._mode = now, connected, armed, mode

    def standby(self, now: float, params: TrackerParams) -> str:
        """Why the boat is not ours to command, or nothing."""
        if not (params.require_armed or params.require_guided_mode):
            return ""
        if abs(now - self._heard) > params.mavros.state_timeout:
            return f"no autopilot state on {params.mavros.topic(params.mavros.state_topic)}"
        if not self._connected:
            return "MAVROS has lost the autopilot"
        if params.require_armed and not self._armed:
            return "the autopilot is disarmed"
        # The message's `guided` flag will not do: it is set in AUTO and RTL too.
        if params.require_guided_mode and self._mode != "GUIDED":
            return f"the autopilot is in {self._mode or 'no'} mode, not GUIDED"
        return ""

    def may_send(
        self, now: float, state: TrackerState, params: TrackerParams, overruled: bool = False
    ) -> bool:
        """Without a path we fall silent, so that a ground station's own GUIDED targets work."""
        finished = state is TrackerState.ARRIVED and not params.hold_position
        if overruled or not (finished or state in (TrackerState.IDLE, TrackerState.CANCELLED)):
            self._last_active = now
        return abs(now - self._last_active) <= _STOP_DURATION and not self.standby(now, params)

    def hear_fix(self, fix: GnssSample, state: BoatState | None) -> None:
        usable = fix.has_fix and abs(fix.latitude) <= 89.0 and abs(fix.longitude) <= 180.0
        if usable and state is not None and abs(fix.stamp - state.stamp) <= _MAX_FIX_AGE:
            self._anchor = fix, state

    def from_geodetic(self, waypoints: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        """Into the autopilot's local frame, whose origin follows from one fix and the pose beside it."""
        if self._anchor is None:
            raise InputError("path: no GNSS fix from MAVROS yet to place it by; wait, or set the datum")
        fix, state = self._anchor
        later = fix.stamp - state.stamp
        x, y = state.x + later * state.vx, state.y + later * state.vy
        return [(x + e, y + n) for e, n in from_geodetic(waypoints, Datum(fix.latitude, fix.longitude))]
