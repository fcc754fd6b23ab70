"""Many small commits: verifying them, and taking them over HTTP into PostgreSQL."""

import io
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import httpx

from benchmarks import data
from benchmarks.servers import Postgres, serving
from ledger.api import Ledger, init
from ledger.events import codec, period
from ledger.events.control import Commit
from ledger.events.facts import Reading
from ledger.projections.replay import Replay
from ledger.store.bundle import write_bundle
from ledger.store.contract import Parcel

LEDGERS = 4


def signed_commits(ledger: Ledger, count: int) -> Iterator[Parcel]:
    """One reading each, signed ahead, and not yet appended."""
    state = ledger.journal.checked_state()
    signer, replay = ledger.identity.for_ledger(state), Replay(state)
    for parameter, of, when, value, unit, meter in data.rows(12, count // 12 + 1):
        if len(state.memory.commits) > count:
            return
        start, end = period.parse(when, UTC)
        reading = Reading(
            parameter=parameter, of=of, start=start, end=end, value=value, unit=unit, meter=meter
        )
        commit = Commit(
            author=signer.name, at=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}Z", message="Record"
        )
        first, lines = state.size, [codec.encode(event) + b"\n" for event in (reading, commit)]
        head = replay.unsigned([b"".join(lines)], signer.sign)
        yield Parcel(first, [head], partial(list, lines), {})


def fill(database: Path, project: Path, count: int) -> None:
    with Ledger(database) as ledger:
        init(ledger, project)
        parcels = list(signed_commits(ledger, count))
        heads = [parcel.heads[0] for parcel in parcels]
        lines = [line for parcel in parcels for line in parcel.events()]
        ledger.store.append(Parcel(parcels[0].first, heads, partial(list, lines), {}))


def _post(url: str, bodies: list[tuple[int, bytes]]) -> None:
    with httpx.Client(trust_env=False, headers={"Content-Type": "application/zip"}) as client:
        for first, body in bodies:
            client.post(url, params={"first": first}, content=body).raise_for_status()


def service_rates(binaries: Path, project: Path, count: int) -> tuple[float, float]:
    """Commits a second into one ledger, and into four at once."""
    postgres, work = Postgres(binaries), []
    try:
        database = postgres.new_database()
        for name in range(LEDGERS + 1):
            with Ledger(f"{database}?ledger=l{name}") as ledger:
                init(ledger, project)
                bodies = []
                for parcel in signed_commits(ledger, count):
                    write_bundle(body := io.BytesIO(), parcel)
                    bodies.append((parcel.first, body.getvalue()))
                work.append((f"/api/ledgers/l{name}/commits", bodies))
        rates = []
        with serving(database, "--workers", 2) as server, ThreadPoolExecutor(LEDGERS) as pool:
            for jobs in (work[:1], work[1:]):
                started = time.perf_counter()
                list(pool.map(lambda job: _post(server.url + job[0], job[1]), jobs))
                rates.append(len(jobs) * count / (time.perf_counter() - started))
        return rates[0], rates[1]
    finally:
        postgres.remove()
