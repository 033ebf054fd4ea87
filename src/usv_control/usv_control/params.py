"""The parameters of the tracker and of its node."""

import dataclasses
import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from seafleet_core import Datum, InputError, Params, param
from seafleet_core.waters import WatersParams
from usv_control.traffic.params import SeparationParams

# The bounds of the model, for parameters and online estimates alike.
YAW_GAIN_RANGE = (0.3, 3.0)
MAX_LAG = 4.0  # s
MAX_DEAD_TIME = 1.5  # s

SPEED_RANGE = (0.05, 10.0)  # m/s, of cruising


def _topic(default: str, description: str) -> str:
    return param(default, "", f"{description}, below the prefix.", live=False)


def _weight(default: float, description: str, low: float = 0.0) -> float:
    return param(default, "", f"Weight on {description}.", low=low, high=1e4)


def _lag(default: float, description: str) -> float:
    return param(default, "s", description, low=0.0, high=MAX_LAG)


@dataclass(frozen=True)
class MavrosParams(Params):
    enabled: bool = param(False, "", "Use ArduRover over MAVROS, not odom/global and cmd_vel.", live=False)
    prefix: str = param("mavros", "", "Namespace of MAVROS's topics; empty if they have none.", live=False)
    pose_topic: str = _topic("local_position/pose", "PoseStamped")
    velocity_topic: str = _topic("local_position/velocity_local", "TwistStamped in ENU")
    state_topic: str = _topic("state", "Arming state and mode")
    fix_topic: str = _topic("global_position/global", "NavSatFix that ties the pose to the Earth")
    setpoint_topic: str = _topic("setpoint_raw/local", "PositionTarget")
    state_timeout: float = param(3.0, "s", "Commands end when the state is this old.", low=0.1, high=60.0)
    publish_odometry: bool = param(False, "", "Publish the autopilot's pose on odom/global.", live=False)
    imu_topic: str = _topic("imu/data", "Imu, whose rate is the attitude's")
    rate_service: str = param(
        "set_message_interval", "", "Asks for faster streams, below the prefix. Empty: never ask.", live=False
    )

    def topic(self, name: str) -> str:
        """An absolute name takes no prefix."""
        return name if name.startswith("/") or not self.prefix else f"{self.prefix.rstrip('/')}/{name}"


