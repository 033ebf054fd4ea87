"""Jobs on a Dask cluster, whose scheduler gives a lost worker's jobs to the others."""

import logging
import pickle
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from seafleet_core import InputError
from seafleet_tools.sweeps.jobs import POLL, Failure, Work, attempt

_CONNECT_TIME = 10.0  # s


def on_cluster(
    work: Work, jobs: Sequence[Any], common: Any, show: Callable[[Sequence[float]], None], address: str
) -> Iterator[tuple[int, Any]]:
    with _connect(address) as client:
        ended: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        # As a task's result, and not scattered, it can be made again if the workers that hold it are lost.
        shared = None if common is None else client.submit(pickle.loads, pickle.dumps(common), pure=False)
        # Within a partial, Dask does not look through a job for the keys of other tasks.
        futures = [client.submit(partial(attempt, work, job), shared, pure=False) for job in jobs]
        for index, future in enumerate(futures):
            future.add_done_callback(lambda future, index=index: ended.put((index, _product(future))))
        shares = [0.0] * len(jobs)
        while 0.0 in shares:
            try:
                index, product = ended.get(timeout=POLL)
            except queue.Empty:
                pass
            else:
                shares[index] = 1.0
                yield index, product
                futures[index].release()
            show(shares)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: pip install distributed") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # each `Failure` says it in a line
    try:
        client = Client(address, timeout=_CONNECT_TIME, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster {address}: no Dask scheduler answers there ({error})") from None
    try:
        client.wait_for_workers(1, timeout=6 * _CONNECT_TIME)
    except TimeoutError:
        client.close()
        raise InputError(f"--cluster {address}: the scheduler has no workers") from None
    return client


def _product(future: Any) -> Any:
    try:
        return future.result()
    except CancelledError:
        return Failure("the cluster cancelled it, or the connection to its scheduler was lost")
    except Exception as error:  # such as that it killed each worker that tried it
        return Failure(f"on the cluster, {type(error).__name__}: {error}")
