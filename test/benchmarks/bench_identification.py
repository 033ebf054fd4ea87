"""Accuracy, coverage and cost of the identification methods, on simulated logs and on field data."""

import cmath
import itertools
import math
import time

import numpy as np
from scipy.optimize import least_squares

from seafleet_core import HorizontalModel
from seafleet_tools.identification.config import load_config
from seafleet_tools.identification.reading import read_runs
from seafleet_tools.output import text_table
from support import CONFIG
from support.experiments import runs_of_log, sail_experiment, vehicle_named
from support.field_data import DATA
from support.identification import (
    BOAT,
    covered,
    errors_percent,
    fully_actuated,
    measured,
    runs_of,
    sail,
    values_of,
)
from sysid import METHODS, IdentifyParams, Validation, identify, simulate, validate

SEEDS = 50
PEER_SEEDS = 5
SCORES = ["u, %", "v, %", "r, %", "drift, m"]


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def noise_free():
    stamps, force, state = sail(fully_actuated)
    runs = runs_of(stamps, force, state[:, 3:])
    rows = [(each, errors_percent(identify(runs, IdentifyParams(each)).model).max()) for each in METHODS]
    return text_table(["no noise, axis by axis", "worst error, %"], rows)


def noisy():
    cases = {
        "noise": ({}, 0.0),
        "3% outliers": ({}, 0.03),
        "lag and delay": ({"lag": 0.2, "delay": 0.15}, 0.0),
    }
    rows = []
    for method, (case, (response, outliers)) in itertools.product(("output_error", "joint"), cases.items()):
        stamps, force, state = sail(**response)
        logs = (runs_of(stamps, force, measured(state, seed, outliers=outliers)) for seed in range(SEEDS))
        fits = [identify(runs, IdentifyParams(method)) for runs in logs]
        coverage = 100.0 * np.mean([covered(each) for each in fits], axis=0)
        error = np.mean([errors_percent(each.model) for each in fits])
        rows.append((f"{method}, {case}", error, coverage.mean(), coverage.min()))
    return text_table([f"180 s, {SEEDS} seeds", "mean error, %", "coverage, %", "worst parameter's"], rows)


def textbook_grey_box(force, velocity):
    """Single shooting with least squares and finite differences, given the true start and a near guess."""

    def residuals(values):
        return (simulate(HorizontalModel(*values), np.zeros(6), force, 0.1)[:, 3:] - velocity).ravel()

    return HorizontalModel(*least_squares(residuals, 1.3 * values_of(BOAT), bounds=(1e-3, np.inf)).x)


def against_the_peer():
    rows = []
    for case, response, outliers in (
        ("noise", {}, 0.0),
        ("3% outliers", {}, 0.03),
        ("0.2 s lag", {"lag": 0.2}, 0.0),
    ):
        stamps, force, state = sail(**response)
        results = []
        for seed in range(PEER_SEEDS):
            velocity = measured(state, seed, outliers=outliers)
            found, ours = timed(identify, runs_of(stamps, force, velocity))
            model, theirs = timed(textbook_grey_box, force, velocity)
            results.append((errors_percent(found.model).mean(), errors_percent(model).mean(), ours / theirs))
        rows.append((case, *np.mean(results, axis=0)))
    return text_table([f"{PEER_SEEDS} seeds", "error, %", "textbook grey box, %", "CPU time ratio"], rows)


def scaling():
    stamps, force, state = sail(duration=6000.0)
    velocity = measured(state)

    def work(rows):
        return identify(runs_of(stamps[:rows], force[:rows], velocity[:rows], state[:rows, :3]))

    work(6000)  # builds the CasADi functions
    short, long = np.min([[timed(work, rows)[1] for rows in (6000, 60_000)] for _ in range(2)], axis=0)
    return text_table(["log", "CPU s", "ratio"], [("10 min", short, 1.0), ("100 min", long, long / short)])


def field_runs(name, pattern):
    config = load_config(CONFIG / "examples" / f"{name}.yaml", {})
    return [run for path in sorted((DATA / name).glob(pattern)) for run in read_runs(path, config, print)]


def scores(validation):
    return (*validation.fit_error_percent, validation.drift)


def vanttec(out):
    fitted, others = field_runs("vanttec", "fit/*.bag"), field_runs("vanttec", "validate/*.bag")
    methods = [each for each in METHODS if each != "decoupled"]
    validations = {each: validate(identify(fitted, IdentifyParams(each)), others) for each in methods}
    plot(validations["output_error"], out / "identification.png")
    rows = [(method, *scores(each)) for method, each in validations.items()]
    runs = fitted + others
    pairs = [
        scores(
            validate(identify([run for i, run in enumerate(runs) if i not in pair]), [runs[i] for i in pair])
        )
        for pair in itertools.combinations(range(len(runs)), 2)
    ]
    rows += [("any two runs held out: median", *np.median(pairs, axis=0)), ("worst", *np.max(pairs, axis=0))]
    seen = identify(runs).fit.comparisons
    pairs = [scores(Validation(pair)) for pair in itertools.combinations(seen, 2)]
    rows.append(("any two runs, all six fitted: median", *np.median(pairs, axis=0)))
    return text_table(["vanttec, validation", *SCORES], rows)


def blueboat():
    found, seconds = timed(identify, field_runs("blueboat", "*.csv"))
    doubtful = [name for name in BOAT.to_mapping() if found.parameters[name].status != "identified"]
    row = ("output_error", *scores(found.fit), seconds, " ".join(doubtful))
    return text_table(["blueboat, fit", *SCORES, "CPU s", "not identified"], [row])


def plot(validation, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9.0, 4.8), layout="constrained")
    grid = figure.subplots(3, len(validation.comparisons), sharex="col", sharey="row")
    for column, each in zip(grid.T, validation.comparisons, strict=True):
        for axis, axes in enumerate(column):
            axes.plot(each.run.time, each.measured[:, 3 + axis], color="#0072b2", label="measured")
            axes.plot(each.run.time, each.simulated[:, 3 + axis], color="#d55e00", label="simulated")
        column[-1].set_xlabel("Time, s")
    for axes, label in zip(grid[:, 0], ("u, m/s", "v, m/s", "r, rad/s"), strict=True):
        axes.set_ylabel(label)
    grid[0, 0].legend(frameon=False)
    figure.savefig(path, dpi=80)


def in_a_current():
    """The default experiment and fit on the simulator's plant, in currents from five sides."""
    currents = [0j, *(cmath.rect(speed, 0.3 + i * math.tau / 5) for speed in (0.2, 0.5) for i in range(5))]
    rows = []
    for name in ("catamaran", "otter"):
        vehicle, errors = vehicle_named(name), []
        for current in currents:
            log = sail_experiment(vehicle, (current.real, current.imag))[3]
            found = identify(runs_of_log(log)).recommended
            inertias = 100.0 * np.abs(values_of(found.model)[:3] / values_of(vehicle.model)[:3] - 1.0)
            errors.append([*inertias, abs(complex(*found.currents.get("boat", (0.0, 0.0))) - current)])
        rows.append([name, *np.max(errors, axis=0).tolist()])
    print(text_table(["worst of 11 currents", "m_u, %", "m_v, %", "I_r, %", "current, m/s"], rows))


def main(out):
    for table in (noise_free, noisy, against_the_peer, scaling):
        print(table(), end="\n\n", flush=True)
    if (DATA / "vanttec").exists() and (DATA / "blueboat").exists():
        print(vanttec(out), blueboat(), sep="\n\n")
    else:
        print(f"No field data in {DATA}; set SEAFLEET_DATA.")
    in_a_current()
