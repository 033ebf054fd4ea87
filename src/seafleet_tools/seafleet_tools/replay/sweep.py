"""`--set KEY=A,B,C`: a replay for each combination of values, on all cores."""

import contextlib
import itertools
import math
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_core import Array, InputError
from seafleet_core.yaml_files import parse_yaml
from seafleet_logs import open_bag
from seafleet_tools.replay import results
from seafleet_tools.replay.files import RunFiles
from seafleet_tools.replay.fleet_replay import Plan, replay_fleet
from seafleet_tools.replay.vehicle_replay import Outcome

MAX_RUNS = 1000
_CURVE_POINTS = 2000
_POLL = 0.2  # s


@dataclass(frozen=True)
class Choices:
    values: Sequence[Any]


@dataclass(frozen=True)
class Job:
    bag: Path
    plan: Plan
    files: RunFiles


@dataclass(frozen=True)
class Run:
    data: dict[str, Any]  # what the same replay alone gives under --json, or {"error": why}
    curves: dict[str, Array] = field(default_factory=dict)  # by vehicle: time, east, north, error or NaN


def parse_value(text: str, where: str) -> Any:
    """Commas outside brackets and quotes part the values of a sweep: `[0, 0, 0],[1, 0, 0]` is two lists."""
    if "," not in text:
        return parse_yaml(text, where)
    values = parse_yaml(f"[{text}]", where)
    if not isinstance(values, list):
        raise InputError(f"{where}: expected values with commas between them, not {text}")
    return values[0] if len(values) == 1 else Choices(values)


def combinations(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The swept values of each run. Without a sweep there is one run, with none."""
    swept = {key: each.values for key, each in settings.items() if isinstance(each, Choices)}
    if (count := math.prod(map(len, swept.values()))) > MAX_RUNS:
        raise InputError(f"--set: these values make {count} runs; the most is {MAX_RUNS}")
    return [dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]


def run_jobs(jobs: Sequence[Job], processes: int, show: Callable[[Sequence[float]], None]) -> list[Run]:
    """`show` is called now and then with the fraction that is done of each job."""

    def show_in_turn(index: int, share: float) -> None:
        show([1.0] * index + [share] + [0.0] * (len(jobs) - index - 1))

    if processes == 1:
        return [_run(job, partial(show_in_turn, index)) for index, job in enumerate(jobs)]
    context = multiprocessing.get_context("spawn")
    done, cancelled = context.RawArray("d", len(jobs)), context.RawValue("b")
    pool = ProcessPoolExecutor(min(processes, len(jobs)), context, _start_worker, (done, cancelled))
    try:
        with _interrupts_held():
            futures = [pool.submit(_run_in_worker, index, job) for index, job in enumerate(jobs)]
        while wait(futures, _POLL).not_done:
            show([1.0 if future.done() else share for future, share in zip(futures, done[:], strict=True)])
        return [future.result() for future in futures]
    finally:
        cancelled.value = True
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers that start meanwhile inherit this for good, so only this process answers Ctrl-C."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


_shared: dict[str, Any] = {}  # in a worker


def _start_worker(done: Any, cancelled: Any) -> None:
    _shared.update(done=done, cancelled=cancelled)


def _run_in_worker(index: int, job: Job) -> Run:
    def progress(share: float) -> None:
        if _shared["cancelled"].value:
            raise KeyboardInterrupt
        _shared["done"][index] = share

    return _run(job, progress)


def _run(job: Job, progress: Callable[[float], None]) -> Run:
    """Values with which navigation never starts are a finding, and cost no other run."""
    try:
        with open_bag(job.bag) as bag:
            outcome = replay_fleet(bag, job.plan, progress)
    except InputError as error:
        return Run({"error": str(error)})
    job.files.write(outcome)
    curves = {name: _curve(each) for name, each in outcome.vehicles.items()}
    return Run(results.run_figures(job.plan, outcome, job.files), curves)


def _curve(outcome: Outcome) -> Array:
    track = outcome.score.estimate if outcome.score else outcome.best
    error = outcome.score.horizontal if outcome.score else np.full(len(track), np.nan)
    rows = np.column_stack([track.time - outcome.began, track.position[:, :2], error])
    return rows[:: math.ceil(len(rows) / _CURVE_POINTS)].copy()
