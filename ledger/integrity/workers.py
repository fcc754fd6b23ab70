"""Spreading the stateless parts of a long replay over the machine's cores.

Workers are forked, and only on Linux from a process with one thread. Anywhere else, or if they
cannot be started, the same jobs run in this process, and give the same results.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice, starmap
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future, ProcessPoolExecutor

T = TypeVar("T")
Job = tuple[Any, ...]
Work = Callable[..., Iterable[T]]
_JOBS_WORTH_A_FORK = 3
_MOST_WORKERS = 4


def _follow_parent(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end if the parent is killed."""
    import signal
    import time

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _return_free_memory() -> None:
    """Return freed memory to the system before workers are forked.

    glibc keeps freed pages, and once this process reused them each worker would hold a copy.
    """
    import ctypes

    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def _listed(work: Work[T], job: Job) -> list[T]:
    return list(work(*job))


class Workers:
    """A pool of processes that starts once there is enough work. Close it when the replay ends."""

    def __init__(self) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
        self._count = min(_MOST_WORKERS, cores)
        self._pool: ProcessPoolExecutor | None = None

    def _start(self) -> None:
        if self._pool is None and self._count > 1 and threading.active_count() == 1:
            import multiprocessing
            from concurrent.futures import ProcessPoolExecutor

            _return_free_memory()
            context = multiprocessing.get_context("fork")
            try:
                pool = ProcessPoolExecutor(self._count, context, _follow_parent, (os.getpid(),))
            except (OSError, NotImplementedError):  # its locks need a writable /dev/shm
                self._count = 1
            else:
                self._pool = pool

    def results(self, work: Work[T], jobs: Iterable[Job]) -> Iterator[T]:
        """Yield the results of `work(*job)` for each job in order. Only a few jobs are started
        ahead of time."""
        jobs = iter(jobs)
        ahead = list(islice(jobs, _JOBS_WORTH_A_FORK))
        if is_long := len(ahead) == _JOBS_WORTH_A_FORK:
            self._start()
        if self._pool is None or not is_long:
            yield from chain.from_iterable(starmap(work, chain(ahead, jobs)))
            return
        waiting: deque[Future[list[T]]] = deque()
        for job in chain(ahead, jobs):
            waiting.append(self._pool.submit(_listed, work, job))
            if len(waiting) > 2 * self._count:
                yield from waiting.popleft().result()
        while waiting:
            yield from waiting.popleft().result()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
