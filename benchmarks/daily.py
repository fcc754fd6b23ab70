"""A ledger as a plant keeps it: twenty years of small daily commits, and monthly statements."""

import random
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import count, islice
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from benchmarks import data, table
from benchmarks.measure import Bench, less_start_up, tenfold
from ledger.api import Ledger, init
from ledger.events import codec, period
from ledger.events.base import Event
from ledger.events.control import Commit, moment
from ledger.events.facts import Reading
from ledger.issuance.credits.statement import next_statement
from ledger.issuance.years.calculation import YearCache
from ledger.projections.replaying.replay import Replay
from ledger.projections.state import State
from ledger.store.contract import Parcel

FIRST_DAY, LAST_DAY = date(2004, 1, 1), date(2024, 12, 31)
_METERS = (
    ("EG", "", "MWh", 180, 220),
    ("BF", "husk", "t", 250, 300),
    ("B_L1", "husk", "t", 300, 310),
    ("FC_site", "diesel", "kg", 20, 60),
    ("moisture", "husk", "%", 9, 14),
)
Story = Callable[[State], Iterable[list[Event]]]
"""Gives the events of each commit in turn. The state has taken in those that it gave before."""


def _days() -> Iterator[tuple[date, list[Event]]]:
    chance = random.Random(1)
    for day in (FIRST_DAY + timedelta(days) for days in count()):
        start, end = period.days(day, day, UTC)
        readings: list[Event] = []
        for name, of, unit, low, high in _METERS:
            value = f"{chance.uniform(low, high):.2f}"
            readings.append(
                Reading(parameter=name, of=of, start=start, end=end, value=value, unit=unit)
            )
        yield day, readings


def one_reading_each(commits: int) -> Story:
    return lambda state: (readings[:1] for _, readings in islice(_days(), commits))


def _monthly_statements(months: int) -> Story:
    def story(state: State) -> Iterator[list[Event]]:
        kept: YearCache = {}
        for day, readings in _days():
            yield readings
            if (day + timedelta(1)).day == 1:
                yield [next_statement(state, day, kept=kept)]
                if len(state.statements) == months:
                    return

    return story


def signed_commits(ledger: Ledger, story: Story) -> Iterator[Parcel]:
    """Checked and signed as any write is, but not yet appended."""
    state = ledger.journal.checked_state()
    signer, replay = ledger.identity.for_ledger(state), Replay(state)
    for events in story(state):
        commit = Commit(author=signer.name, at=moment(datetime.now(UTC)), message="Record")
        first, lines = state.size, [codec.encode(event) + b"\n" for event in (*events, commit)]
        head = replay.unsigned([b"".join(lines)], signer.sign)
        yield Parcel(first, [head], partial(list, lines), {})


def write_project(bench: Bench) -> Path:
    data.write_project(path := bench.folder / "daily.toml", days=(FIRST_DAY, LAST_DAY))
    return path


def _ledger(bench: Bench, name: str, story: Story) -> Path:
    with Ledger(path := bench.folder / f"{name}.db") as ledger:
        init(ledger, write_project(bench))
        parcels = list(signed_commits(ledger, story))
        heads = [parcel.heads[0] for parcel in parcels]
        lines = [line for parcel in parcels for line in parcel.events()]
        ledger.store.append(Parcel(parcels[0].first, heads, partial(list, lines), {}))
    return path


def _bare_signatures(number: int) -> Callable[[], float]:
    """Gives a timing of this many checks by the same library, with nothing else to do."""
    private = Ed25519PrivateKey.generate()
    signed = [(private.sign(text), text) for text in (b"%100d" % at for at in range(number))]

    def seconds() -> float:
        public, started = private.public_key(), time.perf_counter()
        for signature, text in signed:
            public.verify(signature, text)
        return time.perf_counter() - started

    return seconds


def commits(bench: Bench) -> None:
    number = bench.scaled(7_000, 2)
    tiny, full = (_ledger(bench, f"commits-{n}", one_reading_each(n)) for n in (1, number))
    bare = _bare_signatures(number)
    rounds = [(less_start_up(tiny, full, "verify"), bare()) for _ in range(bench.rounds + 2)]
    ours, theirs = zip(*rounds, strict=True)
    measure = f"`verify` of {number:,} one-reading commits against as many bare signatures"
    table.within(measure, ours, theirs, 1.5)


def statements(bench: Bench) -> None:
    few = bench.scaled(24, 2)
    ledgers = [_ledger(bench, f"months-{n}", _monthly_statements(n)) for n in (1, few, 10 * few)]
    tenfold(bench, f"`verify` with {10 * few} monthly statements against {few}", ledgers, "verify")
