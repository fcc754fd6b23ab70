"""A statement's versions, and what changed since the one before."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from calculators.arithmetic import EXACT
from ledger.application.views import history
from ledger.events.claims import Statement, Vintage
from ledger.projections.state import State
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report.wording import author_and_day, covered, some, tonnes
from ledger.statements.source import Source

_COMMITS_LISTED = 30


def _signature_text(source: Source, version: Statement) -> str:
    if version.computed_from >= source.latest.size:
        return "Not signed"
    commit = source.latest.commit_of(version.computed_from)
    status = "replaced" if source.latest.is_replaced(version) else "current"
    return f"{author_and_day(source.latest, commit)}\nevent {version.computed_from}, {status}"


def _figures(before: Statement, now: Statement) -> Table:
    """The years in which either version covers days, or gives other figures than the other."""
    was, is_now = ({v.year: v for v in each.years} for each in (before, now))

    def figures(vintage: Vintage | None) -> tuple[Decimal, int]:
        return (Decimal(vintage.ER), vintage.issuable) if vintage else (Decimal(0), 0)

    rows = []
    for year in sorted(was | is_now):
        (ER_was, credits_were), (ER, credits) = pair = (
            figures(was.get(year)),
            figures(is_now.get(year)),
        )
        if pair[0] != pair[1] or year in now.days_by_vintage:
            ERs = map(tonnes, (ER_was, ER, EXACT.subtract(ER, ER_was)))
            rows.append([str(year), *ERs, *_credits(credits_were, credits)])
    rows.append(["Total", "", "", "", *_credits(before.credits, now.credits)])
    columns = ("Year", "ER to date was", "It is now", "Change", "Credits were", "Are now", "Change")
    return Table(columns, rows, "lrrrrrr", 1)


def _credits(before: int, now: int) -> list[str]:
    return [
        f"{before:,}",
        f"{now:,}",
        f"{now - before:+,}" if now != before else "0",
    ]


def _commits_since(state: State, event: int) -> list[list[str]]:
    """A row for each commit after the one that holds this event, with the reasons given in it."""
    given = {number: getattr(fact, "reason", "") for number, fact in state.facts.items()}
    given |= {number: made.reason for number, made in state.memory.corrections.items()}
    later = [pair for pair in pairwise(state.memory.commits) if pair[0].size > event]
    rows = []
    for previous, commit in later[-_COMMITS_LISTED:]:
        events = range(previous.size, commit.size - 1)
        reasons = dict.fromkeys(why for number, why in given.items() if why and number in events)
        signed = f"{history.spelled(events)}\n{author_and_day(state, commit)}"
        rows.append([commit.message, some(list(reasons), 3), signed])
    if earlier := len(later) - len(rows):
        rows.insert(0, [f"{earlier:,} earlier commits", "", ""])
    return rows


def _changes(source: Source, before: Statement) -> Iterator[Block]:
    now = source.statement
    yield Text("topic", f"What changed since version {before.version}")
    if covered(before) != covered(now):
        yield Text("paragraph", f"The period was {covered(before)}, and is now {covered(now)}.")
    if before.revision != now.revision:
        yield Text(
            "paragraph",
            f"Version {before.version} was calculated by revision {before.revision} of the rules, "
            f"and this one by revision {now.revision}.",
        )
    yield _figures(before, now)
    if rows := _commits_since(source.state, before.computed_from):
        yield Table(("Recorded between the two", "Reason", "Signed"), rows, "wwl")
    else:
        yield Text("paragraph", "Nothing was recorded between the two versions.")


def versions(source: Source) -> Iterator[Block]:
    """Describe a statement's versions. This is empty for a statement that has only one."""
    statement, every = source.statement, source.latest.versions(source.statement.statement)
    every += [] if source.is_signed else [statement]
    if len(every) == 1:
        return
    rows = [
        [
            f"{each.version}{' (this one)' * (each.version == statement.version)}",
            covered(each),
            f"{each.credits:,}",
            each.reason or "The first version",
            _signature_text(source, each),
        ]
        for each in every
    ]
    yield Table(("Version", "Period", "Credits", "Reason", "Signed"), rows, "lwrwl")
    yield Text("remark", "Only the current version claims credits.")
    if statement.version > 1:
        yield from _changes(source, every[statement.version - 2])
