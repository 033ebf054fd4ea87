"""`seafleet sim` on one core: its speed against real time, and its cost against the size of the fleet."""

import tempfile
import time
from pathlib import Path

import numpy as np

from seafleet_core.yaml_files import load_yaml
from seafleet_tools.output import text_table
from support import CONFIG
from support.command import seafleet_json
from support.fleets import write_fleet

SPACING = 100.0  # m between copies of the bundled fleet


def copies(folder, count):
    vehicles = {}
    for copy in range(count):
        shift = SPACING * np.array(divmod(copy, 4))
        for name, member in load_yaml(CONFIG / "fleet.yaml")["vehicles"].items():
            start = [*(shift + member["start"][:2]).tolist(), *member["start"][2:]]
            vehicles[f"{name}_{copy}"] = (name, {"start": start, "path": (shift + member["path"]).tolist()})
    return write_fleet(folder, vehicles)


def sail(count):
    """(simulated seconds, CPU seconds with the bag and the report, vehicles that completed)"""
    with tempfile.TemporaryDirectory() as folder:
        fleet, started = copies(Path(folder), count), time.process_time()
        result = seafleet_json("sim", fleet, "--out", folder)
        completed = sum(figures["completed"] for figures in result["vehicles"].values())
        return result["sim_time_s"], time.process_time() - started, completed


def main(out):
    runs = {5 * count: sail(count) for count in (1, 10)}
    base = runs[5][1] / runs[5][0]
    header = ("vehicles", "completed", "simulated s", "CPU s", "× real time", "cost against five")
    rows = [(size, done, sim, cpu, sim / cpu, cpu / sim / base) for size, (sim, cpu, done) in runs.items()]
    print(text_table(header, rows))
