"""The peer: `eventsourcing` on SQLite, which saves the readings and then replays them.

Each batch is an aggregate of its own, saved at once, since the peer slows as one grows. Only its
own work is timed. Start-up and reading the file, which Tonnebook's times include, are not.
"""

import csv
import gc
import json
import sys
import time
from decimal import Decimal
from itertools import islice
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


def main(readings: str, database: str, count: int, batch: int) -> None:
    """Prints the seconds that the first `count` readings take to append and to replay."""
    with Path(readings).open(newline="") as file:
        rows = list(islice(csv.reader(file), 1, count + 1))
    gc.freeze()  # so that the peer does not pay for collecting over the input
    gc.set_threshold(1_000_000, 20, 20)  # as Tonnebook's command line does
    app: Any = Application(
        env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": database}
    )
    started, saved = time.perf_counter(), {}
    for first in range(0, len(rows), batch):
        plant = Plant()
        for row in rows[first : first + batch]:
            plant.record(*row)
        app.save(plant)
        saved[plant.id] = plant.totals
    append, started = time.perf_counter() - started, time.perf_counter()
    replayed = {key: app.repository.get(key).totals for key in saved}
    replay = time.perf_counter() - started
    assert replayed == saved
    print(json.dumps({"append": append, "replay": replay}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
