"""Navigation as a ROS 2 node: sensor topics in; odom, odom/global and TF out."""

import importlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from seafleet_msgs.msg import Permit
from sensor_msgs.msg import FluidPressure, Imu, NavSatFix
from std_srvs.srv import Trigger

from auv_nav.checkpoint import CheckpointFile
from auv_nav.cooperative.link import RangingLink
from auv_nav.cooperative.navigator import CooperativeNavigator
from auv_nav.messages import DVL_FORMATS, read_pose
from auv_nav.odom_frame import OdomFrame, planar_pose
from auv_nav.output_schedule import OutputSchedule
from auv_nav.params import NavParams
from seafleet_core import Health, InputError, NavState, frames, messages, topics
from seafleet_core.permit import read_permit
from seafleet_core.ros import SeafleetNode, qos, run_nodes

MAP = "map"
RESET = "navigation/reset"
SET_POSE = "navigation/set_pose"


class NavigationNode(SeafleetNode[NavParams]):
    """It publishes when IMU samples come, so without them it falls silent and the vehicle stops."""

    def __init__(self, **options: Any) -> None:
        super().__init__("navigation_node", NavParams, **options)
        params = self.params
        self.navigator = CooperativeNavigator(params, self.load_vehicle())
        self._link = RangingLink(self, self.navigator) if self.navigator.estimator else None
        self._schedule = OutputSchedule(params.output_rate)
        self._state_file = (
            CheckpointFile(Path(params.state_file), params.datum) if params.state_file else None
        )
        if self._state_file:
            self._state_file.restore(self.navigator)
        self._said = ""

        namespace = self.get_namespace().strip("/")
        prefix = (namespace and f"{namespace}/") if params.frame_prefix is None else params.frame_prefix
        self._odom_frame, self._base_frame = f"{prefix}odom", f"{prefix}base_link"
        self._odom = self.create_publisher(Odometry, topics.ODOM, qos.RELIABLE)
        self._global = self.create_publisher(Odometry, topics.ODOM_GLOBAL, qos.RELIABLE)
        self._odometry_message = Odometry()
        self._tf = self._make_broadcaster() if params.publish_tf else None

        dvl = DVL_FORMATS[params.dvl.message]
        self.create_subscription(Imu, topics.IMU, self._on_imu, qos.SENSOR)
        self._subscribe(self._message_class(dvl.type), dvl.topic, dvl.read)
        self._subscribe(FluidPressure, topics.PRESSURE, messages.read_pressure)
        self._subscribe(NavSatFix, topics.GNSS, messages.read_gnss)
        if not params.compass.from_imu:
            self._subscribe(Imu, topics.COMPASS, messages.read_compass)
        self.create_subscription(PoseWithCovarianceStamped, SET_POSE, self._on_pose, qos.RELIABLE)
        self.create_service(Trigger, RESET, self._on_reset)
        self.create_subscription(Permit, topics.PERMIT, self._on_permit, qos.LATEST)

    def stop(self) -> None:
        if self._state_file:
            self._state_file.flush()

    def apply_params(self, params: NavParams) -> None:
        self.navigator.configure(params)
        self._schedule = OutputSchedule(params.output_rate)

    def health(self) -> Iterator[Health]:
        reports = list(self.navigator.health(self.now()))
        if reports[0].message != self._said:
            self._said = reports[0].message
            self.get_logger().info(self._said)
        yield from reports
        if self._state_file:
            yield self._state_file.health()

    def _subscribe(self, message_type: type, topic: str, read: Callable[[Any], Any]) -> None:
        self.create_subscription(message_type, topic, lambda message: self._add(read(message)), qos.SENSOR)

    def _add(self, sample: Any) -> None:
        self.navigator.add(sample, None if sample.stamp else self.now())

    def _on_imu(self, message: Imu) -> None:
        self._add(messages.read_imu(message))
        if self.params.compass.from_imu:
            self._add(messages.read_compass(message))
        if self._schedule.is_due(self.navigator.stamp) and (odometry := self.navigator.odometry()):
            self._publish(odometry, self.navigator.estimate())

    def _publish(self, odometry: NavState, estimate: NavState | None) -> None:
        message = self._odometry_message
        self._odom.publish(messages.write_odometry(message, odometry, self._odom_frame, self._base_frame))
        if estimate:
            self._global.publish(messages.write_odometry(message, estimate, MAP, self._base_frame))
            if self._state_file:
                self._state_file.keep(self.navigator)
        if self._tf:
            self._tf.sendTransform(self._transforms(odometry, estimate))

    def _transforms(self, odometry: NavState, estimate: NavState | None) -> list[TransformStamped]:
        links = [(self._odom_frame, self._base_frame, odometry.position, odometry.orientation)]
        if estimate:
            x, y, yaw = OdomFrame.between(planar_pose(estimate), planar_pose(odometry))
            links.append(
                (MAP, self._odom_frame, np.array([x, y, 0.0]), frames.quaternion_from_rpy(0.0, 0.0, yaw))
            )
        transforms = []
        for parent, child, position, orientation in links:
            transforms.append(message := TransformStamped(child_frame_id=child))
            messages.write_header(message, odometry.stamp, parent)
            messages.write_vector(message.transform.translation, position)
            messages.write_quaternion(message.transform.rotation, orientation)
        return transforms

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        try:
            if message.header.frame_id not in ("", MAP):
                raise InputError(f"the pose must be in the frame '{MAP}', not '{message.header.frame_id}'")
            self.navigator.reset(read_pose(message))
        except InputError as error:
            self.get_logger().error(f"{SET_POSE} ignored: {error}")

    def _on_permit(self, message: Permit) -> None:
        self.navigator.set_permit(read_permit(message))

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.navigator.reset()
        response.success, response.message = True, "aligning afresh, as at switch-on"
        return response

    def _make_broadcaster(self) -> Any:
        try:
            return importlib.import_module("tf2_ros").TransformBroadcaster(self)
        except ImportError:
            return None

    def _message_class(self, name: str) -> type:
        package, _, message = name.split("/")
        try:
            return getattr(importlib.import_module(f"{package}.msg"), message)
        except ImportError:
            where = f"{self.get_fully_qualified_name()}: dvl.message is '{self.params.dvl.message}'"
            raise InputError(f"{where}, but the package {package} is not installed") from None


def main() -> None:
    run_nodes(NavigationNode)


if __name__ == "__main__":
    main()
