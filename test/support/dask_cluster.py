"""A Dask cluster on loopback, with no dashboard. Its workers are processes, in a folder of their own."""

import contextlib
import os
import subprocess
import sys
from types import SimpleNamespace

import dask
from distributed import LocalCluster

from support import ROOT

_WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(sys.argv[1], nthreads=1, **options) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@contextlib.contextmanager
def dask_cluster(folder, workers=2):
    """Gives its `address`, its `workers` (each a Popen) and its `scheduler`."""
    home = folder / "dask_workers"
    home.mkdir()
    environment = os.environ | {
        "DASK_TEMPORARY_DIRECTORY": str(home),
        "DASK_DISTRIBUTED__WORKER__HTTP__ROUTES": "[]",
    }
    environment["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(ROOT / "test"), os.environ.get("PYTHONPATH")])
    )
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set({"distributed.scheduler.http.routes": []}))
        cluster = stack.enter_context(
            LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options)
        )
        command, processes = [sys.executable, "-c", _WORKER, cluster.scheduler_address], []
        for _ in range(workers):
            processes.append(stack.enter_context(subprocess.Popen(command, cwd=home, env=environment)))
            stack.callback(processes[-1].kill)
        cluster.wait_for_workers(workers, timeout=120)
        yield SimpleNamespace(
            address=cluster.scheduler_address, workers=processes, scheduler=cluster.scheduler
        )
