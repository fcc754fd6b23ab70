"""Commits taken over HTTP into PostgreSQL."""

import io
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from benchmarks import daily, table
from benchmarks.measure import Bench
from benchmarks.servers import Postgres, postgres_binaries, serving
from ledger.api import Ledger, init
from ledger.store.bundle import write_bundle

LEDGERS = 4


def _post(url: str, bodies: list[tuple[int, bytes]]) -> None:
    with httpx.Client(trust_env=False, headers={"Content-Type": "application/zip"}) as client:
        for first, body in bodies:
            client.post(url, params={"first": first}, content=body).raise_for_status()


def _rates(binaries: Path, project: Path, count: int) -> tuple[float, float]:
    """Commits a second into one ledger, and into four at once."""
    postgres, work = Postgres(binaries), []
    try:
        database = postgres.new_database()
        for name in range(LEDGERS + 1):
            with Ledger(f"{database}?ledger=l{name}") as ledger:
                init(ledger, project)
                bodies = []
                for parcel in daily.signed_commits(ledger, daily.one_reading_each(count)):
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


def rates(bench: Bench) -> None:
    measure, result = "Service on PostgreSQL: one ledger, and four at once", "PostgreSQL is absent"
    if binaries := postgres_binaries():
        one, four = _rates(binaries, daily.write_project(bench), bench.scaled(300, 10))
        result = f"{one:.0f} and {four:.0f} commits a second"
    table.show(measure, result)
