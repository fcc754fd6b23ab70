"""Hash and parse chunks of the log, and gather their readings in columns. This needs no state.

Chunks are independent, so a large log is parsed by several processes at once.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from operator import methodcaller

from ledger.errors import InputError, TonnebookError
from ledger.events import bulk_readings, codec
from ledger.events.base import Event
from ledger.integrity.commits import Segment
from ledger.integrity.workers import Workers
from ledger.log.merkle import leaf_hashes, subtrees
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Rows

Content = Event | list[Rows] | TonnebookError
_BYTES_WORTH_NUMPY = 5 << 20
_is_reading = methodcaller("startswith", codec.READING_PREFIX)


def _long_run(first: int, lines: list[bytes]) -> list[Rows]:
    if numpy_columns.is_loaded():
        from ledger.projections.replaying.numpy_parsing import log_rows

        if rows := log_rows(bulk_readings.single(lines[0])[0], first, lines):
            return [rows]
    return [Rows.of(*columns) for columns in bulk_readings.columns(first, lines, seem_alike=True)]


def _columns(first: int, lines: list[bytes]) -> list[Rows]:
    if len(lines) == 1:
        like, one = bulk_readings.single(lines[0])
        return [Rows.one(like, one.start, one.end, first, one.value, one.ref)]
    found: list[Rows] = []
    while True:
        if count := bulk_readings.long_run(lines):
            found += _long_run(first, lines[:count])
        elif bulk_readings.long_run(
            lines[bulk_readings.LONG_RUN :]
        ):  # a short run, such as the end of a series
            count = bulk_readings.LONG_RUN
            found += (Rows.of(*columns) for columns in bulk_readings.columns(first, lines[:count]))
        else:
            break
        first, lines = first + count, lines[count:]
    return found + [Rows.of(*columns) for columns in bulk_readings.columns(first, lines)]


def _runs(lines: list[bytes]) -> Iterator[tuple[bool, list[bytes]]]:
    """Split lines into runs that are all readings, or all other events."""
    # If the first and last lines in sorted order share a prefix, all the lines do.
    if lines and _is_reading(min(lines)) and _is_reading(max(lines)):
        return iter([(True, lines)])
    return ((are_readings, list(run)) for are_readings, run in groupby(lines, _is_reading))


def _contents(first: int, lines: list[bytes]) -> Iterator[tuple[int, Event | list[Rows]]]:
    """Yield each segment's number of events and its content. Readings are parsed one at a time
    only to find a bad one."""
    for are_readings, run in _runs(lines):
        if are_readings:
            try:
                yield len(run), _columns(first, run)
            except InputError:
                for number, line in enumerate(run, first):
                    codec.decode(line)
                    yield 1, _columns(number, [line])
        else:
            for line in run:
                yield 1, codec.decode(line)
        first += len(run)


def _after_an_error(lines: list[bytes], error: TonnebookError) -> Iterator[tuple[int, Content]]:
    """After a bad event, parse only the end of its commit, to tell whether it was signed."""
    ends = (at for at, line in enumerate(lines) if at and line.startswith(codec.COMMIT_PREFIX))
    done = next(ends, len(lines))
    yield done, error
    if done < len(lines):
        with suppress(TonnebookError):
            yield 1, codec.decode(lines[done])
            done += 1
    if done < len(lines):
        yield len(lines) - done, error


def digest(first: int, chunk: bytes) -> Iterator[Segment[Content]]:
    lines = chunk.split(b"\n")[:-1]
    hashes, done = leaf_hashes(lines), 0

    def cut(contents: Iterable[tuple[int, Content]]) -> Iterator[Segment[Content]]:
        nonlocal done
        for count, content in contents:
            yield Segment(subtrees(first + done, hashes[done : done + count]), content)
            done += count

    try:
        yield from cut(_contents(first, lines))
    except TonnebookError as error:
        yield from cut(_after_an_error(lines[done:], error))


def _numbered(first: int, chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """Yield each chunk of lines with the number of its first event."""
    size = 0
    for chunk in chunks:
        if (size := size + len(chunk)) > _BYTES_WORTH_NUMPY:
            numpy_columns.load()  # before the workers start, so that they inherit it
        yield first, chunk
        first += chunk.count(b"\n")


def segments(first: int, chunks: Iterable[bytes], workers: Workers) -> Iterator[Segment[Content]]:
    """Hash and parse the events from number `first` on, in order."""
    return workers.results(digest, _numbered(first, chunks))
