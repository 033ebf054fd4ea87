"""The allocator beside lsq_linear and a clipped pseudo-inverse, and a mission with a lost thruster."""

import time

import numpy as np
from scipy.optimize import lsq_linear

from seafleet_core import load_vehicle
from seafleet_tools.output import text_table
from support import CONFIG
from support.layouts import angle_deg, layout
from support.thruster_loop import AUV, sail_with_failure
from thruster_alloc import AllocatorParams, ThrustAllocator

DEMANDS = 1000
ROUNDS = 7


def demands(vehicle, rng):
    """In random directions, by turns at 10 to 100% and at 101 to 300% of what is within reach."""
    edge = ThrustAllocator(AllocatorParams(saturation="keep_direction"), vehicle)
    matrix = edge.actuation.matrix
    directions = rng.normal(size=(DEMANDS, 6)) * np.abs(matrix).sum(axis=1)
    shares = np.where(np.arange(DEMANDS) % 2, rng.uniform(1.01, 3, DEMANDS), rng.uniform(0.1, 1, DEMANDS))
    return np.array([matrix @ edge.allocate(1e4 * each) for each in directions]) * shares[:, None]


def compare(title, vehicle):
    qp = ThrustAllocator(AllocatorParams(), vehicle)
    matrix, low, high = qp.actuation.matrix, qp.min_thrust, qp.max_thrust
    inverse = np.linalg.pinv(matrix)

    def step(wrench):
        qp.set_wrench(0.0, wrench)
        return qp.step(0.0).thrust

    solvers = {
        "lsq_linear (bvls)": lambda wrench: lsq_linear(matrix, wrench, (low, high), method="bvls").x,
        "qp": qp.allocate,
        "qp, with watchdog and status": step,
        "qp, keep_direction": ThrustAllocator(AllocatorParams(saturation="keep_direction"), vehicle).allocate,
        "pseudo-inverse and clip": lambda wrench: np.clip(inverse @ wrench, low, high),
    }
    wanted = demands(vehicle, np.random.default_rng(0))
    seconds, thrusts = {name: [] for name in solvers}, {}
    for _ in range(ROUNDS):
        for name, solve in solvers.items():
            start = time.process_time()
            thrusts[name] = [solve(wrench) for wrench in wanted]
            seconds[name].append(time.process_time() - start)
    rows = []
    for name in solvers:
        achieved = np.array(thrusts[name]) @ matrix.T
        error = np.linalg.norm(achieved - wanted, axis=1) / np.linalg.norm(wanted, axis=1)
        turned = max(map(angle_deg, achieved, wanted))
        faster = np.median(np.divide(seconds["lsq_linear (bvls)"], seconds[name]))
        microseconds = 1e6 * np.median(seconds[name]) / DEMANDS
        rows.append([name, microseconds, faster, error[::2].max(), error[1::2].mean(), turned])
    header = [
        "µs a call",
        "times faster",
        "feasible: worst error",
        "infeasible: mean error",
        "worst turn (°)",
    ]
    print(text_table([title, *header], rows), end="\n\n")


def time_servos():
    rows, rng = [], np.random.default_rng(0)
    for name, size in (("torpedo_auv", [5, 0, 0, 0, 1, 1]), ("wamv_steered", [500, 0, 0, 0, 0, 1000])):
        allocator = ThrustAllocator(AllocatorParams(), load_vehicle(CONFIG / "vehicles" / f"{name}.yaml"))
        wanted, start = (rng.normal(size=(DEMANDS, 6)) + 3 * np.eye(6)[0]) * size, time.process_time()
        for tick, wrench in enumerate(wanted):
            allocator.set_wrench(0.1 * tick, wrench)
            allocator.step(0.1 * tick)
        rows.append([name, 1e6 * (time.process_time() - start) / DEMANDS])
    print(text_table(["with servos", "µs a tick"], rows), end="\n\n")


def main(out):
    compare("survey_auv", AUV)
    compare("8 random thrusters", layout(*np.random.default_rng(0).uniform(-0.5, 0.5, (8, 2, 3))))
    time_servos()
    rows = []
    for thruster in (None, *(each.name for each in AUV.thrusters)):
        arrived, cross_track, log = sail_with_failure(thruster)
        rows.append(
            [thruster or "none", arrived, log.t[-1], np.abs(cross_track).max(), np.abs(log.depth - 5).max()]
        )
    print(
        text_table(
            ["lost thruster", "arrived", "time (s)", "worst cross-track (m)", "worst depth error (m)"], rows
        )
    )
