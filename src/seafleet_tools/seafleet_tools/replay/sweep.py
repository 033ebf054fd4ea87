"""A replay for each combination of swept values, on all cores or on a cluster."""

import contextlib
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from seafleet_core import Array, InputError
from seafleet_logs import Bag
from seafleet_tools.replay import results
from seafleet_tools.replay.files import RunFiles
from seafleet_tools.replay.fleet_replay import Plan, replay_fleet
from seafleet_tools.replay.trajectory import Trajectory
from seafleet_tools.replay.vehicle_replay import Outcome
from seafleet_tools.sweeps import Failure, share_out

MAX_SENT_BYTES = 1_000_000_000
_CURVE_POINTS = 2000


@dataclass(frozen=True)
class Job:
    plan: Plan
    files: RunFiles


@dataclass(frozen=True)
class Run:
    data: dict[str, Any]  # what the same replay alone gives under --json, or {"error": why}
    curves: dict[str, Array] = field(default_factory=dict)  # by vehicle: time, east, north, error or NaN


@dataclass(frozen=True)
class _Log:
    """Where a worker finds the bag: on this machine's disk, or in `contents`, by file name."""

    name: Path
    source: Path
    contents: dict[str, bytes]

    @classmethod
    def of(cls, bag: Bag, is_sent: bool) -> "_Log":
        if is_sent and (size := sum(each.stat().st_size for each in bag.files)) > MAX_SENT_BYTES:
            limit = f"the limit of {MAX_SENT_BYTES / 1e6:g} MB for --cluster"
            raise InputError(f"{bag.path}: {size / 1e6:.0f} MB is over {limit}")
        return cls(bag.path, bag.source, {each.name: each.read_bytes() for each in bag.files if is_sent})

    @contextlib.contextmanager
    def open(self) -> Iterator[Bag]:
        with tempfile.TemporaryDirectory() as folder:
            source = self.source
            for name, data in self.contents.items():
                Path(folder, name).write_bytes(data)
                source = Path(folder, name if len(self.contents) == 1 else "")
            with Bag(source, self.name) as bag:
                yield bag


def run_jobs(
    bag: Bag,
    jobs: Sequence[Job],
    show: Callable[[Sequence[float]], None],
    processes: int | None,
    cluster: str | None,
) -> list[Run]:
    """`show` gets the fraction that is done of each job, now and then. This process writes the files."""
    runs: dict[int, Run] = {}
    sent = [Job(each.plan.self_contained(), each.files) for each in jobs]
    with contextlib.closing(
        share_out(_run, sent, show, processes, cluster, _Log.of(bag, bool(cluster)))
    ) as ended:
        for index, product in ended:
            if isinstance(product, Failure):  # values with which navigation never starts are a finding
                runs[index] = Run({"error": product.cause})
            else:
                runs[index], tracks = product
                jobs[index].files.write(tracks)
    return [runs[index] for index in range(len(jobs))]


def _run(job: Job, progress: Callable[[float], None], log: _Log) -> tuple[Run, dict[str, Trajectory]]:
    with log.open() as bag:
        outcome = replay_fleet(bag, job.plan, progress)
    curves = {name: _curve(each) for name, each in outcome.vehicles.items()}
    return Run(results.run_figures(job.plan, outcome, job.files), curves), outcome.tracks


def _curve(outcome: Outcome) -> Array:
    track = outcome.score.estimate if outcome.score else outcome.best
    error = outcome.score.horizontal if outcome.score else np.full(len(track), np.nan)
    rows = np.column_stack([track.time - outcome.began, track.position[:, :2], error])
    return rows[:: math.ceil(len(rows) / _CURVE_POINTS)].copy()
