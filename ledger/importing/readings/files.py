"""Reads files into pending readings, without recording anything."""

from collections.abc import Sequence

from ledger.application.commits.draft import FilePath
from ledger.errors import BadFile, InputError
from ledger.importing.readings.mapped import read_mapped
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.readings import PendingReadings, Progress
from ledger.importing.readings.plain import read_plain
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
    pending, options = PendingReadings(state, progress), options or Options()
    try:
        if map_:
            read_mapped(pending, paths, map_, options)
        else:
            read_plain(pending, paths, options)
    except InputError as error:
        if not pending.problems or isinstance(error, BadFile):
            raise
        pending.problems.add("", 0, "Reading stopped", error)
        pending.problems.refuse()
    return pending
