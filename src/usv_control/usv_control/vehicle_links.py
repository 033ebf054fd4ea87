"""The node's two ways to a vehicle: Seafleet's own topics, or ArduRover over MAVROS."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, NavSatFix

from seafleet_core import Datum, Health, InputError, messages, topics
from seafleet_core.ros import SeafleetNode, qos
from usv_control.ardurover import ArduRover
from usv_control.messages import read_boat_state, read_mavros_state, write_position_target
from usv_control.params import TrackerParams
from usv_control.state import BoatState, Command, TrackerState
from usv_control.waypoints import from_geodetic


class DirectLink:
    """`odom/global` in, `cmd_vel` out."""

    def __init__(self, node: SeafleetNode[TrackerParams]) -> None:
        self.state: BoatState | None = None
        self.frame = ""
        self._node = node
        self._commands = node.create_publisher(TwistStamped, topics.CMD_VEL, qos.RELIABLE)
        node.create_subscription(Odometry, topics.ODOM_GLOBAL, self._on_odometry, qos.LATEST)

    def standby(self, now: float) -> str:
        return ""

    def fault(self, now: float) -> str:
        return ""

    def health(self) -> Iterable[Health]:
        return ()

    def send(self, now: float, command: Command, state: TrackerState, overruled: bool) -> None:
        twist = (command.speed, 0.0, 0.0, 0.0, 0.0, command.yaw_rate)
        self._commands.publish(messages.write_twist(TwistStamped(), now, twist))

    def from_geodetic(self, waypoints: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        return from_geodetic(waypoints, self._node.params.datum)

    def _on_odometry(self, message: Odometry) -> None:
        self.state, self.frame = read_boat_state(message), message.header.frame_id


class MavrosLink:
    """Pose, velocity and autopilot state in, `PositionTarget` out."""

    def __init__(self, node: SeafleetNode[TrackerParams]) -> None:
        try:
            from mavros_msgs.msg import PositionTarget, State
            from mavros_msgs.srv import MessageInterval
        except ImportError:
            raise InputError(
                f"{node.get_fully_qualified_name()}: mavros.enabled needs the package mavros_msgs; "
                "install ros-$ROS_DISTRO-mavros-msgs"
            ) from None
        self.frame = ""
        self._node, self._rover = node, ArduRover(node.params.datum)
        self._target_type, self._request_type = PositionTarget, MessageInterval.Request
        self._pose: PoseStamped | None = None
        self._velocity: TwistStamped | None = None
        self._requests: dict[int, Any] = {}
        self._odometry = self._rates = None
        names = node.params.mavros
        self._commands = node.create_publisher(
            PositionTarget, names.topic(names.setpoint_topic), qos.RELIABLE
        )
        if names.publish_odometry:
            self._odometry = node.create_publisher(Odometry, topics.ODOM_GLOBAL, qos.RELIABLE)
        if names.rate_service:
            self._rates = node.create_client(MessageInterval, names.topic(names.rate_service))
        for kind, name, callback in (
            (PoseStamped, names.pose_topic, self._on_pose),
            (TwistStamped, names.velocity_topic, self._on_velocity),
            (State, names.state_topic, self._on_autopilot_state),
            (NavSatFix, names.fix_topic, self._on_fix),
            (Imu, names.imu_topic, self._on_imu),
        ):
            node.create_subscription(kind, names.topic(name), callback, qos.LATEST)

    @property
    def state(self) -> BoatState | None:
        return self._rover.state

    def standby(self, now: float) -> str:
        return self._rover.standby(now, self._node.params)

    def fault(self, now: float) -> str:
        return self._rover.fault(now, self._node.params)

    def health(self) -> Iterable[Health]:
        return self._rover.health(self._node.now(), self._node.params)

    def send(self, now: float, command: Command, state: TrackerState, overruled: bool) -> None:
        if self._rover.may_send(now, state, self._node.params, overruled):
            self._commands.publish(
                write_position_target(self._target_type(), now, command.speed, command.yaw_rate)
            )

    def from_geodetic(self, waypoints: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        return self._rover.from_geodetic(waypoints)

    def _on_pose(self, message: PoseStamped) -> None:
        self._pose = message
        self.frame = "map" if self._node.params.datum != Datum() else message.header.frame_id
        self._pair()

    def _on_velocity(self, message: TwistStamped) -> None:
        self._velocity = message
        self._pair()

    def _pair(self) -> None:
        if self._pose is None or self._velocity is None:
            return
        is_new = self._rover.hear_pose(self._node.now(), read_mavros_state(self._pose, self._velocity))
        if is_new and self._odometry and self.state and math.isfinite(self.state.yaw):
            self._odometry.publish(messages.write_odometry(Odometry(), self.state.to_nav_state()))

    def _on_autopilot_state(self, message: Any) -> None:
        now = self._node.now()
        self._rover.hear_state(now, message.connected, message.armed, message.mode)
        if self._rates is None or not self._rates.service_is_ready():
            return
        for message_id, rate in self._rover.streams.requests(now):
            if unanswered := self._requests.get(message_id):
                self._rates.remove_pending_request(unanswered)
            request = self._request_type(message_id=message_id, message_rate=rate)
            self._requests[message_id] = self._rates.call_async(request)

    def _on_fix(self, message: NavSatFix) -> None:
        self._rover.hear_fix(messages.read_gnss(message), now=self._node.now())

    def _on_imu(self, _: Imu) -> None:
        self._rover.hear_imu(self._node.now())
