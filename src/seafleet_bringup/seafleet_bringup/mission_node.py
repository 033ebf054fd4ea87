"""tracker/status in; follow_path goals, depth_setpoint and, to look at, mission/path out."""

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from seafleet_msgs.action import FollowPath
from seafleet_msgs.msg import GeoWaypoint, TrackerStatus
from std_msgs.msg import Float64

from seafleet_bringup.mission import Mission, MissionParams, write_plan
from seafleet_core import Health, topics
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from usv_control import TrackerState


class MissionNode(SeafleetNode[MissionParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("mission_node", MissionParams, **options)
        self.mission = Mission(self.params)
        self._follow_path = ActionClient(self, FollowPath, topics.FOLLOW_PATH)
        self.create_subscription(TrackerStatus, topics.TRACKER_STATUS, self._on_status, qos.LATEST)
        self._plan = self.create_publisher(Path, topics.MISSION_PATH, qos.LATCHED)
        self._plan.publish(write_plan(Path(), self.params, PoseStamped))
        self._depth = None
        if self.mission.depth is not None:
            self._depth = self.create_publisher(Float64, topics.DEPTH_SETPOINT, qos.LATCHED)
            self._depth.publish(Float64(data=self.mission.depth))
            self.create_subscription(Float64, topics.DEPTH_SETPOINT, self._on_depth, qos.RELIABLE)

    def health(self) -> Iterable[Health]:
        return self.mission.health()

    def destroy_node(self) -> None:
        self._follow_path.destroy()
        super().destroy_node()

    def _on_depth(self, message: Float64) -> None:
        before = self.mission.depth
        self.mission.hear_depth(message.data)
        if self._depth and self.mission.depth != before:
            # Otherwise its latched value would reach a restarted motion controller.
            self.destroy_publisher(self._depth)
            self._depth = None

    def _on_status(self, status: TrackerStatus) -> None:
        state = TrackerState(status.state)
        if state is TrackerState.IDLE and not self._follow_path.server_is_ready():
            return
        if waypoints := self.mission.update(self.now(), state, status.path_id, status.next_waypoint):
            # In latitude and longitude, since an autopilot's local frame is not the fleet's map.
            places = [self.params.datum.to_geodetic((east, north, 0.0)) for east, north in waypoints]
            goal = FollowPath.Goal(geo_waypoints=[GeoWaypoint(latitude=a, longitude=b) for a, b, _ in places])
            self._follow_path.send_goal_async(goal)


def main() -> None:
    run_nodes(MissionNode)


if __name__ == "__main__":
    main()
