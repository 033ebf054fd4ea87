"""Jobs shared out over this machine's cores, or over a Dask cluster."""

import argparse
import os
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from seafleet_core import InputError
from seafleet_tools.sweeps.cluster import on_cluster
from seafleet_tools.sweeps.jobs import Failure, attempt
from seafleet_tools.sweeps.processes import in_processes

Product = TypeVar("Product")


def add_pool_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="runs at a time; default: one for each core")
    where.add_argument(
        "--cluster", metavar="ADDRESS", help="share the runs over this Dask scheduler's workers"
    )


def share_out(
    work: Callable[..., Product],
    jobs: Sequence[Any],
    show: Callable[[Sequence[float]], None],
    processes: int | None = None,
    cluster: str | None = None,
    common: Any = None,
) -> Generator[tuple[int, Product | Failure], None, None]:
    """Yields (index, `work(job, progress)`) as each job ends. A job that raises or dies is a `Failure`.

    `work` is a module's function, and all that it needs is in the job: a cluster's workers have no shared
    disk. It calls `progress` often with the share that it has done. `show` gets those shares now and
    then, and may raise `KeyboardInterrupt` to end all jobs. Close the generator if you leave it early.
    Large data that are `common` to all jobs go to each worker once, and to `work` as a third argument.
    """
    if processes is not None and processes < 1:
        raise InputError(f"--jobs must be at least 1, not {processes}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    processes = min(processes or cores, len(jobs))
    if cluster:
        yield from on_cluster(work, jobs, common, show, cluster)
    elif processes > 1:
        yield from in_processes(work, jobs, common, show, processes)
    else:
        shares = [0.0] * len(jobs)

        def progress(share: float) -> None:
            shares[index] = share
            show(shares)

        for index, job in enumerate(jobs):
            yield index, attempt(work, job, common, progress)
            shares[index] = 1.0
