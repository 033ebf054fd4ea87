"""A plan as figures, as text and as a report with a map."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
import shapely

from seafleet_core import Array
from seafleet_mission.survey import Assignment, SurveyPlan
from seafleet_mission.survey.coverage import polygons_of
from seafleet_tools.output import text_table
from seafleet_tools.report import COLORS, Report, Series

FULL_COVERAGE = 0.99

_COLUMNS = {
    "role": "role",
    "lanes": "lanes",
    "length_m": "length (m)",
    "speed_m_s": "speed (m/s)",
    "time_s": "time (s)",
    "depth_m": "depth (m)",
    "altitude_m": "altitude (m)",
}
_EARLY = 0.85  # of the survey's time
_GREY, _RED = len(COLORS) - 1, 1


class PlanPages:
    def __init__(self, plan: SurveyPlan, drawn_area: float, notes: Sequence[str]) -> None:
        self._plan = plan
        self._coverage, self._missed = plan.coverage()
        self._vehicles = {name: _figures(each) for name, each in plan.assignments.items()}
        self._bearing = round(90.0 - math.degrees(plan.direction), 1) % 180.0
        self._duration = max(each.duration for each in plan.assignments.values())
        self.warnings = list(notes)
        if (outside := 1.0 - plan.survey.area.area / drawn_area) > 0.001:
            self.warnings.append(
                f"{outside:.1%} of the area is outside the fence or kept out, and is not counted."
            )
        if self._coverage < FULL_COVERAGE:
            self.warnings.append(
                f"{1.0 - self._coverage:.1%} of the area is not covered, since vehicles keep up to "
                f"{plan.margin:.3g} m from the fence and from holes. Widen the fence, or add a vehicle "
                "that can turn on the spot."
            )
        early = [
            name for name, each in plan.assignments.items() if 0.0 < each.duration < _EARLY * self._duration
        ]
        if early:
            self.warnings.append(f"{', '.join(early)} will finish early: the rest is out of reach for them.")
        if idle := [name for name, each in plan.assignments.items() if not each.mission]:
            self.warnings.append(
                f"No work for {', '.join(idle)}: the others finish before it would be there."
            )

    def data(self) -> dict[str, Any]:
        return {
            "area_m2": self._plan.survey.area.area,
            "coverage": self._coverage,
            "lane_bearing_deg": self._bearing,
            "time_s": self._duration,
            "vehicles": self._vehicles,
            "warnings": self.warnings,
        }

    def text(self) -> str:
        return "\n".join(
            [self._summary(), "", text_table(*self._table()), *(f"Warning: {x}" for x in self.warnings)]
        )

    def report(self) -> Report:
        report, plan = Report("Survey plan"), self._plan
        report.text(self._summary())
        for warning in self.warnings:
            report.warning(warning)
        report.table(*self._table())
        report.text("Times are for still water. The planner does not know the depth of the bed.")
        outlines: list[tuple[str, list[Any], Literal["line", "dashed", "area"], int]] = [
            ("area", polygons_of(plan.survey.area), "line", _GREY),
            ("fence", [plan.waters.boundary] if plan.waters.boundary else [], "dashed", _RED),
            ("keep-out", plan.waters.keep_out, "area", _RED),
            ("not covered", polygons_of(self._missed), "area", _GREY),
        ]
        series = [
            Series(name, *_outlines(shapes), style, color)
            for name, shapes, style, color in outlines
            if shapes
        ]
        for index, (name, each) in enumerate(plan.assignments.items()):
            east, north = np.transpose([each.craft.start, *each.mission.points])
            series.append(Series(name, east, north, "dotted" if each.craft.escorts else "line", index))
        east, north = np.transpose([each.craft.start for each in plan.assignments.values()])
        series.append(Series("starts", east, north, "markers", _GREY))
        report.chart("Map", "east (m)", "north (m)", series, equal_axes=True)
        return report

    def _summary(self) -> str:
        survey = self._plan.survey
        return (
            f"Lanes {survey.spacing:g} m apart, on a bearing of {self._bearing:.0f}°, cover "
            f"{self._coverage:.1%} of {survey.area.area / 1e4:.3g} ha in {self._duration / 60.0:.1f} min."
        )

    def _table(self) -> tuple[list[str], list[list[Any]]]:
        keys = [key for key in _COLUMNS if any(row[key] is not None for row in self._vehicles.values())]
        rows = [[name, *(row[key] for key in keys)] for name, row in self._vehicles.items()]
        return ["vehicle", *(_COLUMNS[key] for key in keys)], rows


def _figures(assignment: Assignment) -> dict[str, Any]:
    craft, mission = assignment.craft, assignment.mission
    approach = math.dist(craft.start, mission.points[0]) if craft.start and mission else 0.0
    return {
        "role": "idle" if not mission else "escort" if craft.escorts else "survey",
        "lanes": assignment.lanes,
        "length_m": approach + mission.length,
        "speed_m_s": craft.speed,
        "time_s": assignment.duration,
        "depth_m": craft.depth,
        "altitude_m": craft.altitude,
    }


def _outlines(polygons: Iterable[Any]) -> tuple[Array, Array]:
    """East and north, with NaN between the rings."""
    rings = shapely.get_rings(list(polygons))
    rows = np.vstack([row for ring in rings for row in (ring.coords, [[np.nan, np.nan]])])
    return rows[:, 0], rows[:, 1]
