"""The path tracker: courses beside a unicycle MPC, a sweep of the lag, random boats, and speed."""

import time

import numpy as np
from matplotlib.figure import Figure

from benchmarks.mpc_peers import Ours, peers
from benchmarks.unicycle_mpc import UnicycleMpc
from support.mpc_oracle import problems_met, solve_with_ipopt
from support.tracking import COURSES, course, launch, random_boat, score, trial
from usv_control.simulation import AutopilotBoat, BoatSimulation, sail

CRUISE = 0.4
BOAT = AutopilotBoat(yaw_gain=1.1, yaw_lag=0.6, dead_time=0.4, sideslip_lag=0.6)
SCORE_COLUMNS = ("CTE RMS (m)", "CTE max (m)", "saturation", "reversals (Hz)", "duration ratio")


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def cells(result):
    duration = f"{result.duration_ratio:.2f}" if result.arrived else "did not arrive"
    errors = f"{result.cte_rms:.3f}", f"{result.cte_max:.2f}"
    return [*errors, f"{result.saturation:.0%}", f"{result.reversals_hz:.2f}", duration]


def beside_the_unicycle(out):
    figure = Figure(figsize=(10, 6), layout="constrained")
    axes = figure.subplot_mosaic([["straight", "turn", "eight"], ["steering"] * 3], height_ratios=[3, 2])
    rows = []
    for name in ("straight", "turn", "eight"):
        waypoints, start = course(name, CRUISE)
        axes[name].plot(*waypoints.T, "k--", linewidth=0.7)
        for label, color, steering in (
            ("unicycle MPC", "#d55e00", UnicycleMpc(waypoints, CRUISE)),
            ("Seafleet", "#0072b2", launch(waypoints, cruise_speed=CRUISE)[0]),
        ):
            track = sail(steering, BoatSimulation(BOAT, start), 350.0)
            rows.append([name, label, *cells(score(track, waypoints, CRUISE))])
            axes[name].plot(*track.position.T, color=color, linewidth=1.2)
            if name == "straight":
                axes["steering"].plot(track.time, track.yaw_rate, color=color, linewidth=1.0, label=label)
        axes[name].set(title=name, xlabel="east (m)", aspect="auto" if name == "straight" else "equal")
    axes["straight"].set(ylabel="north (m), stretched")
    axes["steering"].set(xlabel="time on the straight (s)", ylabel="commanded yaw rate (rad/s)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(out / "tracking.png", dpi=90)
    table(["course", "controller", *SCORE_COLUMNS], rows)


def sweep_of_the_lag():
    rows = []
    for lag in (0.05, 0.2, 0.4, 0.6, 1.0, 2.0):
        fixed, _ = trial("turn", 1.0, BOAT, mpc_tau_omega=lag, online_adaptation=False)
        learned, tracker = trial("turn", 1.0, BOAT, mpc_tau_omega=lag)
        errors = (f"{result.cte_rms:.3f} / {result.reversals_hz:.2f}" for result in (fixed, learned))
        rows.append([lag, *errors, f"{tracker.model.yaw_lag:.2f}"])
    table(["mpc_tau_omega (s)", "fixed: CTE RMS (m) / reversals (Hz)", "learning", "lag learned (s)"], rows)


def random_boats(count=10):
    rng, rows = np.random.default_rng(2026), []
    for name in COURSES:
        results = [trial(name, *random_boat(rng), seed)[0] for seed in range(count)]
        worst = (
            max(getattr(r, field) for r in results) for field in ("cte_max", "saturation", "reversals_hz")
        )
        good, mean = sum(result.good for result in results), np.mean([result.cte_rms for result in results])
        rows.append([name, f"{good} of {count}", f"{mean:.3f}", *(f"{value:.2f}" for value in worst)])
    header = ["course", "within limits", "mean CTE RMS (m)", "worst CTE (m)", "worst saturation"]
    table([*header, "worst reversals (Hz)"], rows)


def timed(function, *arguments):
    started = time.thread_time()
    result = function(*arguments)
    return result, time.thread_time() - started


def percentiles(seconds):
    return [f"{1e3 * value:.2f}" for value in np.percentile(seconds, [50, 99])]


def beside_other_solvers():
    """Every tick of six passages, three of which start facing away. Each peer's best setting counts."""
    rng, record = np.random.default_rng(1), []
    for index, name in enumerate(["hairpins", "eight", "turn"] * 2):
        cruise, boat = random_boat(rng)
        waypoints, (x, y, heading) = course(name, cruise)
        start = x, y, heading + 3.0 * (index % 2)
        record += problems_met(*launch(waypoints, boat, start, index, cruise_speed=cruise), 30.0)
    steps = len(record[0][1]) // 2
    solvers = {("real-time iteration", "condensed"): Ours(steps), **peers(steps)}
    results = {name: [] for name in solvers}
    for first in range(0, len(record), 50):  # in turns, so that all meet the same load
        for name, solver in solvers.items():
            for problem, guess, _ in record[first : first + 50]:
                solver.prepare(problem, guess)
                results[name].append(timed(solver.solve))
    exact = [solve_with_ipopt(problem, guess)[1] for problem, guess, _ in record[::5]]
    rows, ours = [], None
    for (solver, setting), outcomes in results.items():
        rates, seconds = np.array(outcomes).T
        ours = ours or np.median(seconds)
        error = f"{np.abs(rates[::5] - exact).max():.4f}"
        rows.append([solver, setting, *percentiles(seconds), f"{np.median(seconds) / ours:.1f}", error])
    table(["solver", "setting", "median (ms)", "p99 (ms)", "ratio", "worst yaw rate error (rad/s)"], rows)
    print(f"{len(record)} problems. Errors are from IPOPT at its default tolerance, on every fifth.\n")


def step_against_path_length():
    """The same first minute of a winding path of several lengths, a tick of each in turn."""
    runs = []
    for count in (100, 10_000, 100_000):
        east = np.arange(float(count))
        pair, planning = timed(launch, np.c_[east, 3.0 * np.sin(0.25 * east)], BOAT)
        runs.append((count, *pair, planning, []))
    for _ in range(600):
        for _, tracker, simulation, _, times in runs:
            command, seconds = timed(tracker.step, simulation.time, simulation.state())
            simulation.advance(command.speed, command.yaw_rate, 0.1)
            times.append(seconds)
    rows = [
        [f"{count:,}", *percentiles(times), f"{1e3 * planning:.0f}"] for count, _, _, planning, times in runs
    ]
    table(["waypoints", "step median (ms)", "step p99 (ms)", "set-up and planning (ms)"], rows)


def main(out):
    beside_the_unicycle(out)
    sweep_of_the_lag()
    random_boats()
    beside_other_solvers()
    step_against_path_length()
