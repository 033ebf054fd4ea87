"""The fleet file that sails a plan: the user's own, with the plan's missions in it."""

import math
import os
from pathlib import Path
from typing import Any

from seafleet_bringup.fleet import FLEET_FORMAT
from seafleet_core.parameter_files import dump_parameter_file
from seafleet_core.params import merge
from seafleet_core.yaml_files import dump_yaml
from seafleet_mission.entries import fence_entry
from seafleet_mission.survey import Assignment, SurveyPlan
from seafleet_tools.survey_plan.inputs import Inputs

FLEET_FILE, SETTINGS_FILE = "fleet.yaml", "settings.yaml"

_MISSION_KEYS = ("path", "speed", "depth", "altitude", "repeat", "return_home")
_SPARE_TIME = 120.0  # s, on top of half as long again as planned


def fleet_files(inputs: Inputs, plan: SurveyPlan, folder: Path) -> dict[str, str]:
    """Their texts by name: the fleet file, and the vehicles' own `--set` values if there are any."""
    fleet, files = inputs.fleet, {}
    content = {key: value for key, value in inputs.content.items() if value is not None}
    own = {f"/{vehicle}/{node}": values for (vehicle, node), values in fleet.overrides.items() if vehicle}
    if own:
        files[SETTINGS_FILE] = dump_parameter_file(own)
    if shared := {node: values for (vehicle, node), values in fleet.overrides.items() if not vehicle}:
        content["parameters"] = merge(content.get("parameters") or {}, shared)

    def reference(file: str) -> str:
        """Relative where the plan lies within the fleet's folder, so that the two can be copied together."""
        path, here = fleet.resolve(file).resolve(), folder.resolve()
        return os.path.relpath(path, here) if here.is_relative_to(fleet.path.parent.resolve()) else str(path)

    content["vehicles"] = dict(content["vehicles"])
    for name, entry in content["vehicles"].items():
        member = fleet.member(name)
        entry = {key: value for key, value in entry.items() if key not in _MISSION_KEYS}
        entry |= {"vehicle": reference(member.vehicle), "params": [*map(reference, member.params), *files]}
        if assignment := plan.assignments.get(name):
            vehicle = fleet.vehicles[name]
            afloat = -0.5 * vehicle.body.size[2] if vehicle.kind == "auv" and vehicle.body else 0.0
            entry |= _mission_keys(assignment, member.start if "start" in entry else None, afloat)
        content["vehicles"][name] = entry

    if fence := fence_entry(plan.waters):
        content["fence"] = _rounded(fence)
    if sum(vehicle.kind == "usv" for vehicle in fleet.vehicles.values()) > 1:
        content.setdefault("separation", {})
    assignments = [each for each in plan.assignments.values() if each.mission]
    longest = max(each.duration for each in assignments)
    time_limit = max(fleet.file.simulation.time_limit, math.ceil(1.5 * longest + _SPARE_TIME))
    content["simulation"] = {**(content.get("simulation") or {}), "time_limit": time_limit}
    farthest = max(math.dist(each.craft.start or (0, 0), each.mission.points[0]) for each in assignments)
    if farthest > 0.8 * fleet.file.max_start_distance:
        content["max_start_distance"] = math.ceil(farthest + fleet.file.max_start_distance)
    content["survey"] = _rounded({key: value for key, value in plan.survey.to_mapping().items() if value})
    header = "# Written by `seafleet plan`. Positions are metres east and north of the datum.\n"
    return {FLEET_FILE: header + dump_yaml({"format_version": FLEET_FORMAT, **content}), **files}


def _mission_keys(assignment: Assignment, given: tuple[float, ...] | None, afloat: float) -> dict[str, Any]:
    craft, mission = assignment.craft, assignment.mission
    assert craft.start is not None
    keys: dict[str, Any] = {}
    if given is None or given[:2] != craft.start:
        east, north = craft.start
        ahead = mission.points[0] if mission else craft.start
        yaw = math.degrees(math.atan2(ahead[1] - north, ahead[0] - east))
        keys["start"] = _rounded([east, north, afloat, round(yaw)])
    if mission:
        legs = {"speed": craft.speed, "depth": craft.depth, "altitude": craft.altitude}
        keys |= {key: value for key, value in legs.items() if value is not None}
        keys["path"] = [
            list(each.point)
            if each.vertical == (craft.depth, craft.altitude)
            else {"east": each.east, "north": each.north, "depth": each.depth}
            for each in mission.waypoints
        ]
    return keys


def _rounded(value: Any) -> Any:
    """To a millimetre."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 3) + 0.0 if isinstance(value, float) else value
