"""Step responses with default parameters: over sizes of vehicle, and with a wrong model in a current."""

import time

import numpy as np

from seafleet_tools.output import text_table
from support.thruster_loop import AUV, CATAMARAN, ThrusterLoop, scaled
from support.wrong_models import VEHICLES, steadiness

TRIALS = 40


def step_response(log, values, start, goal):
    """Seconds until it stays within 5% of the step, and the overshoot in percent."""
    error = (values - goal) / (goal - start)
    return log.t[np.flatnonzero(np.abs(error) > 0.05)[-1] + 1] - log.t[0] + 0.1, max(
        0.0, round(100 * error.max(), 1)
    )


def steps(vehicle, length):
    pace, loop = length**0.5, ThrusterLoop(scaled(vehicle, length), depth=20.0)
    speed = loop.run(15 * pace, u=pace)
    turn = loop.run(15 * pace, u=pace, r=0.2 / pace)
    row = [*step_response(speed, speed.u, 0.0, pace), *step_response(turn, turn.r, 0.0, 0.2 / pace)]
    if vehicle.kind == "usv":
        return [*row, None, None]
    loop.controller.set_depth(22.0)
    dive = loop.run(20 * pace, u=pace)
    return [*row, *step_response(dive, dive.depth, 20.0, 22.0)]


def wrong_models(name):
    runs = [steadiness(VEHICLES[name], seed) for seed in range(TRIALS)]
    return [name, sum(run.swings for run in runs), *np.max(runs, axis=0)[:3]]


def main(out):
    vehicles = (CATAMARAN, AUV)
    header = [f"{axis}: {figure}" for axis in ("speed", "yaw rate", "depth") for figure in ("s", "over %")]
    rows = [
        [f"{each.name} × {length:g}", *steps(each, length)] for each in vehicles for length in (0.5, 1, 8)
    ]
    print(text_table(["vehicle", *header], rows), end="\n\n")

    header = [f"{TRIALS} vehicles 30% off, 1.8 m/s", "swing", "worst yaw rate", "pitch rate", "depth"]
    print(text_table(header, [wrong_models(name) for name in VEHICLES]), end="\n\n")

    start = time.process_time()
    ThrusterLoop(AUV).run(100, u=1.0, r=0.1)
    print(f"AUV at 10 Hz, plant included: {10 * (time.process_time() - start):.1f} ms of CPU a second")
