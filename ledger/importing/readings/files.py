"""Reads files into pending readings, without recording anything."""

from collections.abc import Sequence

from ledger.application.commits.draft import FilePath
from ledger.errors import BadFile, InputError
from ledger.importing.readings.mapped.reader import stage_mapped
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.readings import PendingReadings, Progress
from ledger.importing.readings.plain import stage_plain
from ledger.importing.readings.values.counters import Counters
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
    counters = Counters(pending)
    try:
        for path in paths:
            if map_:
                stage_mapped(pending, counters, path, map_, options)
            else:
                stage_plain(pending, path, options)
        counters.finish()
    except InputError as error:
        if not pending.problems or isinstance(error, BadFile):
            raise
        pending.problems.add("", 0, "Reading stopped", error)
        pending.problems.refuse()
    if map_ and pending.chose and not any(pending.chose.values()):
        said = " ".join(each for each in pending.remarks if "No row has" in each)
        pending.problems.add(map_.name, 0, "where", f"It chooses no row. {said}".strip())
    return pending
