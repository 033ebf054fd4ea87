"""The parameters of the mission node."""

from dataclasses import dataclass
from typing import Any

from seafleet_core import Datum, InputError, Params, param
from seafleet_core.waters import WatersParams
from seafleet_mission.drawing import located
from seafleet_mission.mission import Mission, Waypoint

_KEEP_DEPTH = -1.0


def _per_waypoint(unit: str, description: str) -> Any:
    return param((), unit, f"For each waypoint, or empty: {description}.", live=False)


@dataclass(frozen=True)
class MissionParams(Params):
    waypoints: tuple[float, ...] = param((), "m", "East and north of each in turn.", live=False)
    depth: float | None = param(None, "m", "Of the legs that have none.", low=0.0, live=False)
    state_file: str = param("", "", "Progress, from which a restarted node resumes.", live=False)
    datum: Datum = param(Datum(), "", "Origin of the waypoints.")

    speeds: tuple[float, ...] = _per_waypoint("m/s", "the speed of its leg; 0 for cruise_speed")
    depths: tuple[float, ...] = _per_waypoint("m", "the depth of its leg; negative for none")
    altitudes: tuple[float, ...] = _per_waypoint("m", "the altitude of its leg; 0 for none")
    waits: tuple[float, ...] = _per_waypoint("s", "the time to stay there")
    fixes: tuple[int, ...] = param((), "", "Waypoints, from 0, at which to surface for a fix.", live=False)
    mission_name: str = param("", "", "Shown in mission/status.", live=False)

    min_altitude: float = param(2.0, "m", "Least height over the bed, on every leg.", low=0.0)
    altitude_timeout: float = param(2.0, "s", "Without an altitude for this long, the bed is lost.", low=0.1)
    climb_rate: float = param(
        0.3, "m/s", "It slows for a slope that it would have to climb faster.", low=0.001
    )
    fix_time: float = param(10.0, "s", "Time at the surface with fixes, before it dives again.", low=0.0)
    fix_timeout: float = param(120.0, "s", "Without a fix for this long, the mission ends.", low=1.0)

    fence: WatersParams = param(WatersParams(), "", "A mission that leaves it is refused.")
    depth_limit: float | None = param(None, "m", "A loaded mission with a deeper leg is refused.", low=0.0)
    max_start_distance: float | None = param(
        None, "m", "A mission that begins farther away is refused. If set, it waits for a position.", low=1.0
    )
    fix_topic: str = param(
        "gnss/fix", "", "NavSatFix; the position too, if there is no odom/global.", live=False
    )
    supervised: bool = param(False, "", "Waits do not run without the supervisor's permit.", live=False)

    def check(self) -> None:
        if len(self.waypoints) % 2:
            raise InputError("waypoints must have two values for each point")
        count = len(self.waypoints) // 2
        for name in ("speeds", "depths", "altitudes", "waits"):
            if len(getattr(self, name)) not in (0, count):
                raise InputError(f"{name} must be empty, or have one value for each of the {count} waypoints")
        if not all(0 <= index < count for index in self.fixes):
            raise InputError(f"fixes must be indices of the {count} waypoints")

    @property
    def points(self) -> list[tuple[float, float]]:
        return list(zip(self.waypoints[::2], self.waypoints[1::2], strict=True))

    def mission(self) -> Mission:
        count, fixes, waypoints = len(self.waypoints) // 2, set(self.fixes), []
        speeds, altitudes, waits = (
            each or (0.0,) * count for each in (self.speeds, self.altitudes, self.waits)
        )
        for index, (point, given) in enumerate(
            zip(self.points, self.depths or (_KEEP_DEPTH,) * count, strict=True)
        ):
            depth = given if given >= 0.0 else None if altitudes[index] else self.depth
            with located(f"waypoint {index + 1}"):
                leg = speeds[index] or None, depth, altitudes[index] or None
                waypoints.append(Waypoint(*point, *leg, waits[index], index in fixes))
        return Mission(tuple(waypoints), self.mission_name)


def mission_values(mission: Mission) -> dict[str, Any]:
    """The values of `MissionParams` that give this mission. One that is plain is written as plain."""
    waypoints = mission.waypoints
    values: dict[str, Any] = {"waypoints": [value for point in mission.points for value in point]}
    lists = {
        "speeds": [each.speed or 0.0 for each in waypoints],
        "altitudes": [each.altitude or 0.0 for each in waypoints],
        "waits": [each.wait for each in waypoints],
    }
    values |= {name: column for name, column in lists.items() if any(column)}
    if fixes := [index for index, each in enumerate(waypoints) if each.fix]:
        values["fixes"] = fixes
    if len({each.depth for each in waypoints}) == 1 and "altitudes" not in values:
        values["depth"] = waypoints[0].depth
    elif waypoints:
        values["depths"] = [_KEEP_DEPTH if each.depth is None else each.depth for each in waypoints]
    return values | ({"mission_name": mission.name} if mission.name else {})
