"""The steps of `seafleet tune` for a boat."""

import contextlib
import multiprocessing
import signal
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafleet_core import InputError
from seafleet_core.params import flatten
from seafleet_tools.boat_analysis import Analysis
from seafleet_tools.boat_tuning.search import search
from seafleet_tools.boat_tuning.trials import Course, Trial, check_course, run_trial, search_course
from seafleet_tools.boat_tuning.twin import twins
from seafleet_tools.output import Output
from usv_control import TrackerParams
from usv_control.params import MAX_DEAD_TIME, MAX_LAG, YAW_GAIN_RANGE
from usv_control.simulation import AutopilotBoat

_FROM_THE_LOG = ("cruise_speed", "max_angular_velocity")
_MODEL = {
    "mpc_yaw_gain": YAW_GAIN_RANGE,
    "mpc_tau_omega": (0.0, MAX_LAG),
    "mpc_dead_time": (0.0, MAX_DEAD_TIME),
    "mpc_tau_sideslip": (0.0, MAX_LAG),
    "mpc_tau_speed": (0.0, MAX_LAG),
}


@dataclass(frozen=True)
class Tuning:
    """`untuned` and `after` are on the check course, one trial a twin, with online adaptation off."""

    analysis: Analysis
    start: TrackerParams
    tuned: TrackerParams
    values: dict[str, Any]  # for the file: what was given, with the changes
    twins: dict[str, AutopilotBoat]
    course: Course
    untuned: list[Trial]
    after: list[Trial]
    warnings: list[str]


def tune_boat(
    analysis: Analysis,
    given: Mapping[str, Any],
    pinned: Mapping[str, Any],
    rounds: int,
    jobs: int,
    output: Output,
) -> Tuning:
    """`given` are the parameter file's values with `pinned`, which the tuning must leave, laid over them."""
    name, warnings = analysis.log.name, list(analysis.warnings)
    values = _logged_values(analysis, given) | dict(given)
    start, _ = TrackerParams.from_shared_file(values, name)
    fitted = start.updated(_fitted_model(analysis, warnings))
    boats, first = twins(analysis, fitted), fitted.updated(pinned)
    course, check = search_course(fitted), check_course(fitted)
    with _harbour(list(boats.values()), jobs) as harbour:
        tuned = search(
            first,
            lambda candidates: [_cost(trials) for trials in harbour.sail(candidates, course)],
            flatten(pinned),
            rounds,
            lambda done: output.progress(f"Searching: round {done + 1} of {rounds}", transient=True),
        )
        untuned, plain, after = harbour.sail([start, first, tuned], check)
    if _cost(plain) < _cost(after):
        tuned, after = first, plain
        warnings.append(
            "The weights that the search found did worse on a second course, so the given ones stay."
        )
    if _cost(untuned) < _cost(after):
        tuned, after = start, untuned
        warnings.append(
            "The given parameters did better on a second course than the tuned ones, so they stay."
        )
    if not all(trial.track.arrived for trial in after):
        warnings.append(
            "Even when tuned, a simulated boat did not finish its course. Try these values with care."
        )
    old, new = flatten(start.to_mapping()), flatten(tuned.to_mapping())
    values |= {key: value for key, value in new.items() if value != old[key] or key in _MODEL}
    return Tuning(analysis, start, tuned, values, boats, check, untuned, after, warnings)


def _logged_values(analysis: Analysis, given: Mapping[str, Any]) -> dict[str, Any]:
    """What the log says of its parameters. One that this tracker would refuse is left out."""
    log = analysis.log
    values: dict[str, Any] = {}
    stated = {key: round(value, 3) for key, value in log.settings.items()}
    stated.setdefault("max_angular_velocity", round(analysis.settings["max_angular_velocity"], 3))
    if "speed_command" in log.signals:
        stated.setdefault(
            "cruise_speed", round(float(np.percentile(log.while_steering("speed_command"), 95)), 2)
        )
    for key, value in sorted(stated.items()):
        with contextlib.suppress(InputError):
            values[key] = getattr(TrackerParams.from_mapping(values | {key: value}), key)
    for key in _FROM_THE_LOG:
        if key not in values and key not in given:
            raise InputError(f"{log.name}: the log does not tell {key}; give it with --config or --set")
    return values


def _fitted_model(analysis: Analysis, warnings: list[str]) -> dict[str, float]:
    response, drift, name = analysis.response, analysis.drift, analysis.log.name
    if response is None:
        raise InputError(f"{name}: too quiet to tune from: {analysis.too_quiet}; log some sharp turns")
    if response.gain < 0.0:
        raise InputError(f"{name}: the boat turns against its command; correct the sign before tuning")
    found = (response.gain, response.lag, response.delay, drift.sideslip_lag, drift.speed_lag)
    model = {}
    for (key, (low, high)), value in zip(_MODEL.items(), found, strict=True):
        if value is None:
            warnings.append(f"The log does not reveal {key}, which stays as it was.")
            continue
        model[key] = round(min(max(value, low), high), 2)
        if not low <= value <= high:
            warnings.append(
                f"{key} is {value:.2f} for this boat, beyond what the tracker takes ({model[key]:g})."
            )
    return model


def _cost(trials: Sequence[Trial]) -> float:
    return sum(trial.figures["cost"] for trial in trials) / len(trials)


class _Harbour:
    """Sails each candidate on all twins, once."""

    def __init__(self, boats: list[AutopilotBoat], pool: ProcessPoolExecutor | None) -> None:
        self._boats = boats
        self._map = pool.map if pool else map
        self._sailed: dict[tuple[TrackerParams, int], list[Trial]] = {}

    def sail(self, candidates: Sequence[TrackerParams], course: Course) -> list[list[Trial]]:
        keys = [(each.updated({"online_adaptation": False}), course.seed) for each in candidates]
        new = [key for key in dict.fromkeys(keys) if key not in self._sailed]
        tasks = [(params, boat, course) for params, _ in new for boat in self._boats]
        trials = iter(self._map(_run, tasks))
        self._sailed |= {key: [next(trials) for _ in self._boats] for key in new}
        return [self._sailed[key] for key in keys]


def _run(task: tuple[TrackerParams, AutopilotBoat, Course]) -> Trial:
    return run_trial(*task)


@contextlib.contextmanager
def _harbour(boats: list[AutopilotBoat], jobs: int) -> Iterator[_Harbour]:
    if jobs == 1:
        yield _Harbour(boats, None)
        return
    # Ctrl-C reaches the workers too; only this process is to answer it.
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield _Harbour(boats, pool)
    finally:
        pool.shutdown(cancel_futures=True)
