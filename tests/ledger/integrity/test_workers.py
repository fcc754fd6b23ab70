import errno
import multiprocessing.synchronize
import os

from ledger.integrity import workers


def process_of(job):
    return [(job, os.getpid())]


def test_jobs_run_in_this_process_where_shared_memory_is_read_only(monkeypatch):
    def refuse(*given, **how):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(multiprocessing.synchronize.SemLock, "__init__", refuse)
    monkeypatch.setattr(workers.threading, "active_count", lambda: 1)
    monkeypatch.setattr(workers.os, "sched_getaffinity", lambda pid: {0, 1}, raising=False)
    found = workers.Workers().results(process_of, [(job,) for job in range(5)])
    assert list(found) == [(job, os.getpid()) for job in range(5)]
