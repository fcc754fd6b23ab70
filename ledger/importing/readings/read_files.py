"""Reads files into pending readings, without recording anything."""

from collections.abc import Sequence

from ledger.application.commits.draft import FilePath
from ledger.errors import BadFile, InputError
from ledger.importing.readings import plain
from ledger.importing.readings.mapped import MapReader
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.readings import PendingReadings, Progress
from ledger.importing.tables.opening import open_tables
from ledger.importing.tables.table import Options, Table
from ledger.projections.readings import numpy_columns
from ledger.projections.state import State

_LARGE_BYTES = 3 << 20
"""From this size on, reading a file as columns repays the time that NumPy takes to load."""


def _read_plain(pending: PendingReadings, table: Table, options: Options) -> None:
    rows, path = plain.PlainTable(pending, table, options), table.utf8_file
    is_simple = not (rows.others or options.span or table.skip)
    if path and is_simple and path.stat().st_size > _LARGE_BYTES:
        numpy_columns.load()
        from ledger.importing.readings import large_csv

        large_csv.read(rows, path)
    else:
        rows.read(rows.header.body())
    rows.finish()


def read_files(
    state: State,
    paths: Sequence[FilePath],
    map_: Map | None = None,
    options: Options | None = None,
    progress: Progress | None = None,
) -> PendingReadings:
    """Read plain tables, or a plant's own files through a map, for the project in `state`.

    What is wrong with single rows is collected in the result's `problems`, so call
    `problems.refuse()` before using it. Nothing is yet compared with the ledger's readings.
    """
    options = (options or Options()).over(map_.options if map_ else Options())
    pending = PendingReadings(state, options.keep, progress)
    mapped = MapReader(pending, map_, options) if map_ else None
    read = mapped.read if mapped else lambda table: _read_plain(pending, table, options)
    names = [*pending.names.known, *(str(each.column) for each in (map_.entries if map_ else ()))]
    try:
        for path in paths:
            for table in open_tables(path, options, mapped.fits if mapped else plain.fits, names):
                pending.begin(table, path)
                read(table)
                pending.end(table)
        if mapped:
            mapped.finish()
    except InputError as error:
        if not pending.problems or isinstance(error, BadFile):
            raise
        pending.problems.add("", 0, "Reading stopped", error)
        pending.problems.refuse()
    return pending
