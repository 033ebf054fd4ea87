"""A torpedo's whole stack on a lawnmower: on Fossen's own plant, and on Prestero's model in ours."""

import numpy as np

from seafleet_sim import Plant
from seafleet_tools.output import text_table
from support import fossen_remus
from support.torpedo_survey import CURRENT, START, sail_survey
from support.wrong_models import FILES, VEHICLES, thirty_percent_off

SPEEDS = (1.5, 1.0, 2.5)
WRONG_MODELS = 3
HEADER = ["plant", "m/s", "legs RMS", "worst", "depth RMS", "dive s", "overshoot", "loiter RMS", "errors"]


def surveys():
    """(title, the vehicle's name, plant, speed)"""
    for speed in SPEEDS:
        if fossen_remus.SOURCE.is_dir():
            yield "Fossen's remus100", "torpedo_auv", fossen_remus.FossenRemus(START, CURRENT), speed
        yield "Prestero's model", "prestero_remus", Plant(VEHICLES["prestero_remus"], START, CURRENT), speed
    for name in ("torpedo_auv", "prestero_remus"):
        for seed in range(WRONG_MODELS):
            actual = thirty_percent_off(VEHICLES[name], np.random.default_rng(seed))
            yield f"{name}, 30% off, seed {seed}", name, Plant(actual, START, CURRENT), SPEEDS[0]


def main(out):
    if not fossen_remus.SOURCE.is_dir():
        print("Fossen's plant is skipped: set SEAFLEET_FOSSEN to a checkout of PythonVehicleSimulator.\n")
    rows = [
        [title, speed, *sail_survey(out, FILES[name], plant, speed)]
        for title, name, plant, speed in surveys()
    ]
    print(text_table(HEADER, rows))