@dataclass(frozen=True)
class TrackerParams(Params):
    cruise_speed: float = param(
        0.5, "m/s", "Speed commanded along the path.", low=SPEED_RANGE[0], high=SPEED_RANGE[1]
    )
    min_speed: float = param(
        0.05, "m/s", "Least speed under way: what a rudder needs in order to steer.", low=0.0
    )
    speed_reserve: float = param(
        0.25, "", "Share of cruise_speed that may be added against a current.", low=0.0, high=1.0
    )
    max_angular_velocity: float = param(0.5, "rad/s", "Limit of the commanded yaw rate.", low=0.01, high=5.0)
    control_rate: float = param(10.0, "Hz", "Commands a second.", low=2.0, high=100.0)

    goal_tolerance: float = param(0.5, "m", "The boat has arrived this near the last waypoint.", low=0.01)
    switch_tolerance: float | None = param(
        None,
        "m",
        "Corners pass this near. Unset: the largest of 2 m, 2 s of cruising and 0.75 turning_radius.",
        low=0.01,
    )
    path_tolerance: float = param(0.02, "m", "Wiggles in a path up to this size are ignored.", low=0.001)
    hold_position: bool = param(True, "", "After arriving, return to the goal whenever the boat drifts off.")
    hold_margin: float = param(1.0, "m", "Drift beyond goal_tolerance that starts a return.", low=0.05)

    mpc_prediction_steps: int = param(20, "", "Steps of the preview.", low=5, high=60)
    mpc_horizon: float = param(6.0, "s", "Length of the preview.", low=2.0, high=20.0)
    mpc_weight_pos: float = _weight(5.0, "lagging the reference along the path", low=0.01)
    mpc_weight_heading: float = _weight(8.0, "the angle between course and path")
    mpc_weight_cte: float = _weight(15.0, "cross-track error")
    mpc_weight_steering: float = _weight(8.0, "yaw rate beyond what the path's bend needs")
    mpc_weight_steering_rate: float = _weight(50.0, "changes of the commanded yaw rate")
    solve_deadline: float = param(0.05, "s", "A slower solve is replaced by line-of-sight guidance.", low=0.0)

    online_adaptation: bool = param(
        True, "", "Learn the gain, dead time and lags under way, starting from these parameters."
    )
    mpc_yaw_gain: float = param(
        1.0, "", "Steady yaw rate over the commanded one.", low=YAW_GAIN_RANGE[0], high=YAW_GAIN_RANGE[1]
    )
    mpc_tau_omega: float = _lag(0.4, "Time constant of the yaw rate.")
    mpc_dead_time: float = param(0.3, "s", "Dead time of both commands.", low=0.0, high=MAX_DEAD_TIME)
    mpc_tau_sideslip: float = _lag(0.6, "Lag of the track through the water behind the heading.")
    mpc_tau_speed: float = _lag(1.5, "Time constant of the speed.")

    use_velocity_based_heading: bool = param(
        True, "", "Estimate current and compass bias from the velocity, and steer against them."
    )
    min_speed_for_velocity_heading: float = param(
        0.2, "m/s", "Below this speed the crab angle fades out.", low=0.0
    )
    use_gyro: bool = param(True, "", "Take the yaw rate from the state; otherwise difference the heading.")

    pose_timeout: float = param(0.7, "s", "An older pose stops the boat.", low=0.05, high=10.0)
    frozen_timeout: float = param(
        1.5, "s", "A pose that stays the same this long under way stops the boat.", low=0.1
    )
    max_position_jump: float = param(2.5, "m", "A larger step in position stops the boat.", low=0.1)
    max_heading_jump: float = param(0.8, "rad", "A larger step in heading stops the boat.", low=0.05)
    jump_settle_time: float = param(2.0, "s", "The boat sails on this long after the last jump.", low=0.0)
    progress_timeout: float = param(20.0, "s", "Time without headway that counts as no progress.", low=1.0)

    require_armed: bool = param(True, "", "Over MAVROS, command only while armed.")
    require_guided_mode: bool = param(True, "", "Over MAVROS, command only in GUIDED mode.")
    mavros: MavrosParams = param(MavrosParams(), "", "The ArduRover adapter.")
    datum: Datum = param(Datum(), "", "Origin of the map, for waypoints in latitude and longitude.")
    supervised: bool = param(False, "", "Command zero without a fresh permit from a supervisor.", live=False)
    fence: WatersParams = param(WatersParams(), "", "Where paths may go, in the map.")
    separation: SeparationParams = param(SeparationParams(), "", "Keeping clear of other vessels.")
    follow_depth: bool = param(False, "", "Publish a path's z on depth_setpoint, unless it is all zero.")
    depth_tolerance: float = param(
        0.5, "m", "Such a path is complete only this near its last depth.", low=0.01
    )
    turning_radius: float | None = param(
        None,
        "m",
        "Of the tightest turn; 0 if the vehicle turns on the spot. Unset: learned.",
        low=0.0,
        high=1e3,
    )

    def check(self) -> None:
        if self.min_speed > self.cruise_speed:
            raise InputError(
                f"min_speed ({self.min_speed:g} m/s) must not exceed cruise_speed ({self.cruise_speed:g} m/s)"
            )
        if self.mavros.enabled and self.separation.enabled and self.datum == Datum():
            raise InputError(
                "separation behind MAVROS needs a datum: each autopilot has an origin of its own"
            )

    @property
    def corner_tolerance(self) -> float:
        """`switch_tolerance`, or what stands in for it, in metres."""
        if self.switch_tolerance is not None:
            return self.switch_tolerance
        return max(2.0, 2.0 * self.cruise_speed, 0.75 * (self.turning_radius or 0.0))

    def max_yaw_rate(self, speed: float, yaw_gain: float) -> float:
        """The limit of the command at this speed through the water, on which a rudder depends."""
        if not self.turning_radius:
            return self.max_angular_velocity
        # A saturated rudder looks like a low gain, which must not raise the limit further.
        speed, gain = max(speed, 0.5 * self.cruise_speed), max(yaw_gain, 0.8)
        return min(self.max_angular_velocity, speed / (self.turning_radius * gain))

    @classmethod
    def from_shared_file(cls, values: Mapping[str, Any], where: str = "") -> tuple["TrackerParams", str]:
        """From the values of a `usv_params.yaml` that other controllers read too.

        Their keys are no error: the second result is one warning that lists them, or empty.
        """
        names = [field.name for field in dataclasses.fields(cls)]
        used = {key: value for key, value in values.items() if key.split(".")[0] in names}
        unused = [_with_hint(key, names) for key in sorted(values) if key not in used]
        warning = f"parameters that this tracker does not use: {', '.join(unused)}" if unused else ""
        return cls.from_mapping(used, where), warning


def _with_hint(key: str, names: list[str]) -> str:
    nearest = difflib.get_close_matches(key.lower(), names, n=1, cutoff=0.85)
    return f"{key} (did you mean '{nearest[0]}'?)" if nearest else key
