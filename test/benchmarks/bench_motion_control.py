"""Step responses with default parameters: over sizes of vehicle, and with a wrong model in a current."""

import time

import numpy as np

from seafleet_tools.output import text_table
from support.thruster_loop import AUV, CATAMARAN, ThrusterLoop, scaled, unlike

TRIALS = 20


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


def wrong_model(vehicle, speed, seed):
    """Worst errors of speed, yaw rate and depth in the last 10 s of a run with a turn and a dive."""
    rng = np.random.default_rng(seed)
    loop = ThrusterLoop(vehicle, unlike(vehicle, lambda _: rng.uniform(0.7, 1.3)), current=(0.2, -0.2))
    loop.controller.set_depth(6.0)
    loop.run(10, u=speed, r=0.2)
    end = loop.run(25, u=speed)[-100:]
    depth = np.abs(end.depth - 6.0).max() if vehicle.kind == "auv" else np.nan
    return np.abs(end.u - speed).max(), np.abs(end.r).max(), depth


def main(out):
    vehicles = (CATAMARAN, AUV)
    header = [f"{axis}: {figure}" for axis in ("speed", "yaw rate", "depth") for figure in ("s", "over %")]
    rows = [
        [f"{each.name} × {length:g}", *steps(each, length)] for each in vehicles for length in (0.5, 1, 8)
    ]
    print(text_table(["vehicle", *header], rows), end="\n\n")

    rows = []
    for vehicle in vehicles:
        for speed in (1.0, 1.5):
            errors = np.array([wrong_model(vehicle, speed, seed) for seed in range(TRIALS)])
            rows.append(
                [f"{vehicle.name}, {speed:g} m/s", *np.c_[np.median(errors, 0), errors.max(0)].ravel()]
            )
    header = [f"{axis}: {figure}" for axis in ("m/s", "rad/s", "m") for figure in ("median", "worst")]
    print(text_table(["model wrong by up to 30%", *header], rows), end="\n\n")

    start = time.process_time()
    ThrusterLoop(AUV).run(100, u=1.0, r=0.1)
    print(f"AUV at 10 Hz, plant included: {10 * (time.process_time() - start):.1f} ms of CPU a second")
