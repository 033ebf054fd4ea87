"""An ArduRover autopilot as MAVROS shows it: where it is, and when it may be commanded. No ROS here."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

from seafleet_core import Datum, Health, Level
from seafleet_core.samples import GnssSample
from usv_control.autopilot_frame import AutopilotFrame
from usv_control.autopilot_streams import Streams
from usv_control.params import TrackerParams
from usv_control.state import BoatState, TrackerState, horizontal_sigma

_STOP_DURATION = 1.0  # s of zero commands when a path ends, since MAVROS takes them best-effort
_ATTITUDE_TIMEOUT = 1.5  # s; the factory rate is 1 Hz


class ArduRover:
    """`state` is in the map. Nothing here or in the node changes the mode or arms the boat."""

    def __init__(self, datum: Datum | None = None) -> None:
        self.state: BoatState | None = None
        self.streams = Streams()
        self._frame = AutopilotFrame(datum or Datum())
        self._heard, self._connected, self._armed, self._mode = -math.inf, False, False, ""
        self._last_active = self._last_imu = -math.inf
        self._local: BoatState | None = None
        self._attitude: BoatState | None = None  # the pose that first had the present attitude
        self._unpaired_fix: GnssSample | None = None
        self._position_sigma = 0.0

    def hear_state(self, now: float, connected: bool, armed: bool, mode: str) -> None:
        self._heard, self._connected, self._armed, self._mode = now, connected, armed, mode
        self.streams.hear_connection(now, connected)

    def hear_imu(self, now: float) -> None:
        self._last_imu = now
        self.streams.attitude.hear(now)

    def hear_pose(self, now: float, local: BoatState) -> bool:
        """Takes a state in the autopilot's local frame, and says whether it is a new one."""
        if self._local is not None and local.stamp == self._local.stamp:
            return False
        self._local = local
        self.streams.position.hear(now)
        self._frame.hear_pose(local)
        if self._unpaired_fix is not None:
            self._frame.hear_fix(self._unpaired_fix, local)
            self._unpaired_fix = None
        yaw = self._present_yaw(now, local)
        self.state = self._frame.to_map(
            dataclasses.replace(local, yaw=yaw, position_sigma=self._position_sigma)
        )
        return True

    def hear_fix(self, fix: GnssSample, state: BoatState | None = None, now: float | None = None) -> None:
        """The autopilot's own estimate of its position. `state` stands in for the last local pose."""
        self.streams.fix.hear(fix.stamp if now is None else now)
        self._position_sigma = 0.0 if fix.covariance is None else horizontal_sigma(fix.covariance)
        local = state or self._local
        self._unpaired_fix = None if local is not None and self._frame.hear_fix(fix, local) else fix

    def from_geodetic(self, waypoints: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        return self._frame.from_geodetic(waypoints)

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

    def fault(self, now: float, params: TrackerParams) -> str:
        """Why `state` is not fit to steer on, where it does not show that itself."""
        names, streams = params.mavros, self.streams
        if self._local is None:
            return f"no pose yet on {names.topic(names.pose_topic)}"
        if self.state is None:
            return self._frame.problem or (
                f"no GNSS fix on {names.topic(names.fix_topic)}, by which to place the boat in the map"
            )
        age = streams.position.last - streams.attitude.last
        if _ATTITUDE_TIMEOUT < age < math.inf:
            return (
                f"the attitude is stale: {age:.1f} s old; check the autopilot's MAVn_EXTRA1 (or SRn_EXTRA1)"
            )
        return ""

    def may_send(
        self, now: float, state: TrackerState, params: TrackerParams, overruled: bool = False
    ) -> bool:
        """Without a path we fall silent, so that a ground station's own GUIDED targets work."""
        finished = state is TrackerState.ARRIVED and not params.hold_position
        if overruled or not (finished or state in (TrackerState.IDLE, TrackerState.CANCELLED)):
            self._last_active = now
        return abs(now - self._last_active) <= _STOP_DURATION and not self.standby(now, params)

    def health(self, now: float, params: TrackerParams) -> Iterator[Health]:
        complaint, rates = self.streams.complaint(now), self.streams.rates(now)
        message = complaint or self.standby(now, params) or "takes commands"
        yield Health("autopilot", Level.WARN if complaint else Level.OK, message, rates)
        if params.mavros.publish_odometry:
            silent = now - self.streams.position.last > _ATTITUDE_TIMEOUT
            problem = self.fault(now, params) or ("the autopilot sends no pose" if silent else "")
            yield Health("navigation", Level.WARN if problem else Level.OK, problem or "by the autopilot")

    def _present_yaw(self, now: float, local: BoatState) -> float:
        """MAVROS repeats the last attitude under each position's stamp, so only a change shows a new one."""
        known = self._attitude
        if known is not None and (local.yaw, local.yaw_rate) == (known.yaw, known.yaw_rate):
            return local.yaw + (local.yaw_rate or 0.0) * min(local.stamp - known.stamp, _ATTITUDE_TIMEOUT)
        if known is not None and now - self._last_imu > _ATTITUDE_TIMEOUT:
            self.streams.attitude.hear(now)
        self._attitude = local
        return local.yaw
