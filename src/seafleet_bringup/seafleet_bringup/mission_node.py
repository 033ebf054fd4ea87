"""The mission as a ROS 2 node: follow_path goals, depth_setpoint and guidance out; mission/load in."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient
from seafleet_msgs import msg
from seafleet_msgs.action import FollowPath
from seafleet_msgs.srv import LoadMission
from sensor_msgs.msg import NavSatFix, Range
from std_msgs.msg import Float64

from seafleet_core import Health, InputError, messages, topics
from seafleet_core.guidance import NO_GUIDANCE, Guidance, write_guidance
from seafleet_core.parameter_files import VEHICLE_FILE
from seafleet_core.permit import read_permit
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_core.waters import Point
from seafleet_mission import MissionParams, MissionRunner
from seafleet_mission.handover import TrackerReport
from seafleet_mission.messages import read_load_request, write_mission_status, write_plan
from seafleet_mission.places import to_geodetic

_STATUS_PERIOD = 0.5  # s


class MissionNode(SeafleetNode[MissionParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("mission_node", MissionParams, **options)
        vehicle = self.load_vehicle() if self.get_parameter(VEHICLE_FILE).value else None
        runner = self.runner = MissionRunner(self.params, vehicle)
        self._follow_path = ActionClient(self, FollowPath, topics.FOLLOW_PATH)
        self._plan = self.create_publisher(Path, topics.MISSION_PATH, qos.LATCHED)
        self._status = self.create_publisher(msg.MissionStatus, topics.MISSION_STATUS, qos.LATCHED)
        self._guidance = self.create_publisher(msg.Guidance, topics.GUIDANCE, qos.RELIABLE)
        self._depth: Any = None
        self._own_depths: deque[float] = deque(maxlen=10)  # published, and not yet heard back
        self._guided = False
        self._announced: tuple[Any, ...] = ()
        listeners: list[tuple[type, str, Any]] = [
            (msg.TrackerStatus, topics.TRACKER_STATUS, self._on_tracker),
            (msg.Permit, topics.PERMIT, lambda message: runner.set_permit(read_permit(message))),
            (Odometry, topics.ODOM_GLOBAL, lambda message: runner.set_state(messages.read_odometry(message))),
            (Range, topics.ALTITUDE, lambda message: runner.add(messages.read_altitude(message))),
            (NavSatFix, self.params.fix_topic, lambda message: runner.add(messages.read_gnss(message))),
        ]
        for kind, topic, callback in listeners:
            self.create_subscription(kind, topic, callback, qos.LATEST)
        self.create_subscription(Float64, topics.DEPTH_SETPOINT, self._on_depth, qos.RELIABLE)
        self.create_service(LoadMission, topics.LOAD_MISSION, self._on_load)
        self.create_timer(_STATUS_PERIOD, self._publish_status)
        self._plan.publish(write_plan(Path(), runner.mission, PoseStamped))
        self._publish_depth(runner.new_depth())
        self._publish_status()

    def apply_params(self, params: MissionParams) -> None:
        self.runner.params = params

    def health(self) -> Iterable[Health]:
        return self.runner.health()

    def destroy_node(self) -> None:
        self.runner.close()
        self._follow_path.destroy()
        super().destroy_node()

    def _on_tracker(self, status: msg.TrackerStatus) -> None:
        where = status.path_id, status.next_waypoint, status.progress
        report = TrackerReport(status.state, *where, status.reason)
        orders = self.runner.step(self.now(), report, self._follow_path.server_is_ready())
        self._publish_guidance(orders.guidance)
        self._publish_depth(orders.depth)
        if orders.path:
            self._send_path(orders.path)
        mission = self.runner.status
        if (mission.state, mission.reason, mission.next_waypoint) != self._announced:
            self._publish_status()
        if self.runner.mission and not mission.running and not self._own_depths:
            self._withdraw_depth()

    def _on_load(self, request: Any, response: Any) -> Any:
        try:
            mission = read_load_request(request, self.params.datum)
            mission = self.runner.checked(mission, request.return_home)
        except InputError as error:
            response.message = str(error)
            self.get_logger().warning(f"a mission was refused: {error}")
            return response
        if not request.check_only:
            self.runner.load(mission)
            self._plan.publish(write_plan(Path(), mission, PoseStamped))
            self._publish_status()
        response.accepted, response.mission_id = True, mission.checksum
        verdict = "would be taken" if request.check_only else "taken"
        response.message = (
            f"{verdict}: {len(mission)} waypoint{'s' * (len(mission) > 1)}, {mission.length:.0f} m"
        )
        return response

    def _on_depth(self, message: Float64) -> None:
        if message.data in self._own_depths:
            self._own_depths.remove(message.data)
        elif self.runner.hear_depth(message.data):
            self._withdraw_depth()

    def _send_path(self, points: list[Point]) -> None:
        # In latitude and longitude, since an autopilot's local frame is not the fleet's map.
        places = (to_geodetic(point, self.params.datum) for point in points)
        goal = FollowPath.Goal(geo_waypoints=[msg.GeoWaypoint(**place._asdict()) for place in places])
        self._follow_path.send_goal_async(goal).add_done_callback(self._on_goal_answer)

    def _on_goal_answer(self, answer: Any) -> None:
        if (handle := answer.result()) and handle.accepted:
            handle.get_result_async().add_done_callback(self._on_goal_end)

    def _on_goal_end(self, answer: Any) -> None:
        if (end := answer.result()) and not end.result.arrived and not end.result.duration:
            self.runner.hear_refusal(end.result.message)

    def _publish_depth(self, depth: float | None) -> None:
        if depth is not None:
            self._depth = self._depth or self.create_publisher(Float64, topics.DEPTH_SETPOINT, qos.LATCHED)
            self._own_depths.append(depth)
            self._depth.publish(Float64(data=depth))

    def _withdraw_depth(self) -> None:
        """Otherwise its latched value would reach a restarted motion controller."""
        if self._depth:
            self.destroy_publisher(self._depth)
            self._depth = None

    def _publish_guidance(self, guidance: Guidance) -> None:
        was_guided, self._guided = self._guided, replace(guidance, stamp=0.0) != NO_GUIDANCE
        if self._guided or was_guided:
            self._guidance.publish(write_guidance(msg.Guidance(), guidance))

    def _publish_status(self) -> None:
        status = replace(self.runner.status, stamp=self.now())
        self._announced = status.state, status.reason, status.next_waypoint
        self._status.publish(write_mission_status(msg.MissionStatus(), status))


def main() -> None:
    run_nodes(MissionNode)


if __name__ == "__main__":
    main()
