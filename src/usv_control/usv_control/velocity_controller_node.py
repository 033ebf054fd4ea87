"""The tracker as a ROS 2 node."""

import math
import time
from collections.abc import Iterable
from typing import Any

from nav_msgs.msg import Path
from rclpy.event_handler import PublisherEventCallbacks
from seafleet_msgs.msg import Guidance, Permit, TrackerStatus
from std_msgs.msg import Float64

from seafleet_core import Health, InputError, Level, topics
from seafleet_core.guidance import read_guidance
from seafleet_core.permit import read_permit
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from usv_control.messages import read_waypoints, write_tracker_status
from usv_control.params import TrackerParams
from usv_control.path_action import PathAction
from usv_control.state import Command, TrackerState
from usv_control.traffic.ros_link import join_fleet
from usv_control.vehicle_links import DirectLink, MavrosLink
from usv_control.velocity_path_tracker import VelocityPathTracker

_LOG_PERIOD = 5.0  # s between warnings of a fault that comes and goes
_DEPTH_STEP = 0.02  # m by which a path's depth changes before it is published again
_REPEAT_INTERVAL = 5.0  # s of silence on `path`, after which a finished path may be sailed again


class VelocityControllerNode(SeafleetNode[TrackerParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("velocity_controller_node", TrackerParams, **options)
        alone = not self.params.separation.enabled
        self.tracker = VelocityPathTracker(self.params, time.perf_counter) if alone else join_fleet(self)
        self._link = MavrosLink(self) if self.params.mavros.enabled else DirectLink(self)
        self._topic_path: list[tuple[float, float, float]] = []
        self._unchecked_frame = ""
        self._depth = math.inf
        self._last_path_message = 0.0
        self._refused_paths, self._refusal = 0, ""
        self._logged: tuple[Any, ...] = ()
        self._status_publisher = self.create_publisher(TrackerStatus, topics.TRACKER_STATUS, qos.RELIABLE)
        quiet = PublisherEventCallbacks(use_default_callbacks=False)  # about the latched subscriptions
        self._depth_publisher = self.create_publisher(
            Float64, topics.DEPTH_SETPOINT, qos.RELIABLE, event_callbacks=quiet
        )
        self._action = PathAction(self, self._on_goal, self._cancel)
        self.create_subscription(Path, topics.PATH, self._on_path, qos.RELIABLE)
        self.create_subscription(Permit, topics.PERMIT, self._on_permit, qos.LATEST)
        self.create_subscription(Guidance, topics.GUIDANCE, self._on_guidance, qos.LATEST)
        self._timer = self.create_timer(1.0 / self.params.control_rate, self._tick)

    def load_params(self, params_type: type[TrackerParams], values: dict[str, Any]) -> TrackerParams:
        params, warning = params_type.from_shared_file(values, self.get_fully_qualified_name())
        if warning:
            self.get_logger().warning(warning)
        return params

    def apply_params(self, params: TrackerParams) -> None:
        self.tracker.set_params(params)
        if params.control_rate != self.params.control_rate:
            self._timer.timer_period_ns = round(1e9 / params.control_rate)
            self._timer.reset()

    def health(self) -> Iterable[Health]:
        yield from self.tracker.health()
        yield from self._link.health()
        if self._refused_paths:
            level = Level.WARN if self._refusal else Level.OK
            yield Health("paths", level, self._refusal or "accepted", {"refused": self._refused_paths})

    def stop(self) -> None:
        self._timer.cancel()
        self._link.send(self.now(), Command(), self.tracker.status.state, self.tracker.overruled)

    def destroy_node(self) -> None:
        self._action.destroy()
        super().destroy_node()

    def _tick(self) -> None:
        now = self.now()
        if self._unchecked_frame and self._link.state is not None:
            self._check_frame_late()
        command = self.tracker.step(now, self._link.state, self._link.standby(now), self._link.fault(now))
        status = self.tracker.status
        self._link.send(now, command, status.state, self.tracker.overruled)
        self._publish_depth(command.depth)
        message = write_tracker_status(TrackerStatus(), status, self._link.frame)
        self._status_publisher.publish(message)
        self._action.report(now, message)
        if (status.state, status.no_progress) != self._logged:
            self._logged = status.state, status.no_progress
            if status.state is TrackerState.STOPPED or status.no_progress:
                self.get_logger().warning(command.reason, throttle_duration_sec=_LOG_PERIOD)

    def _publish_depth(self, depth: float | None) -> None:
        if depth is None:
            self._depth = math.inf
        elif abs(depth - self._depth) > _DEPTH_STEP:
            self._depth = depth
            self._depth_publisher.publish(Float64(data=depth))

    def _on_guidance(self, message: Guidance) -> None:
        self.tracker.set_guidance(read_guidance(message))

    def _on_permit(self, message: Permit) -> None:
        self.tracker.set_permit(read_permit(message))

    def _on_path(self, message: Path) -> None:
        """An empty path cancels. A planner may repeat its path; that does not start it again."""
        waypoints, now = read_waypoints(message), self.now()
        finished = self.tracker.status.state is TrackerState.ARRIVED
        sent_anew = finished and now - self._last_path_message > _REPEAT_INTERVAL
        self._last_path_message = now
        if not waypoints:
            self._cancel()
            self._action.end("cancelled by an empty path")
        elif waypoints != self._topic_path or sent_anew:
            try:
                self._set_path(message, [])
            except InputError:
                return
            self._topic_path = waypoints
            self._action.end("pre-empted by a message on the path topic")

    def _on_goal(self, goal: Any) -> None:
        self._set_path(goal.path, [(point.latitude, point.longitude) for point in goal.geo_waypoints])
        self._topic_path = []

    def _set_path(self, path: Path, geodetic: list[tuple[float, float]]) -> None:
        try:
            if geodetic and path.poses:
                raise InputError("path: give either path or geo_waypoints, not both")
            self._check_frame(path.header.frame_id)
            self.tracker.set_path(self._link.from_geodetic(geodetic) if geodetic else read_waypoints(path))
        except InputError as error:
            self._refuse(error)
            raise
        self._refusal, self._unchecked_frame, self._depth = "", path.header.frame_id, math.inf

    def _check_frame(self, frame: str) -> None:
        if frame and self._link.frame and frame != self._link.frame:
            raise InputError(f"path: it is in frame '{frame}', but the pose is in '{self._link.frame}'")

    def _check_frame_late(self) -> None:
        """A path may come before the first pose."""
        frame, self._unchecked_frame = self._unchecked_frame, ""
        try:
            self._check_frame(frame)
        except InputError as error:
            self._refuse(error)
            self.tracker.cancel(str(error))

    def _refuse(self, error: InputError) -> None:
        self._refused_paths, self._refusal = self._refused_paths + 1, str(error)
        self.get_logger().error(self._refusal)

    def _cancel(self) -> None:
        self.tracker.cancel()
        self._topic_path = []


def main() -> None:
    run_nodes(VelocityControllerNode)


if __name__ == "__main__":
    main()
