"""Jobs in worker processes on this machine."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from seafleet_tools.sweeps.jobs import POLL, Failure, Work, attempt

_shared: dict[str, Any] = {}  # in a worker


def in_processes(
    work: Work, jobs: Sequence[Any], common: Any, show: Callable[[Sequence[float]], None], processes: int
) -> Iterator[tuple[int, Any]]:
    """Each worker is a pool of its own, since a pool fails all its jobs when one process dies."""
    context = multiprocessing.get_context("spawn")
    shares, cancelled = context.RawArray("d", len(jobs)), context.RawValue("b")
    start = _start, (shares, cancelled, common)
    waiting, retried = deque(range(len(jobs))), set()
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[Any], tuple[int, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                worker = idle.pop() if idle else ProcessPoolExecutor(1, context, *start)
                with _interrupts_held(), contextlib.suppress(BrokenProcessPool):
                    future = worker.submit(_run, work, waiting[0], jobs[waiting[0]])
                    running[future] = waiting.popleft(), worker
            for future in wait(running, POLL, FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                if not died:
                    idle.append(worker)
                elif index not in retried:
                    retried.add(index)
                    waiting.append(index)
                    continue
                shares[index] = 1.0
                yield index, Failure("its process died twice; is memory short?") if died else future.result()
            show(shares[:])
    finally:
        cancelled.value = True
        for worker in (*idle, *(worker for _, worker in running.values())):
            worker.shutdown()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers that start meanwhile inherit this for good, so only this process answers Ctrl-C."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(shares: Any, cancelled: Any, common: Any) -> None:
    _shared.update(shares=shares, cancelled=cancelled, common=common)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(work: Work, index: int, job: Any) -> Any:
    def progress(share: float) -> None:
        if _shared["cancelled"].value:
            raise KeyboardInterrupt
        _shared["shares"][index] = share

    return attempt(work, job, _shared["common"], progress)
