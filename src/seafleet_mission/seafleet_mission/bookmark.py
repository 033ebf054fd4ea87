"""What a vehicle remembers of its mission, so that it resumes after a restart."""

import json
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from seafleet_core import InputError, Params
from seafleet_core.state_file import StateFile
from seafleet_mission.mission import Mission
from seafleet_mission.params import MissionParams, mission_values

_FORMAT = 2  # version 1 had no loaded missions, and kept the mission's own depth in `depth`


@dataclass(frozen=True)
class Progress(Params):
    plan: int  # a checksum of the parameters, by which another launch's progress is not taken for this one's
    depth: float | None = None  # an operator's, which takes the place of the mission's
    first_sent: int | None = None  # the waypoint with which the tracker's path begins
    path_id: int | None = None  # the tracker's number for that path
    next_waypoint: int = 0
    ended: str = ""  # why the path must not be sent again
    loaded: int = 0  # the checksum of a mission that has replaced that of the parameters
    loads: int = 0


class Bookmark:
    """The mission and the progress in it. A mission that was loaded has a file of its own, written once."""

    def __init__(self, params: MissionParams) -> None:
        self.mission = params.mission()
        self.progress = Progress(_launch_checksum(params, self.mission))
        path = Path(params.state_file)
        self._files = [StateFile(path), StateFile(f"{path}.loaded")] if params.state_file else []
        if self._files:
            try:
                self._read(params)
            except (InputError, KeyError):
                self.progress = replace(self.progress, ended=f"its progress in {path} cannot be read")

    def update(self, **changes: Any) -> None:
        if any(getattr(self.progress, key) != value for key, value in changes.items()):
            self.progress = replace(self.progress, **changes)
            if self._files:
                self._files[0].write({"format_version": _FORMAT, **self.progress.to_mapping()})

    def begin(self, mission: Mission) -> None:
        self.mission, before = mission, self.progress
        if self._files:
            self._files[1].write({"format_version": _FORMAT, **mission_values(mission)})
        self.update(**Progress(before.plan, loaded=mission.checksum, loads=before.loads + 1).to_mapping())

    @property
    def problem(self) -> str:
        return next((file.problem for file in self._files if file.problem), "")

    def flush(self) -> None:
        for file in self._files:
            file.flush()

    def _read(self, params: MissionParams) -> None:
        if (content := self._files[0].read()) is None:
            return
        version = content.pop("format_version")
        if version not in (1, _FORMAT):
            raise InputError("its version is not known")
        progress = Progress.from_mapping(content)
        if progress.plan != self.progress.plan:
            return
        if version == 1 and progress.depth == params.depth:
            progress = replace(progress, depth=None)
        if progress.loaded:
            values = self._files[1].read() or {}
            del values["format_version"]
            mission = MissionParams.from_mapping(values).mission()
            if mission.checksum != progress.loaded:
                raise InputError("the two files are not of the same mission")
            self.mission = mission
        if not 0 <= progress.next_waypoint <= len(self.mission):
            raise InputError("it is not of this mission")
        self.progress = progress


def _launch_checksum(params: MissionParams, mission: Mission) -> int:
    """For a mission that version 1 could hold, it is version 1's."""
    plan: list[Any] = [params.waypoints, params.depth, params.datum.to_mapping()]
    if params.speeds or params.depths or params.altitudes or params.waits or params.fixes:
        plan.append(mission.checksum)
    return zlib.crc32(json.dumps(plan).encode())
