"""The message in which a node would publish each of `Onboard`'s outputs."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from auv_nav.acoustic.notices import write_report
from seafleet_core import messages, topics
from seafleet_core.permit import write_permit
from seafleet_core.supervision import write_vehicle_status
from seafleet_logs import BagWriter
from seafleet_mission.messages import write_mission_status, write_plan
from thruster_alloc.messages import write_allocation_status
from usv_control.messages import write_tracker_status


class Carrier(NamedTuple):
    type: str
    write: Callable[[Any, Any], Any]  # fills a blank message with the value
    latched: bool = False


def carrier(vehicle: str, topic: str) -> Carrier:
    if topic in (topics.ODOM, topics.ODOM_GLOBAL):
        frame, body = f"{vehicle}/odom" if topic == topics.ODOM else "map", f"{vehicle}/base_link"
        return Carrier(
            "nav_msgs/msg/Odometry", lambda m, state: messages.write_odometry(m, state, frame, body)
        )
    return _CARRIERS.get(topic, _NUMBER)


def _write_number(message: Any, value: float) -> Any:
    message.data = float(value)
    return message


_NUMBER = Carrier("std_msgs/msg/Float64", _write_number)  # an actuator's command
_blank_pose = partial(BagWriter.blank, "geometry_msgs/msg/PoseStamped")
_CARRIERS = {
    topics.ACOUSTIC_STATUS: Carrier("seafleet_msgs/msg/AcousticStatus", write_report),
    topics.ACOUSTIC_TX: Carrier("seafleet_msgs/msg/AcousticPacket", messages.write_acoustic),
    topics.ALLOCATION_STATUS: Carrier("seafleet_msgs/msg/AllocationStatus", write_allocation_status),
    topics.CMD_VEL: Carrier("geometry_msgs/msg/TwistStamped", lambda m, v: messages.write_twist(m, *v)),
    topics.DEPTH_SETPOINT: _NUMBER._replace(latched=True),
    topics.MISSION_PATH: Carrier("nav_msgs/msg/Path", lambda m, v: write_plan(m, v, _blank_pose), True),
    topics.MISSION_STATUS: Carrier("seafleet_msgs/msg/MissionStatus", write_mission_status, True),
    topics.PERMIT: Carrier("seafleet_msgs/msg/Permit", write_permit),
    topics.SUPERVISOR_STATUS: Carrier("seafleet_msgs/msg/SupervisorStatus", write_vehicle_status, True),
    topics.TRACKER_STATUS: Carrier("seafleet_msgs/msg/TrackerStatus", write_tracker_status),
    topics.WRENCH: Carrier("geometry_msgs/msg/WrenchStamped", lambda m, v: messages.write_wrench(m, *v)),
}
