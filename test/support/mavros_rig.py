"""The test autopilot on MAVROS's topics. It needs mavros_msgs."""

from geometry_msgs.msg import PoseStamped, TwistStamped
from mavros_msgs.msg import PositionTarget, State
from mavros_msgs.srv import MessageInterval
from sensor_msgs.msg import Imu, NavSatFix

from seafleet_core.messages import write_gnss
from seafleet_core.ros import qos
from support.ardurover import ATTITUDE, GLOBAL_POSITION, HEARTBEAT, LOCAL_POSITION
from support.tracker_rig import TrackerRig, odometry_message

_IGNORED = ("PX", "PY", "PZ", "AFX", "AFY", "AFZ", "YAW")


class MavrosRig(TrackerRig):
    def __init__(self, ros, autopilot, prefix="mavros"):
        self.autopilot, self._root = autopilot, f"/{prefix}".rstrip("/")
        super().__init__(ros, autopilot.hull)

    def connect(self):
        ros, root = self.ros, self._root
        self._poses = ros.publisher(PoseStamped, f"{root}/local_position/pose", qos.SENSOR)
        self._velocities = ros.publisher(TwistStamped, f"{root}/local_position/velocity_local", qos.SENSOR)
        self._fixes = ros.publisher(NavSatFix, f"{root}/global_position/global", qos.SENSOR)
        self._attitudes = ros.publisher(Imu, f"{root}/imu/data", qos.SENSOR)
        self._states = ros.publisher(State, f"{root}/state", qos.LATCHED)
        ros.probe.create_subscription(PositionTarget, f"{root}/setpoint_raw/local", self._obey, qos.SENSOR)
        ros.probe.create_service(MessageInterval, f"{root}/set_message_interval", self._set_interval)

    def advance(self):
        published = self.autopilot.advance()
        if HEARTBEAT in published:
            connected, armed, mode = published[HEARTBEAT]
            self._states.publish(State(connected=connected, armed=armed, guided=True, mode=mode))
        if ATTITUDE in published:
            self._attitudes.publish(Imu())
        if GLOBAL_POSITION in published:
            self._fixes.publish(write_gnss(NavSatFix(), published[GLOBAL_POSITION]))
        if state := published.get(LOCAL_POSITION):
            odometry = odometry_message(state)
            velocity = TwistStamped(header=odometry.header, twist=odometry.twist.twist)
            velocity.twist.linear.x, velocity.twist.linear.y = state.vx, state.vy
            self._poses.publish(PoseStamped(header=odometry.header, pose=odometry.pose.pose))
            self._velocities.publish(velocity)

    def _obey(self, target):
        assert target.type_mask == sum(getattr(target, f"IGNORE_{name}") for name in _IGNORED) == 1479
        assert target.coordinate_frame == target.FRAME_BODY_NED == 8
        self.commands.append((target.velocity.x, target.yaw_rate))
        self.autopilot.set_target(*self.commands[-1])

    def _set_interval(self, request, response):
        self.autopilot.set_message_interval(request.message_id, request.message_rate)
        response.success = True
        return response
