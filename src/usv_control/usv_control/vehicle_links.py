"""The node's two ways to a vehicle: Seafleet's own topics, or ArduRover over MAVROS."""

from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from seafleet_core import Datum, InputError, messages, topics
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
        except ImportError:
            raise InputError(
                f"{node.get_fully_qualified_name()}: mavros.enabled needs the package mavros_msgs; "
                "install ros-$ROS_DISTRO-mavros-msgs"
            ) from None
        self.state: BoatState | None = None
        self.frame = ""
        self._node, self._rover, self._target_type = node, ArduRover(), PositionTarget
        self._pose: PoseStamped | None = None
        self._velocity: TwistStamped | None = None
        names = node.params.mavros
        self._commands = node.create_publisher(
            PositionTarget, names.topic(names.setpoint_topic), qos.RELIABLE
        )
        for kind, name, callback in (
            (PoseStamped, names.pose_topic, self._on_pose),
            (TwistStamped, names.velocity_topic, self._on_velocity),
            (State, names.state_topic, self._on_autopilot_state),
            (NavSatFix, names.fix_topic, self._on_fix),
        ):
            node.create_subscription(kind, names.topic(name), callback, qos.LATEST)

    def standby(self, now: float) -> str:
        return self._rover.standby(now, self._node.params)

    def send(self, now: float, command: Command, state: TrackerState, overruled: bool) -> None:
        if self._rover.may_send(now, state, self._node.params, overruled):
            self._commands.publish(
                write_position_target(self._target_type(), now, command.speed, command.yaw_rate)
            )

    def from_geodetic(self, waypoints: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        datum = self._node.params.datum
        return self._rover.from_geodetic(waypoints) if datum == Datum() else from_geodetic(waypoints, datum)

    def _on_pose(self, message: PoseStamped) -> None:
        self._pose, self.frame = message, message.header.frame_id
        self._pair()

    def _on_velocity(self, message: TwistStamped) -> None:
        self._velocity = message
        self._pair()

    def _pair(self) -> None:
        if self._pose is not None and self._velocity is not None:
            self.state = read_mavros_state(self._pose, self._velocity)

    def _on_autopilot_state(self, message: Any) -> None:
        self._rover.hear_state(self._node.now(), message.connected, message.armed, message.mode)

    def _on_fix(self, message: NavSatFix) -> None:
        self._rover.hear_fix(messages.read_gnss(message), self.state)
