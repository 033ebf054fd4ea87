"""A run's outcome, as figures, as words for the terminal, and as an exit status."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from seafleet_bringup import Fleet
from seafleet_bringup.formation import hull_radius
from seafleet_core.supervision import VehicleState
from seafleet_sim.surroundings import hull_size
from seafleet_sim.world import START_TIME
from seafleet_tools.fleet_run.ending import widest_turn
from seafleet_tools.fleet_run.gaps import Track, gaps_between
from seafleet_tools.fleet_run.record import VehicleRecord
from seafleet_tools.fleet_run.scoring import Score, score

CONTACT = 1  # the exit status of a run in which hulls touched
_FALSE_ARRIVAL = 10.0  # m

COLUMNS = {
    "completed": "completed",
    "arrival_s": "after (s)",
    "cte_rms_m": "cross-track RMS (m)",
    "position_rmse_m": "position RMSE (m)",
    "nees": "NEES",
    "state": "state",
}


class Outcome:
    def __init__(self, fleet: Fleet, records: Mapping[str, VehicleRecord]) -> None:
        self.fleet = fleet
        self.scores = {
            name: score(each, fleet.member(name).path, START_TIME, widest_turn(fleet.vehicles[name]))
            for name, each in records.items()
        }
        self.sim_time = round(
            float(max(each.truth[:, 0].max(initial=0.0) for each in self.scores.values())), 6
        )
        self.gaps = gaps_between({name: self._track(name) for name in records})
        self.coverage, self.missed = math.nan, None
        if survey := fleet.survey:
            tracks = [self.scores[name].truth[:, 1:3] for name in survey.vehicles]
            self.coverage, self.missed = survey.coverage(tracks)
        self.figures = {name: each.figures() | self._end_figures(name) for name, each in self.scores.items()}

    @property
    def exit_status(self) -> int:
        return CONTACT if self.gaps.contact else 0

    def data(self, wall_time: float) -> dict[str, Any]:
        return {
            "sim_time_s": self.sim_time,
            "wall_time_s": wall_time,
            "seed": self.fleet.file.simulation.seed,
            "least_gap_m": self.gaps.least,
            "coverage": self.coverage,
            "vehicles": self.figures,
        }

    def table(self) -> tuple[list[str], list[list[Any]]]:
        rows = [[name, *(figures[key] for key in COLUMNS)] for name, figures in self.figures.items()]
        return ["vehicle", *COLUMNS.values()], rows

    def troubles(self) -> Iterator[str]:
        """All that kept this from being a plain success, a sentence each."""
        if self.gaps.contact:
            yield self.gaps.words
        for name, each in self.scores.items():
            status, figures = each.record.status, self.figures[name]
            state = f"{figures['state']} ({status.reason})"
            if not each.completed:
                yield f"{name} did not arrive: {self._why_not(each, state)}"
            elif status.latched:
                yield f"{name} ended {state}."
            if each.error_at_arrival > _FALSE_ARRIVAL:
                yield f"{name} reported its arrival with a position error of {each.error_at_arrival:.0f} m."
            if figures.get("least_altitude_m", math.inf) <= 0.0:
                yield f"{name} touched the sea bed."

    def _why_not(self, each: Score, state: str) -> str:
        status = each.record.status
        complaints = "".join(
            f"\n  {part}: {text}"
            for part, text in each.record.complaints.items()
            if not (status.reason and status.reason in text) and text not in status.reason
        )
        if status.state is not VehicleState.ACTIVE:
            return f"it is {state}.{complaints}"
        limit = self.fleet.file.simulation.time_limit
        timed_out = self.sim_time >= limit - 0.15
        cause = f"the time limit of {limit:g} s ended the run" if timed_out else "the run was ended"
        return f"{cause} at {min(status.progress, 0.99):.0%} of its path.{complaints}"

    def _track(self, name: str) -> Track:
        height = hull_size(self.fleet.vehicles[name])[2]
        return Track(self.scores[name].truth, hull_radius(self.fleet, name), height)

    def _end_figures(self, name: str) -> dict[str, Any]:
        each, vehicle, bed = self.scores[name], self.fleet.vehicles[name], self.fleet.file.simulation.bed
        depths = (-each.truth[:, 3]).clip(min=0.0) * (vehicle.kind == "auv") + 0.0
        figures = {
            "state": each.record.status.state.name.lower(),
            "reason": each.record.status.reason,
            "max_depth_m": float(depths.max()) if len(depths) else math.nan,
            "final_depth_m": float(depths[-1]) if len(depths) else math.nan,
        }
        if bed.exists and vehicle.kind == "auv":
            altitudes = (bed.depth_at(east, north) + up for _, east, north, up in each.truth.tolist())
            figures["least_altitude_m"] = min(altitudes, default=math.nan) - 0.5 * hull_size(vehicle)[2]
        return figures
