"""Missions to and from ROS messages. The messages are handed in, so nothing here imports ROS."""

from collections.abc import Callable
from typing import Any

from seafleet_core import Datum, InputError
from seafleet_core.messages import Message, read_stamp, write_header, write_vector
from seafleet_mission.drawing import Drawing, Mark, located
from seafleet_mission.mission import Mission
from seafleet_mission.places import geodetic, number, refuse_degrees_as_metres, to_geodetic
from seafleet_mission.status import MissionState, MissionStatus

MAX_LOADED_WAYPOINTS = 2000  # a running vehicle checks them on the thread that also controls it

_STATUS_FIELDS = (
    "reason",
    "mission_id",
    "loads",
    "name",
    "next_waypoint",
    "waypoints",
    "progress",
    "wait_remaining",
)


def write_mission_status(message: Message, status: MissionStatus) -> Message:
    write_header(message, status.stamp, "map")
    message.state, message.running = int(status.state), status.running
    for name in _STATUS_FIELDS:
        setattr(message, name, getattr(status, name))
    return message


def read_mission_status(message: Any) -> MissionStatus:
    values = {name: getattr(message, name) for name in _STATUS_FIELDS}
    return MissionStatus(read_stamp(message), MissionState(message.state), **values)


def write_plan(message: Message, mission: Mission, blank_pose: Callable[[], Any]) -> Message:
    """The whole mission as a nav_msgs/Path; `blank_pose` makes a PoseStamped."""
    message.header.frame_id = "map"
    message.poses = [blank_pose() for _ in mission.waypoints]
    for pose, waypoint in zip(message.poses, mission.waypoints, strict=True):
        write_vector(pose.pose.position, (*waypoint.point, -(waypoint.depth or 0.0)))
    return message


def write_load_request(
    request: Message, mission: Mission, datum: Datum, blank_waypoint: Callable[[], Any]
) -> Message:
    """A LoadMission request, in degrees so that a vehicle with another datum still sails the same places."""
    request.name = mission.name
    request.waypoints = [blank_waypoint() for _ in mission.waypoints]
    for row, waypoint in zip(request.waypoints, mission.waypoints, strict=True):
        row.latitude, row.longitude = to_geodetic(waypoint.point, datum)
        row.speed, row.altitude = waypoint.speed or 0.0, waypoint.altitude or 0.0
        row.depth = -1.0 if waypoint.depth is None else waypoint.depth
        row.wait, row.fix = waypoint.wait, waypoint.fix
    return request


def read_load_request(request: Any, datum: Datum) -> Mission:
    """With its repeats. Raises `InputError`."""
    if (count := len(request.waypoints) * (request.repeat + 1)) > MAX_LOADED_WAYPOINTS:
        raise InputError(
            f"{count:,} waypoints, counting repeats, are over the limit of {MAX_LOADED_WAYPOINTS:,}"
        )
    marks = []
    for index, row in enumerate(request.waypoints, start=1):
        label = f"waypoint {index}"
        with located(label):
            if not request.in_metres and (row.east or row.north):
                raise InputError("it has an east or a north, but in_metres is false")
            if request.in_metres and (row.latitude or row.longitude):
                raise InputError("it has a latitude or a longitude, but in_metres is true")
            metres = number(row.east, "east"), number(row.north, "north")
            place = metres if request.in_metres else geodetic(row.latitude, row.longitude)
        leg = {"speed": row.speed or None, "altitude": row.altitude or None, "wait": row.wait, "fix": row.fix}
        marks.append(Mark(place, label, leg | {"depth": None if row.depth < 0.0 else row.depth}))
    waypoints = Drawing(marks=marks).mission(datum).waypoints
    if request.in_metres:
        refuse_degrees_as_metres([each.point for each in waypoints], datum)
    return Mission(waypoints, request.name).repeated(request.repeat if waypoints else 0)
