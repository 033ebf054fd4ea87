"""From a fleet to the parameters of one vehicle's mission node."""

from typing import TYPE_CHECKING, Any

from motion_control import MotionParams
from seafleet_mission import Mission
from seafleet_mission.drawing import located
from seafleet_mission.params import mission_values
from usv_control import TrackerParams, VelocityPathTracker

if TYPE_CHECKING:
    from seafleet_bringup.fleet import Fleet


def mission_parameters(
    fleet: "Fleet",
    name: str,
    sail: bool,
    motion: MotionParams | None = None,
    tracker: TrackerParams | None = None,
) -> dict[str, Any]:
    """Unless it is to `sail` the fleet file's mission, the node starts without one."""
    vehicle, mission = fleet.vehicles[name], fleet.mission(name)
    values: dict[str, Any] = {
        "datum": fleet.file.datum.to_mapping(),
        "fence": {key: value for key, value in fleet.waters.to_params().to_mapping().items() if value},
        "max_start_distance": fleet.file.max_start_distance,
    }
    if motion and vehicle.kind == "auv":
        values |= {"depth_limit": motion.max_depth, "climb_rate": motion.max_vertical_speed}
    if tracker and tracker.mavros.enabled:
        values["fix_topic"] = tracker.mavros.topic(tracker.mavros.fix_topic)
    if sail and tracker:
        with located(f"{fleet.path}: vehicles.{name}"):
            check_turns(mission, tracker)
    if sail:
        values |= mission_values(mission) if mission else {"depth": fleet.member(name).depth}
    return values


def check_turns(mission: Mission, tracker: TrackerParams) -> None:
    """Raises the tracker's own `InputError` if a vehicle's turning circle does not fit inside its fence."""
    if mission and tracker.turning_radius and tracker.fence.waters():
        planner, first = VelocityPathTracker(tracker), 0
        while first < len(mission):
            stop = mission.next_stop(first)
            planner.set_path(mission.points[max(first - 1, 0) : stop + 1])
            first = stop + 1
