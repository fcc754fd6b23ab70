"""The part of a replay that needs no state: hashing, parsing, and gathering readings in columns.

Chunks are independent, so a large log is digested by several processes at once.
"""

import os
import threading
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, groupby, islice
from operator import attrgetter, methodcaller
from typing import Any

from ledger.errors import InputError, TonnebookError
from ledger.events import codec
from ledger.events.base import Event
from ledger.log.merkle import Subtree, leaf_hashes, subtrees
from ledger.projections.series import Rows

_VARYING = ("start", "end", "value", "row", "ref")
_is_reading = methodcaller("startswith", codec.READING_PREFIX)
_CHUNKS_BEFORE_WORKERS = 3
_MOST_WORKERS = 4


@dataclass
class Segment:
    """One event, or a run of readings, or what follows an event that could not be read."""

    first: int
    count: int
    subtrees: list[Subtree]
    content: Event | list[Rows] | TonnebookError


def _alike(readings: list[Any], first: int) -> Iterator[tuple[list[Any], Sequence[int]]]:
    """Groups that differ only in the varying fields, with their event numbers."""
    shared = attrgetter(*(f for f in readings[0].__struct_fields__ if f not in _VARYING))
    common = shared(readings[0])
    if all(map(common.__eq__, map(shared, readings))):  # as an import writes them
        yield readings, range(first, first + len(readings))
        return
    groups: dict[object, list[int]] = defaultdict(list)
    for number, key in enumerate(map(shared, readings), first):
        groups[key].append(number)
    for numbers in groups.values():
        yield [readings[number - first] for number in numbers], numbers


def _columns(first: int, lines: bytes) -> list[Rows]:
    readings = codec.decode_readings(lines)
    rows = [reading.row for reading in readings]
    if min(rows) < 0 or max(rows) >= 2**53:
        raise InputError("A row number is out of range.")
    found = []
    for group, numbers in _alike(readings, first):
        refs = [reading.ref for reading in group]
        found.append(
            Rows.of(
                codec.full_reading(group[0]),
                [reading.start for reading in group],
                [reading.end for reading in group],
                numbers,
                [reading.value for reading in group],
                refs if any(refs) else (),
            )
        )
    return found


def _contents(
    first: int, lines: list[bytes], chunk: bytes
) -> Iterator[tuple[int, Event | list[Rows]]]:
    """Each segment's count and content. Readings go one by one only to find a bad one."""
    if _is_reading(chunk) and chunk.count(b"\n" + codec.READING_PREFIX) == len(lines) - 1:
        runs: Iterable[tuple[bool, Iterable[bytes]]] = [(True, lines)]
    else:
        runs = groupby(lines, _is_reading)
    for are_readings, group in runs:
        run, columns = list(group), None
        if are_readings:
            with suppress(InputError):
                columns = _columns(
                    first, chunk if len(run) == len(lines) else b"\n".join(run) + b"\n"
                )
        if columns:
            yield len(run), columns
        else:
            for number, line in enumerate(run, first):
                event = codec.decode(line)
                yield 1, _columns(number, line + b"\n") if are_readings else event
        first += len(run)


def digest(first: int, chunk: bytes) -> list[Segment]:
    lines = chunk.split(b"\n")[:-1]
    hashes = leaf_hashes(lines)
    segments, done = [], 0

    def add(count: int, content: Event | list[Rows] | TonnebookError) -> int:
        roots = list(subtrees(first + done, hashes[done : done + count]))
        segments.append(Segment(first + done, count, roots, content))
        return count

    while done < len(lines):
        try:
            rest = lines[done:]
            for count, content in _contents(
                first + done, rest, b"\n".join(rest) + b"\n" if done else chunk
            ):
                done += add(count, content)
        except TonnebookError as error:
            # Only the end of this commit still matters: it shows whether these bytes were signed.
            commits = (at for at in range(done + 1, len(lines)) if lines[at].startswith(b'{"at":'))
            done += add(next(commits, len(lines)) - done, error)
            if len(segments) > 1 and isinstance(segments[-2].content, TonnebookError):
                return segments
    return segments


def _numbered(first: int, chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    for chunk in chunks:
        yield first, chunk
        first += chunk.count(b"\n")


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
    """glibc keeps freed pages, and once this process reused them each worker would hold a copy."""
    import ctypes

    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def _in_workers(jobs: Iterator[tuple[int, bytes]], workers: int) -> Iterator[list[Segment]]:
    import multiprocessing
    from concurrent.futures import Future, ProcessPoolExecutor

    _return_free_memory()
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _follow_parent, (os.getpid(),))
    waiting: deque[Future[list[Segment]]] = deque()
    try:
        for job in jobs:
            waiting.append(pool.submit(digest, *job))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def segments(first: int, chunks: Iterable[bytes]) -> Iterator[Segment]:
    """In order. Workers are forked only for a long log, on Linux, from a one-thread process."""
    jobs = _numbered(first, chunks)
    ahead = list(islice(jobs, _CHUNKS_BEFORE_WORKERS))
    workers = (
        min(_MOST_WORKERS, len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else 1
    )
    if len(ahead) == _CHUNKS_BEFORE_WORKERS and workers > 1 and threading.active_count() == 1:
        for digested in _in_workers(chain(ahead, jobs), workers):
            yield from digested
    else:
        for job in chain(ahead, jobs):
            yield from digest(*job)
