"""The peer: `eventsourcing` on SQLite, with one aggregate, one bulk save, then one replay.

Only its own work is timed. Start-up and reading the file, which Tonnebook's times include, are not.
"""

import csv
import gc
import json
import sys
import time
from decimal import Decimal
from pathlib import Path
from typing import Any

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event


class Plant(Aggregate):
    def __init__(self) -> None:
        self.totals: dict[str, Decimal] = {}

    @event("Recorded")
    def record(
        self, parameter: str, of: str, period: str, value: str, unit: str, meter: str
    ) -> None:
        key = f"{parameter} {period[:4]}"
        self.totals[key] = self.totals.get(key, Decimal(0)) + Decimal(value)


def main(readings: str, database: str) -> None:
    with Path(readings).open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    gc.freeze()  # so that the peer does not pay for collecting over the input
    app: Any = Application(
        env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": database}
    )
    started, plant = time.perf_counter(), Plant()
    for row in rows:
        plant.record(*row)
    app.save(plant)
    append = time.perf_counter() - started
    del rows
    started = time.perf_counter()
    replayed = app.repository.get(plant.id)
    replay = time.perf_counter() - started
    assert replayed.totals == plant.totals
    print(json.dumps({"append": append, "replay": replay}))


if __name__ == "__main__":
    main(*sys.argv[1:])
