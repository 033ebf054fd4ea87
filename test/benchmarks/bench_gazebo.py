"""The exported models in a real Gazebo server, against the built-in simulator."""

import math
from pathlib import Path

import numpy as np

from seafleet_core.actuation import Actuation
from seafleet_core.frames import rpy_from_rot
from seafleet_tools.output import text_table
from support.gazebo_server import ABSENT, has_gazebo
from support.gazebo_trials import run_trials, through_water

COMPARED = [
    ("ahead", "u", 0),
    ("spin", "r", 5),
    ("turn", "u", 0),
    ("turn", "v", 1),
    ("turn", "r", 5),
    ("dive", "w", 2),
]


def main(out: Path) -> None:
    if not has_gazebo():
        print(f"Skipped: it {ABSENT}.")
        return
    trials, _ = run_trials(out)
    header = ["vehicle", "z at rest (m)", "built-in", "tilt (deg)", "hover drift (m/s)", "worst error in B"]
    print(text_table(header, map(_at_rest, trials.values())), end="\n\n")
    rows = []
    for trial in trials.values():
        for manoeuvre, symbol, axis in COMPARED:
            ours, theirs = (float(through_water(state)[axis]) for state in trial.ends[manoeuvre][::-1])
            if abs(ours) > 0.01:
                rows.append([trial.name, f"{manoeuvre} {symbol}", theirs, ours, f"{theirs / ours - 1:+.1%}"])
    print(text_table(["vehicle", "steady", "Gazebo", "built-in", "difference"], rows))


def _at_rest(trial):
    theirs, ours = trial.ends["float"]
    tilt = math.degrees(math.hypot(*rpy_from_rot(theirs.rot_world_body)[:2]))
    error = None
    if trial.pulses:
        actuation = Actuation(trial.vehicle)
        error = np.abs(np.transpose(list(trial.pulses.values())) - actuation.matrix)[
            actuation.free_axes
        ].max()
    drift = abs(through_water(trial.ends["hover"][0])[2])
    return [trial.name, *(f"{x:.3f}" for x in (theirs.position[2], ours.position[2], tilt, drift)), error]
