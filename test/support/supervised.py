"""A few vehicles' `Onboard`s in the built-in sea, with a log of what each did."""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

from seafleet_bringup import Deployment, Onboard, load_fleet
from seafleet_core import topics
from seafleet_core.supervision import VehicleState
from seafleet_core.yaml_files import dump_yaml
from seafleet_tools.fleet_run.in_process import FleetRun
from support import CONFIG

AUV, BOAT = "auv_01", "usv_01"
_MEMBERS = {
    AUV: {"vehicle": "survey_auv", "start": [0, 0, -0.15, 0], "path": [[0, 0], [200, 0]], "depth": 3},
    BOAT: {"vehicle": "catamaran", "start": [0, 10, 0, 0], "path": [[0, 10], [200, 10]]},
}


class Tick(NamedTuple):
    time: float
    state: VehicleState
    east: float
    north: float
    depth: float
    thrust: float  # the largest command


def write_fleet(folder, members, events=(), supervisor=None, **sections):
    """`members` maps AUV or BOAT to what to change in its entry."""
    vehicles = {}
    for name, changes in members.items():
        entry = _MEMBERS[name] | changes
        file = entry["vehicle"]
        vehicles[name] = entry | {
            "vehicle": str(CONFIG / "vehicles" / f"{file}.yaml" if "/" not in file else file)
        }
    content = {"datum": {"latitude": 43.5, "longitude": 16.2}, "vehicles": vehicles, **sections}
    content["simulation"] = {"events": list(events), **sections.get("simulation", {})}
    content["parameters"] = {"supervisor_node": supervisor or {}, **sections.get("parameters", {})}
    (folder / "fleet.yaml").write_text(dump_yaml(content))
    return folder / "fleet.yaml"


class Voyage(FleetRun):
    def __init__(self, fleet_file, state_directory=None, mission=True):
        self.fleet = load_fleet(fleet_file)
        super().__init__(self.fleet)
        self._deployment = Deployment(True, True, mission, state_directory=state_directory)
        self.log, self.reports = defaultdict(list), []
        self._commands = {}
        for name in self.fleet.vehicles:
            self.restart(name)

    def restart(self, name):
        self.onboard[name].close()
        self.onboard[name] = Onboard(self.fleet, name, self._deployment, partial(self._listen, name))
        self._stages = [onboard.step for onboard in self.onboard.values()]

    @property
    def time(self):
        return self.elapsed

    def sail(self, seconds, until=lambda: False):
        end = self.time + seconds - 1e-6
        while self.time < end and not until():
            self.step()
            for name, onboard in self.onboard.items():
                east, north, up = self.world.plants[name].truth.position.tolist()
                most = max(map(abs, self._commands[name]))
                self.log[name].append(Tick(self.time, onboard.status.state, east, north, -up, most))
        return self

    def sail_until(self, condition, limit):
        self.sail(limit, condition)
        said = {name: (each.status.state.name, each.status.reason) for name, each in self.onboard.items()}
        assert condition(), f"not within {limit} s: {said}, {[log[-1] for log in self.log.values()]}"
        return self.time

    def first(self, name, state):
        return next(tick for tick in self.log[name] if tick.state is state)

    def _listen(self, name, topic, value):
        self._note(name, topic, value)
        if topic == topics.ACOUSTIC_STATUS:
            self.reports.append(value)
        elif topic == topics.ALLOCATION_STATUS:
            self._commands[name] = value.commands.values()
        elif topic == topics.CMD_VEL and self.fleet.vehicles[name].autopilot:
            self._commands[name] = value[1]
