"""Reads files into pending readings, without recording anything."""

from collections.abc import Sequence

from ledger.application.commits.draft import FilePath
from ledger.errors import BadFile, InputError
from ledger.importing.readings.mapped import MapReader
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.readings import PendingReadings, Progress
from ledger.importing.readings.plain import PlainReader
from ledger.importing.tables.opening import open_tables
from ledger.importing.tables.table import Options
from ledger.projections.state import State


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
    reader = MapReader(pending, map_, options) if map_ else PlainReader(pending, options)
    names = [*pending.names.known, *(str(each.column) for each in (map_.entries if map_ else ()))]
    try:
        for path in paths:
            for table in open_tables(path, options, reader.fits, names):
                pending.begin(table, path)
                reader.read(table)
                pending.end(table)
        reader.finish()
    except InputError as error:
        if not pending.problems or isinstance(error, BadFile):
            raise
        pending.problems.add("", 0, "Reading stopped", error)
        pending.problems.refuse()
    return pending
